"""The checks as one list: a line and a mark for each, with its evidence beneath."""

from dataclasses import dataclass
from typing import Any, Literal

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check, every_check
from curemodel.message import Message
from curemodel.report.blocks import Block, Paragraph, Picture, Section
from curemodel.report.columns import Columns
from curemodel.wording.cautions import note_blocks, warning_blocks
from curemodel.wording.checks import status
from curemodel.wording.phrases import without_capital
from curemodel.workers.runner import InProcess

Mark = Literal["grave", "warning", "fine", "info", "not run"]

# In the order of the list.
MARKS: dict[Mark, str] = {
    "grave": "Grave",
    "warning": "Caution",
    "fine": "Fine",
    "info": "Note",
    "not run": "Not run",
}


@dataclass(frozen=True)
class Line:
    """A check with the messages that it bears out, or a message that belongs to no check."""

    mark: Mark
    title: str
    finding: str
    messages: tuple[Message, ...]
    check: Check[Any] | None = None

    @property
    def name(self) -> str:
        return self.check.name if self.check else self.messages[0].code


def lines(analysis: Analysis) -> list[Line]:
    """The gravest first. A check that does not apply is left out."""
    loose, listed = [*warning_blocks(analysis), *note_blocks(analysis)], []
    for check in (x for x in every_check() if not x.objection(analysis.fit)):
        if (result := result_of(analysis, check)) is None:
            listed.append(
                Line(
                    "not run",
                    check.title,
                    "could not be done" if check.name in analysis.failures else "not run",
                    (),
                    check,
                )
            )
            continue
        own = tuple(x for x in analysis.diagnostics if x.kind.check == check.name)
        loose = [x for x in loose if x not in own]
        finding, fine = check.finding(analysis, result)
        if own:
            finding = without_capital(own[0].title).removeprefix(f"{check.title.lower()} ")
            listed.append(Line(own[0].gravity, check.title, finding, own, check))
        else:
            listed.append(Line("fine" if fine else "info", check.title, finding, (), check))
    listed += [Line(x.gravity, x.title, "", (x,)) for x in loose]
    return sorted(listed, key=lambda line: list(MARKS).index(line.mark))


def result_of(analysis: Analysis, check: Check[Any]) -> Any:
    return check.run(analysis, InProcess()) if check.when == "always" else analysis.checks.get(check.name)


def evidence(analysis: Analysis, line: Line, figures: bool = True, terminal: bool = False) -> list[Block]:
    if (check := line.check) is None:
        return [Paragraph(message.text) for message in line.messages]
    if (result := result_of(analysis, check)) is None:
        return [Paragraph(status(analysis, check.name) if check.name in analysis.failures else check.purpose)]
    said = [Paragraph(message.text) for message in line.messages]
    drawn = (
        [] if terminal else [x for x in check.draw(analysis, result) if figures or not isinstance(x, Picture)]
    )
    return [*said, *check.explain(analysis, result), *drawn]


def check_report(analysis: Analysis, figures: bool = True, terminal: bool = False) -> list[Block]:
    """The list, and then the evidence of each line that has any.

    Without `figures` a check's `draw` keeps its tables. A `terminal` gets none of it.
    """
    listed, columns = lines(analysis), Columns()
    columns.add("Mark", [MARKS[line.mark] for line in listed])
    columns.add("Check", [line.title for line in listed])
    columns.add("Finding", [line.finding for line in listed])
    done = [line for line in listed if line.mark != "not run" or line.name in analysis.failures]
    if not terminal:  # A terminal has no other place for them.
        done = [x for x in done if not (x.check and x.check.reported_elsewhere)]
    return [
        columns.table("The checks"),
        *(Section(x.title, evidence(analysis, x, figures, terminal)) for x in done),
    ]

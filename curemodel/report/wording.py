"""Words and formats that the parts of a report share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.finding import Finding, decimals
from curemodel.inference.answer.words import deaths_aside, event_free
from curemodel.report.blocks import IntervalColumns, Table
from curemodel.wording.numbers import P_VALUE, Format, fixed, percent, significant

SHARE, TIME, TAU = percent(0), significant(3), fixed(2)


def sentences(*parts: object) -> str:
    """The parts that are text, joined. Pass `condition and "Sentence."` for one that may not apply."""
    return " ".join(part for part in parts if part and isinstance(part, str))


def sentence(*clauses: object) -> str:
    """The clauses that are text, as one sentence. A caption has two at most, and Help has the rest."""
    text = "; ".join(clause for clause in clauses if clause and isinstance(clause, str))
    return text and f"{capital(text)}."


def listing(items: Iterable[str]) -> str:
    """ "a", "a and b", "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def parameter_name(parameter: str) -> str:
    return capital(parameter.replace("_", " "))


def with_unit(analysis: Analysis, heading: str) -> str:
    return clock_of(analysis.cohort).heading(heading)


def duration(analysis: Analysis, time: float) -> str:
    """For example "2.27 years"."""
    return clock_of(analysis.cohort).text(time)


def aside(cohort: Cohort) -> str:
    """ ", other deaths aside", to follow a figure that describes a world without them."""
    return deaths_aside(cohort) and f", {deaths_aside(cohort)}"


def free_heading(cohort: Cohort) -> str:
    """Clinicians read "event-free" as alive and well, so a figure that sets deaths aside says so."""
    return capital(event_free(cohort)) + aside(cohort)


def free_at(cohort: Cohort, when: str) -> str:
    return f"{capital(event_free(cohort))} at {when}{aside(cohort)}"


def p_equals(p_value: float) -> str:
    text = P_VALUE(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def level_text(analysis: Analysis) -> str:
    return f"{100 * analysis.settings.view.level:.10g}%"


def about_choosing(analysis: Analysis) -> str:
    """A clause, or nothing for a model that was named in advance."""
    named = len(analysis.selection.fits) == 1 and analysis.settings.adopted is None
    return "" if named else "p-values are optimistic, as the model was chosen on these data"


def linked(cohort: Cohort, side: str = "nearer to") -> str:
    """What a positive tau means, as a clause."""
    names = cohort.names.in_text
    who = "who died first" if cohort.dependent_is_death else f"lost to {names.dependent}"
    return f"patients {who} were {side} {names.event} than the rest"


def hidden_links(cohort: Cohort) -> str:
    """Not "hidden factors", which would read as the confounders of a comparison."""
    return (
        f"hidden links with {'dying first' if cohort.dependent_is_death else cohort.names.in_text.dependent}"
    )


@dataclass
class Columns:
    """A table, built a column at a time."""

    values: dict[str, ArrayLike] = field(default_factory=dict)
    formats: dict[str, Format | Sequence[Format]] = field(default_factory=dict)
    intervals: list[IntervalColumns] = field(default_factory=list)

    def add(
        self, name: str, values: Iterable[object], write: Format | Sequence[Format] | None = None
    ) -> None:
        self.values[name] = list(values)  # type: ignore[assignment]
        if write:
            self.formats[name] = write

    def add_interval(
        self, name: str, triple: Iterable[Iterable[float]], write: Format | Sequence[Format]
    ) -> None:
        """From the estimates, the lower limits and the upper limits."""
        names = name, f"{name}: lower", f"{name}: upper"
        for each, values in zip(names, triple, strict=True):
            self.add(each, values)
        self.formats[name] = write
        self.intervals.append(IntervalColumns(*names))

    def add_share(self, name: str, triple: Iterable[Iterable[float]]) -> None:
        """Rounded as the answer rounds them."""
        estimates, lower, upper = map(list, triple)
        formats = [percent(decimals(Finding(None, *ends))) for ends in zip(lower, upper, strict=True)]
        self.add_interval(name, (estimates, lower, upper), formats)

    def add_times(self, cohort: Cohort, name: str, *columns: ArrayLike) -> None:
        """From times in the cohort's own unit: the estimates alone, or with their limits."""
        clock = clock_of(cohort)
        if len(columns) == 1:
            self.add(clock.heading(name), clock(columns[0]), TIME)
        else:
            self.add_interval(clock.heading(name), map(clock, columns), TIME)

    def table(self, title: str, *caption: object) -> Table:
        return Table(title, pd.DataFrame(self.values), sentences(*caption), self.formats, self.intervals)


def with_limits(table: pd.DataFrame, name: str = "estimate") -> list[pd.Series]:
    """A column of one of the library's tables, with its lower and upper limits."""
    prefix = "" if name == "estimate" else f"{name}_"
    return [table[name], table[f"{prefix}lower"], table[f"{prefix}upper"]]

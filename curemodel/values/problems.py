"""How trouble with the data reaches the user: questions, warnings and the phrases that they share."""

import warnings
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from curemodel.errors import DataError


class DataWarning(UserWarning):
    """Rows were left out, values were changed, or a covariate needs care.

    `read_table`, `Cohort.from_frame` and `rerun_analysis` give it. A cohort keeps its texts, as `cautions`.

    Example:
        >>> import warnings
        >>> table = cm.simulated_example("trial")
        >>> table.loc[0, "Months"] = None
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     smaller = cm.Cohort.from_frame(table, **cohort.mapping.to_dict())
        >>> caught[0].category is cm.DataWarning, len(table) - len(smaller)
        (True, 1)
    """


class Question(DataError):
    """The data can be taken in more than one way, and one option settles it.

    Each answer is an option's name, a value for it and what that means. Where the option is a list or
    a dictionary, the value is what to add to it. The app offers the answers as buttons, and the command
    line as flags.
    """

    def __init__(self, problem: str, *answers: tuple[str, Any, str]) -> None:
        super().__init__(problem, *answers)
        self.problem = problem
        self.answers = answers

    def __str__(self) -> str:
        ways = [f"{option}={value!r} ({meaning})" for option, value, meaning in self.answers]
        return f"{self.problem} Give {' or '.join(ways)}."


def warn(notes: Sequence[str]) -> None:
    """One warning for all the notes, attributed to whoever made the public call."""
    if notes:
        warnings.warn("\n".join(notes), DataWarning, stacklevel=3)


def quoted(value: object) -> str:
    text = str(value)
    return f"“{text[:79]}…”" if len(text) > 80 else f"“{text}”"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def joined(items: Sequence[str], most: int = 6, total: int | None = None) -> str:
    """'a, b and c', or 'a, b and 7 more'. `total` is given when `items` is already cut short."""
    shown = list(items[:most])
    rest = (len(items) if total is None else total) - len(shown)
    if rest > 0:
        shown.append(f"{rest:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def listed(values: Iterable[object], most: int = 6) -> str:
    values = list(values)
    return joined([quoted(value) for value in values[:most]], most, len(values))


def hint(wanted: str, known: Iterable[str]) -> str:
    """' Did you mean …?' where something known is spelled nearly like `wanted`."""
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(wanted.casefold(), folded, n=1, cutoff=0.75)
    return f" Did you mean {quoted(folded[close[0]])}?" if close else ""

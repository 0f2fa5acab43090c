"""Words and formats that the parts of a report share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.report.blocks import IntervalColumns, Table
from curemodel.report.formats import P_VALUE, Format, fixed, percent, significant

SHARE, TIME, TAU = percent(1), significant(3), fixed(2)
INCIDENCE = "Incidence here is the probability of being uncured, not a rate of new cases."


def sentences(*parts: object) -> str:
    """The parts that are text, joined. Pass `condition and "Sentence."` for one that may not apply."""
    return " ".join(part for part in parts if part and isinstance(part, str))


def listing(items: Iterable[str]) -> str:
    """ "a", "a and b", "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def parameter_name(parameter: str) -> str:
    return capital(parameter.replace("_", " "))


def with_unit(analysis: Analysis, heading: str) -> str:
    unit = analysis.cohort.time_unit
    return f"{heading} ({unit})" if unit else heading


def with_time_unit(cohort: Cohort, number: str) -> str:
    return f"{number} {cohort.time_unit or 'units of time'}"


def duration(analysis: Analysis, time: float | str) -> str:
    """For example "2.27 years"."""
    return (
        with_time_unit(analysis.cohort, time)
        if isinstance(time, str)
        else clock_of(analysis.cohort).text(time)
    )


def moment(analysis: Analysis, time: float) -> str:
    return duration(analysis, time)


def p_equals(p_value: float) -> str:
    text = P_VALUE(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def level_text(analysis: Analysis) -> str:
    return f"{100 * analysis.settings.view.level:.10g}%"


def about_choosing(analysis: Analysis) -> str:
    """Nothing for a model that was named in advance."""
    if len(analysis.selection.fits) == 1 and analysis.settings.adopted is None:
        return ""
    return "The model was chosen on these same data, so its p-values and intervals are optimistic."


def real_world(analysis: Analysis) -> bool:
    """Whether a cumulative incidence is the patients' real risk. Death prevents events; dropout does not."""
    return analysis.fit.design.censoring is not None and analysis.cohort.dependent_is_death


def about_the_world(analysis: Analysis) -> str:
    """What the model's curves describe, where there is dependent censoring."""
    cohort = analysis.cohort
    if analysis.fit.design.censoring is None:
        return ""
    if real_world(analysis):
        return f"These estimates describe a world without {cohort.names.in_text.dependent}."
    return f"These estimates are what would be seen if nobody were lost to {cohort.names.in_text.dependent}."


def linked(cohort: Cohort, side: str = "nearer to") -> str:
    """What a positive tau means, as a clause."""
    names = cohort.names.in_text
    who = "who died first" if cohort.dependent_is_death else f"lost to {names.dependent}"
    return f"patients {who} were {side} {names.event} than the rest"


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

    def table(self, title: str, *caption: object) -> Table:
        return Table(title, pd.DataFrame(self.values), sentences(*caption), self.formats, self.intervals)


def with_limits(table: pd.DataFrame, name: str = "estimate") -> list[pd.Series]:
    """A column of one of the library's tables, with its lower and upper limits."""
    prefix = "" if name == "estimate" else f"{name}_"
    return [table[name], table[f"{prefix}lower"], table[f"{prefix}upper"]]

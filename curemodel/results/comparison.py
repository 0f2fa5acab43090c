"""Which groups are compared, and on what terms. It needs no cure model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.summaries.round_times import table_times
from curemodel.data.summaries.strata import Stratum, strata

MOST_STRATA = 12


@dataclass(frozen=True, eq=False)
class Comparison:
    """`times` are those of the observed table, by default round ones. `reference` is as in a Model.

    `randomised` says that the groups were, and `since` is as in the answer.
    """

    cohort: Cohort
    group: str | None = None
    times: Sequence[float] = ()
    level: float = 0.95
    reference: Mapping[str, str] = field(default_factory=dict)
    randomised: bool = False
    since: float = 0.0

    @property
    def outcomes(self) -> list[str]:
        """Those of "event" and "dependent" that anyone had."""
        codes = {"event": EVENT, "dependent": DEPENDENT}
        return [outcome for outcome, code in codes.items() if self.cohort.observed.total(code)]


def comparison_of(source: Analysis | Comparison) -> Comparison:
    if isinstance(source, Comparison):
        return source
    view, group = source.settings.view, source.stratum
    return Comparison(
        source.cohort,
        group,
        times=sorted({*table_times(source.cohort), source.horizon}),
        level=view.level,
        reference=source.fit.model.reference,
        randomised=view.is_randomised(group),
        since=source.answer.since,
    )


def everyone_and_groups(cohort: Cohort, by: str | None) -> list[Stratum]:
    """The rows of a table. A patient whose group is only imputed is in none."""
    return [*strata(cohort, None), *(strata(cohort, by, cohort.recorded) if by else [])]


def drawn_strata(cohort: Cohort, by: str | None) -> dict[int, Stratum]:
    """The largest twelve groups, in their own order, by their places among all."""
    groups = strata(cohort, by or None, cohort.recorded)
    by_size = sorted(range(len(groups)), key=lambda place: -patients_in(cohort, groups[place]))
    return {place: groups[place] for place in sorted(by_size[:MOST_STRATA])}


def patients_in(cohort: Cohort, group: Stratum) -> float:
    return float(cohort.observed.patients_per_row @ group.mask)

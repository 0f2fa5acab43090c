"""A sensitivity analysis with the question that is put to it, and the words that its blocks share."""

from dataclasses import dataclass
from functools import cached_property

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.inference.sensitivity.doubts import late_starter, time_text
from curemodel.inference.sensitivity.event_free import Sensitivity
from curemodel.inference.sensitivity.tipping import Tipping, tipping_points
from curemodel.memory import remembered
from curemodel.report.cohort import drawn_strata
from curemodel.report.wording import linked
from curemodel.values.problems import joined

TAU_TICKS = (-0.9, -0.5, 0, 0.5, 0.9)
_NO_NAME = {"yes", "no", "true", "false", "none", "other", "unknown", "high", "low", "present", "absent"}


@dataclass(frozen=True, eq=False)
class Assumed:
    """Estimates are at `tau`, and bands span `tau_range`. Neither needs a cure model."""

    found: Sensitivity
    horizon: float
    tau_range: tuple[float, float] = (-0.5, 0.5)
    tau: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "tau_range", (min(*self.tau_range, self.tau), max(*self.tau_range, self.tau))
        )

    @property
    def cohort(self) -> Cohort:
        return self.found.cohort

    @property
    def matters(self) -> bool:
        """Without dependent censoring, tau changes nothing."""
        return self.cohort.observed.total(DEPENDENT) > 0

    @cached_property
    def drawn(self) -> dict[int, str]:
        """The groups to draw, by their colours."""
        return {colour: x.label for colour, x in drawn_strata(self.cohort, self.found.group).items()}

    @cached_property
    def unfair(self) -> str:
        """Why the groups' curves cannot be compared, if they cannot."""
        if (late := late_starter(self.found, self.horizon)) is None:
            return ""
        since = time_text(float(f"{late.start:.3g}"), self.cohort.time_unit)
        return (
            f"The curves cannot be compared: {self.name(late.label)} is followed only from {since}, when "
            "another has already fallen. Compare the hazard ratios instead."
        )

    @cached_property
    def tipping(self) -> list[Tipping]:
        return [] if self.unfair else tipping_points(self.found, self.horizon, self.tau_range, self.tau)

    @property
    def when(self) -> str:
        return time_text(self.horizon, self.cohort.time_unit)

    @property
    def level(self) -> str:
        return f"{100 * self.found.level:.10g}%"

    @property
    def range(self) -> str:
        return " to ".join(map(tau_text, self.tau_range))

    @property
    def at_tau(self) -> str:
        return f"at tau {tau_text(self.tau)}" if self.tau else "under independence"

    def name(self, group: str) -> str:
        """Labels such as "2" or "Yes" say nothing without their covariate."""
        telling = all(
            x[:1].isalpha() and len(x) > 1 and x.casefold() not in _NO_NAME for x in self.found.groups[:2]
        )
        return group if telling or not self.found.group else f"{self.found.group} {group}"

    def titled(self, title: str) -> str:
        return f"{title}, by {self.found.group}" if self.found.group else title

    def about_adjustment(self) -> str:
        others = self.found.adjusted_for
        return f"Adjusted for {joined(others, most=4)}." if others else ""

    def about_tau(self) -> str:
        return f"Above tau 0, {linked(self.cohort)}; below it, further. The data alone cannot tell which."


def assumed_of(source: Analysis | Assumed) -> Assumed | None:
    """An analysis's own question, or None if it has no sensitivity analysis."""
    if isinstance(source, Assumed):
        return source
    if (found := source.sensitivity) is None:
        return None
    tau_range = source.settings.view.tau_range
    return remembered(
        source, "assumed", lambda: Assumed(found, source.horizon, tau_range, source.answer.tau_used)
    )


def tau_text(tau: float) -> str:
    return f"{round(tau, 2):+g}".replace("-", "−") if round(tau, 2) else "0"

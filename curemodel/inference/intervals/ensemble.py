"""The fits that an interval spans: the one reported, and others that data or assumptions leave open."""

from dataclasses import dataclass

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.inference.intervals.draws import Resampled


@dataclass(frozen=True)
class Member:
    """A further fit, whose Wald interval is taken at z′ = √max(z² − delta_aic, 0).

    `delta_aic` is how much worse it fits, in units of deviance or AIC. It is zero for an assumption that the
    data cannot judge. A member that fits too badly, or has no covariance, adds only its estimate.
    """

    fit: Fit
    delta_aic: float = 0.0


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`source` is the reported fit or its bootstrap, and gives the estimate. Members share its cohort.

    With `tail_unknown_after` the data cannot tell what happens after that time. Every interval then reaches
    out to no cure, and up to the cure of all who are still event-free then.
    """

    source: Fit | Resampled
    members: tuple[Member, ...] = ()
    tail_unknown_after: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))

    @property
    def cure_at_most(self) -> bool:
        return self.tail_unknown_after is not None

    @property
    def fit(self) -> Fit:
        return self.source.fit if isinstance(self.source, Resampled) else self.source

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The reported fit first."""
        return self.fit, *(member.fit for member in self.members)

    @property
    def columns(self) -> list[str]:
        """The covariates that any of the fits uses."""
        return list(dict.fromkeys(column for fit in self.fits for column in fit.design.columns))


IntervalSource = Fit | Resampled | Ensemble


def ensemble_of(source: IntervalSource) -> Ensemble:
    if not isinstance(source, IntervalSource):
        raise ModelError(f"This needs a fitted model or its bootstrap, not a {type(source).__name__}.")
    return source if isinstance(source, Ensemble) else Ensemble(source)

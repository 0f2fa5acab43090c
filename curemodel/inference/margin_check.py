"""Whether the answer turns on the choice of margins."""

from dataclasses import dataclass

import pandas as pd

from curemodel.diagnostic import Diagnostic
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Selection, fit_each, rank
from curemodel.families.margins import MARGINS
from curemodel.model.overview import ranges, signed
from curemodel.model.spec import LATENCY_FAMILIES
from curemodel.workers.runner import Runner

_WITHIN_AIC = 10.0
# A tau nearer to zero than this has no sign worth reporting.
_NO_SIGN = 0.1


@dataclass(frozen=True, eq=False)
class MarginCheck:
    """`ranking` holds `fit` and its refits with one margin changed at a time."""

    fit: Fit
    ranking: Selection

    @property
    def contenders(self) -> tuple[Fit, ...]:
        """The refits within 10 AIC points or better and, if the fit is not regular, the best that is."""
        regular = None if self.fit.regular else self.ranking.best_regular
        others = [fit for fit in self.ranking.fits if fit.model != self.fit.model]
        return tuple(fit for fit in others if fit.aic <= self.fit.aic + _WITHIN_AIC or fit is regular)

    @property
    def dissenters(self) -> tuple[Fit, ...]:
        """The contenders that tell another story, the best first."""
        return tuple(
            fit for fit in self.contenders if fit.solution.overview.differs_from(self.fit.solution.overview)
        )

    @property
    def alternative(self) -> Fit | None:
        """The model to offer instead: the best regular dissenter, or else the best."""
        return next((fit for fit in self.dissenters if fit.regular), next(iter(self.dissenters), None))

    @property
    def table(self) -> pd.DataFrame:
        """The ranking's table, with `delta_aic` against the fit, and `contender` and `another_story`."""
        table, padding = self.ranking.table, [False] * len(self.ranking.failures)
        return table.drop(columns="weight").assign(
            delta_aic=table["aic"] - self.fit.aic,
            contender=[fit in self.contenders for fit in self.ranking.fits] + padding,
            another_story=[fit in self.dissenters for fit in self.ranking.fits] + padding,
        )

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        if self.alternative is None:
            return ()
        stories = [fit.solution.overview for fit in (self.fit, *self.contenders)]
        own = self.fit.solution.overview.tau
        opposed = [
            x
            for x in self.dissenters
            if min(own, x.solution.overview.tau) < -_NO_SIGN < _NO_SIGN < max(own, x.solution.overview.tau)
        ]
        other = next((fit for fit in opposed if fit.regular), opposed[0]) if opposed else self.alternative
        role = "latency" if other.model.latency != self.fit.model.latency else "censoring"
        subject = "The sign of the dependence" if opposed else "The answer"
        with_tau, unit = self.fit.model.estimates_tau, self.fit.cohort.time_unit
        versions = [
            f"with {MARGINS[getattr(fit.model, role)].label} {role}, "
            f"{fit.solution.overview.words(with_tau, unit)}"
            for fit in (self.fit, other)
        ]
        doubt = "" if other.regular else ", itself at a limit or ill-determined"
        message = (
            f"{subject} turns on the {role} family: {versions[0]}; {versions[1]} "
            f"(ΔAIC {signed(other.aic - self.fit.aic, 1)}{doubt}). Over the plausible margins "
            f"{ranges(stories, with_tau)}. The result rests on an assumption, not on the data alone: report "
            "the range, and choose the family on clinical grounds."
        )
        return (Diagnostic("margin_sensitive", message),)


def check_margins(fit: Fit, *, workers: int | Runner | None = None) -> MarginCheck:
    """Refit the same copula with each other censoring family, and with each other latency family."""
    model, censored = fit.model, fit.design.censoring is not None
    pairs = [
        (name, model.censoring if censored else name) for name in LATENCY_FAMILIES if name != model.latency
    ]
    pairs += [(model.latency, name) for name in MARGINS if censored and name != model.censoring]
    models = [model.with_families(*pair) for pair in pairs]
    results = fit_each(fit.cohort, models, workers, "Trying other margins")
    return MarginCheck(fit, rank([model, *models], [fit, *results], "aic"))

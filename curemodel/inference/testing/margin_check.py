"""Whether the answer turns on the choice of margins."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from curemodel.data.summaries.clock import clock_of
from curemodel.diagnostic import MARGIN_SENSITIVE
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Selection, fit_each, rank
from curemodel.families.margins import MARGINS
from curemodel.message import Message
from curemodel.model.overview import overview_ranges, signed
from curemodel.model.spec import LATENCY_FAMILIES, Model
from curemodel.workers.runner import Runner

_WITHIN_AIC = 10.0
# A tau nearer to zero than this has no sign worth reporting.
_NO_SIGN = 0.1


def plausible(fits: Iterable[Fit]) -> tuple[Fit, ...]:
    """The only fits that a range may be quoted from: the regular ones within 10 AIC points of their best."""
    regular = sorted({fit.model: fit for fit in fits if fit.regular}.values(), key=lambda fit: fit.aic)
    return tuple(fit for fit in regular if fit.aic <= regular[0].aic + _WITHIN_AIC)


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
    def diagnostics(self) -> tuple[Message, ...]:
        if self.alternative is None:
            return ()
        own = self.fit.solution.overview.tau
        opposed = [
            x
            for x in self.dissenters
            if min(own, x.solution.overview.tau) < -_NO_SIGN < _NO_SIGN < max(own, x.solution.overview.tau)
        ]
        other = next((fit for fit in opposed if fit.regular), opposed[0]) if opposed else self.alternative
        role = "latency" if other.model.latency != self.fit.model.latency else "censoring"
        subject = "The sign of the dependence" if opposed else "The answer"
        with_tau, clock = self.fit.model.estimates_tau, clock_of(self.fit.cohort)
        versions = [
            f"with {MARGINS[getattr(fit.model, role)].label} {role}, "
            f"{fit.solution.overview.statement(with_tau, clock).text}"
            for fit in (self.fit, other)
        ]
        doubt = "" if other.regular else ", itself at a limit or ill-determined"
        message = (
            f"{subject} turns on the {role} family: {versions[0]}; {versions[1]} "
            f"(ΔAIC {signed(other.aic - self.fit.aic, 1)}{doubt}). The result rests on an assumption, not on "
            f"the data alone. {self._about_range(with_tau)}"
        )
        return (MARGIN_SENSITIVE(message),)

    def _about_range(self, with_tau: bool) -> str:
        sound = plausible(self.ranking.fits)
        if not sound:
            return "All of these fits are at a limit or ill-determined, so they give no range to report."
        if len(sound) == 1:
            return f"Only one of these fits is both regular and well supported: {sound[0].label}."
        stories = [fit.solution.overview for fit in sound]
        return f"Over the regular fits that the data support, {overview_ranges(stories, with_tau).text}."


def check_margins(
    fit: Fit, *, splines: bool | None = None, known: Iterable[Fit] = (), workers: int | Runner | None = None
) -> MarginCheck:
    """Refit the same copula with each other censoring family, and with each other latency family.

    A fixed tau stays fixed, so that only the margin differs. Splines are among the families if `splines` is
    true, and by default if the fit has one. A fit in `known` is used again, not repeated.
    """
    model, censored = fit.model, fit.design.censoring is not None
    flexible = bool(fit.design.splines) if splines is None else splines
    families = [name for name, margin in MARGINS.items() if flexible or not margin.flexible]
    pairs = [(name, model.censoring if censored else name) for name in families if name in LATENCY_FAMILIES]
    pairs += [(model.latency, name) for name in families if censored]
    models = [model.with_families(*pair) for pair in pairs if pair != (model.latency, model.censoring)]
    done: dict[Model, Fit | CureModelError] = {x.model: x for x in known if x.cohort is fit.cohort}
    missing = [x for x in models if x not in done]
    done |= zip(missing, fit_each(fit.cohort, missing, workers, "Trying other margins"), strict=True)
    return MarginCheck(fit, rank([model, *models], [fit, *(done[x] for x in models)], "aic"))

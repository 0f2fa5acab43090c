"""Sensitivity to the marginal distributions: the model is refitted with one family changed at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from curemodel.data.summaries.clock import clock_of
from curemodel.diagnostic import MARGIN_SENSITIVE
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import Fit, fit_of
from curemodel.estimation.selection import Selection, fit_each, rank
from curemodel.families.margins import MARGINS
from curemodel.inference.intervals.ensemble import AnalysisLike
from curemodel.inference.printing import printed
from curemodel.message import Message, texts
from curemodel.model.overview import overview_ranges
from curemodel.model.spec import LATENCY_FAMILIES, Model
from curemodel.statement import Statement
from curemodel.workers.runner import Runner

_MAX_DELTA_AIC = 10.0
# A tau nearer to zero than this has no sign worth reporting.
_NO_SIGN = 0.1


def plausible_fits(fits: Iterable[Fit]) -> tuple[Fit, ...]:
    """The only fits that a range may be quoted from: the regular ones within 10 AIC points of their best."""
    regular = sorted({fit.model: fit for fit in fits if fit.regular}.values(), key=lambda fit: fit.aic)
    return tuple(fit for fit in regular if fit.aic <= regular[0].aic + _MAX_DELTA_AIC)


@dataclass(frozen=True, eq=False, repr=False)
class MarginCheck:
    """`ranking` holds `fit` and its refits with one margin changed at a time."""

    fit: Fit
    ranking: Selection

    def __repr__(self) -> str:
        columns = ["latency", "censoring", "delta_aic", "tau", "cure_probability", "latency_median"]
        lines = [
            "Margin check: the model refitted with one family changed at a time",
            f"Model: {self.fit.label}",
        ]
        if irregular := sum(not fit.regular for fit in self.ranking.fits):
            lines.append(f"Fits at a limit or ill-determined: {irregular} (see the diagnostics in .table)")
        return printed(*lines, *texts(self.diagnostics), table=self.table[[*columns, "another_story"]])

    @property
    def competing_fits(self) -> tuple[Fit, ...]:
        """The refits within 10 AIC points or better and, if the fit is not regular, the best that is."""
        best_regular = None if self.fit.regular else self.ranking.best_regular
        others = [fit for fit in self.ranking.fits if fit.model != self.fit.model]
        return tuple(fit for fit in others if fit.aic <= self.fit.aic + _MAX_DELTA_AIC or fit is best_regular)

    @property
    def disagreeing_fits(self) -> tuple[Fit, ...]:
        """The competing fits whose answer differs by enough to matter, the best first."""
        return tuple(
            fit
            for fit in self.competing_fits
            if fit.solution.overview.differs_from(self.fit.solution.overview)
        )

    @property
    def alternative(self) -> Fit | None:
        """The model to offer instead: the best regular one of those that disagree, or else their best."""
        return _best_preferring_regular(self.disagreeing_fits)

    @property
    def table(self) -> pd.DataFrame:
        """The ranking's table, with `delta_aic` against the fit, and `contender` and `another_story`."""
        table = self.ranking.table
        failed = [False] * len(self.ranking.failures)
        return table.drop(columns="weight").assign(
            delta_aic=table["aic"] - self.fit.aic,
            contender=[fit in self.competing_fits for fit in self.ranking.fits] + failed,
            another_story=[fit in self.disagreeing_fits for fit in self.ranking.fits] + failed,
        )

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        tau = self.fit.solution.overview.tau
        opposed = [fit for fit in self.disagreeing_fits if _opposite_signs(tau, fit.solution.overview.tau)]
        other = _best_preferring_regular(opposed or self.disagreeing_fits)
        if other is None:
            return ()
        role = "latency" if other.model.latency != self.fit.model.latency else "censoring"
        statement = Statement(
            "margin_sensitive",
            role=role,
            sign_changes=bool(opposed),
            reported_family=MARGINS[getattr(self.fit.model, role)].label,
            reported=self._overview(self.fit),
            other_family=MARGINS[getattr(other.model, role)].label,
            other=self._overview(other),
            delta_aic=other.aic - self.fit.aic,
            other_is_regular=other.regular,
            plausible=self._plausible_range(),
        )
        return (MARGIN_SENSITIVE(statement),)

    def _overview(self, fit: Fit) -> Statement:
        return fit.solution.overview.statement(self.fit.model.estimates_tau, clock_of(fit.cohort))

    def _plausible_range(self) -> Statement:
        fits = plausible_fits(self.ranking.fits)
        if not fits:
            return Statement("no_plausible_margins")
        if len(fits) == 1:
            return Statement("one_plausible_margin", model=fits[0].label)
        ranges = overview_ranges([fit.solution.overview for fit in fits], self.fit.model.estimates_tau)
        return Statement("range_over_margins", ranges=ranges)


def _best_preferring_regular(ranked: Sequence[Fit]) -> Fit | None:
    candidates = [fit for fit in ranked if fit.regular] or ranked
    return candidates[0] if candidates else None


def _opposite_signs(tau: float, other: float) -> bool:
    return min(tau, other) < -_NO_SIGN and max(tau, other) > _NO_SIGN


def check_margins(
    fit: Fit | AnalysisLike,
    *,
    splines: bool | None = None,
    known: Iterable[Fit] = (),
    workers: int | Runner | None = None,
) -> MarginCheck:
    """Refit with each other latency family and each other censoring family, to see if the answer changes.

    The copula stays, and so does a fixed tau, so that only one margin differs. A refit competes if its AIC is
    at most 10 higher. It tells another story if tau moves by more than 0.2, the share cured by more than 5
    points, or the median latency by more than a quarter.

    Arguments:
        fit: A fit, or an analysis for the model that it reports.
        splines: Whether splines are among the families. By default they are if the fit has one.
        known: Fits to the same cohort. A model that is among them is not fitted again.
        workers: The number of processes. By default one for each processor, if the work repays that.

    Returns:
        A result with `diagnostics` and a `table` of the fits, the best first: their families, `delta_aic`
        against the given fit, `tau`, `cure_probability`, `latency_median`, `contender` and `another_story`.
        `alternative` is the best fit that tells another story, a regular one if possible, or None.

    Example:
        >>> model = cm.Model("independence", terms={"latency": [], "censoring": []})
        >>> check = cm.check_margins(cm.fit(cohort, model), workers=1)
        >>> sorted(set(check.table["latency"]))
        ['gamma', 'gengamma', 'loglogistic', 'lognormal', 'logt', 'weibull']
    """
    fit = fit_of(fit)
    model = fit.model
    has_censoring = fit.design.censoring is not None
    if splines is None:
        splines = bool(fit.design.splines)
    families = [name for name, margin in MARGINS.items() if splines or not margin.flexible]
    pairs = [
        (name, model.censoring if has_censoring else name) for name in families if name in LATENCY_FAMILIES
    ]
    if has_censoring:
        pairs += [(model.latency, name) for name in families]
    others = [model.with_families(*pair) for pair in pairs if pair != (model.latency, model.censoring)]
    results: dict[Model, Fit | CureModelError] = {
        fitted.model: fitted for fitted in known if fitted.cohort is fit.cohort
    }
    missing = [other for other in others if other not in results]
    results |= zip(missing, fit_each(fit.cohort, missing, workers, "Trying other margins"), strict=True)
    return MarginCheck(fit, rank([model, *others], [fit, *(results[other] for other in others)], "aic"))

"""The profile likelihood of tau, and what the conclusion would be at each value."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.diagnostic import RIVAL_PEAK
from curemodel.errors import ModelError
from curemodel.estimation.boundary import row_taus
from curemodel.estimation.diagnostics import weak_dependence
from curemodel.estimation.fitting import Fit, fit_of, normal_quantile
from curemodel.estimation.fitting import fit as fit_model
from curemodel.estimation.optimiser import LocalMaximum
from curemodel.estimation.profiling import profile_path
from curemodel.estimation.search import SEARCH_TOLERANCE, independence_start
from curemodel.estimation.solution import Solution, likelihood_for
from curemodel.families.compiled import Array
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.draws import Resampled
from curemodel.inference.intervals.ensemble import AnalysisLike
from curemodel.inference.intervals.scales import has_diagnostic, tau_withheld
from curemodel.inference.printing import printed
from curemodel.inference.testing.weighting import design_effect, needs_correcting
from curemodel.message import Message, texts
from curemodel.model.likelihood import Likelihood
from curemodel.model.overview import overview_values
from curemodel.model.rows import distinct_rows
from curemodel.model.spec import Model
from curemodel.statement import Statement
from curemodel.workers.runner import Runner, as_runner

_TOLERANCE = 1e-3
# On more rows than this, a path is abandoned once its log-likelihood is this far below the maximum.
_LARGE, _FAR = 50_000, 100.0


@dataclass(frozen=True, eq=False, repr=False)
class TauProfile:
    """The best fit at each of a rising series of taus. `fit` is the model profiled, with tau free.

    `overview` has a row of (tau, cure probability, latency median) for the cohort at each.
    """

    fit: Fit
    level: float
    log_likelihood: Array
    coefficients: Array
    overview: Array
    statements: tuple[Statement, ...] = field(metadata={"saved_as": "notes"})

    def __repr__(self) -> str:
        if self.withheld:
            interval = self.withheld.text
        else:
            pieces = " or ".join(f"{low:.2f} to {high:.2f}" for low, high in self.interval)
            interval = f"{100 * self.level:g}% interval: {pieces}"
        return printed(
            f"Profile likelihood of tau, at {len(self.tau)} values",
            f"Model: {self.fit.label}",
            f"Highest at tau {self.tau[np.argmax(self.log_likelihood)]:.2f}",
            interval,
            *self.notes,
            *texts(self.diagnostics),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(statement.text for statement in self.statements)

    @property
    def tau(self) -> Array:
        return np.round(self.overview[:, 0], 8)

    @property
    def _z(self) -> float:
        return _critical_z(self.fit, self.level)

    @property
    def threshold(self) -> float:
        """The log-likelihood above which a tau is in the interval."""
        return float(self.log_likelihood.max()) - self._z**2 / 2

    @property
    def withheld(self) -> Statement | None:
        """Why there is no interval, if there is none."""
        if has_diagnostic(self.fit, "tau_at_limit"):
            return Statement("profile_tau_at_limit")
        if tau_withheld(self.fit):
            return Statement("profile_not_converged")
        if np.isnan(design_effect(self.fit, self.fit.design.positions("tau"))):
            return Statement("profile_lacks_design_effect")
        return None

    @property
    def interval(self) -> tuple[tuple[float, float], ...]:
        """Its pieces, from left to right, unless `withheld`. One may stop where the copula's range ends."""
        return () if self.withheld else self.supported

    @property
    def supported(self) -> tuple[tuple[float, float], ...]:
        """The stretches of tau that fit about as well as the best, whether or not they make an interval."""
        tau = self.tau
        excess = _excess_root_deviance(self.log_likelihood, self._z)
        inside = excess <= 0
        ends = [_crossing(tau, excess, i) for i in np.flatnonzero(np.diff(inside))]
        if inside[0]:
            ends.insert(0, tau[0])
        if inside[-1]:
            ends.append(tau[-1])
        return tuple((float(low), float(high)) for low, high in zip(ends[::2], ends[1::2], strict=True))

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        weak = weak_dependence(self.supported[0][0], self.supported[-1][1])
        gain = float(self.log_likelihood.max() - self.fit.log_likelihood)
        if gain < SEARCH_TOLERANCE:
            return weak
        tau = float(self.tau[np.argmax(self.log_likelihood)])
        return (RIVAL_PEAK(Statement("profile_beats_fit", tau=tau, gain=gain)), *weak)

    def table(self, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        """tau, log_likelihood, supported, cure_probability, latency_median: of the cohort or a patient."""
        cure, median = self.overview[:, 1], self.overview[:, 2]
        if frame is not None:
            if len(frame) != 1:
                raise ModelError(f"The profile of tau is for one patient at a time, not {len(frame)}.")
            prediction = self.fit.prediction(self.fit.profiles(frame), self.coefficients)
            cure, median = prediction.cure_probability[:, 0], prediction.quantile("latency", 0.5)[:, 0]
        supported = _excess_root_deviance(self.log_likelihood, self._z) <= 0.01
        columns = {"tau": self.tau, "log_likelihood": self.log_likelihood, "supported": supported}
        return pd.DataFrame(columns | {"cure_probability": cure, "latency_median": median})


@dataclass(frozen=True)
class TauInterval:
    """Where there is no interval, `pieces` is empty and `method` is None."""

    pieces: tuple[tuple[float, float], ...]
    method: Literal["profile", "bootstrap", "wald"] | None

    @property
    def contains_zero(self) -> bool:
        # A one-sided copula only ever approaches zero.
        return any(low < 1e-3 and high > -1e-3 for low, high in self.pieces)


def tau_interval(source: Fit | Resampled, profile: TauProfile | None, level: float = 0.95) -> TauInterval:
    """For one fit's mean tau. Without a bootstrap the profile is preferred, as it covers every maximum."""
    fit = fit_of(source)
    resampled = isinstance(source, Resampled)
    if profile and not resampled and profile.fit.model == fit.model and profile.interval:
        return TauInterval(replace(profile, level=level).interval, "profile")
    interval = cohort_interval(source, "tau", level)
    if not interval.lower < interval.upper:
        return TauInterval((), None)
    return TauInterval(
        ((float(interval.lower), float(interval.upper)),), "bootstrap" if resampled else "wald"
    )


def _critical_z(fit: Fit, level: float) -> float:
    """The z of the interval's ends, allowing for sampling weights and clusters where that can be done."""
    effect = design_effect(fit, fit.design.positions("tau"))
    return fit.critical_value(level) * float(np.sqrt(np.nan_to_num(effect, nan=1.0)))


def _excess_root_deviance(log_likelihood: Array, z: float) -> Array:
    """√(2 (max ℓ − ℓ)) − z. Negative inside the interval, and nearly linear, so it interpolates well."""
    return np.sqrt(2 * (log_likelihood.max() - log_likelihood)) - z


def _crossing(tau: Array, excess: Array, i: np.intp) -> float:
    """Where `excess` is zero between points i and i + 1, by linear interpolation."""
    return float(tau[i] + (tau[i + 1] - tau[i]) * excess[i] / (excess[i] - excess[i + 1]))


def profile_tau(
    fit: Fit | AnalysisLike, level: float = 0.95, *, workers: int | Runner | None = 1
) -> TauProfile:
    """The profile likelihood of Kendall's tau, with the answer at each value.

    Tau is held at each value of a grid and all else is refitted. The interval is every tau at which
    2 (max ℓ − ℓ(tau)) is below the χ²₁ quantile for the level, so with several local maxima it can be in
    pieces. It takes the margins as right. One tau is taken for all patients, and the independence model is
    profiled under Frank's copula.

    Arguments:
        fit: A fit, or an analysis for the model that it reports.
        level: The confidence level of the interval.
        workers: The number of processes. With 1 the work is done in the calling process.

    Returns:
        A profile with `interval`, `notes` and `diagnostics`. `interval` has a (lower, upper) pair for each
        piece, and none where it is withheld. `table()` has `tau`, `log_likelihood`, `supported`,
        `cure_probability` and `latency_median` for the cohort, and `table(frame)` for one patient.

    Example:
        >>> profile = cm.profile_tau(cm.fit(cohort, cm.Model("frank")))
        >>> [(round(lower, 1), round(upper, 1)) for lower, upper in profile.interval]
        [(0.2, 0.6)]
    """
    fit = fit_of(fit)
    normal_quantile(level)  # refuses an impossible level
    if fit.design.censoring is None:
        raise ModelError("No patient has dependent censoring, so there is no dependence to profile.")
    model = fit.model
    statements = []
    if model.copula == "independence":
        model = replace(model.independent(), copula="frank")
        statements.append(Statement("profile_uses_frank"))
    if model.terms.get("tau"):
        model = replace(model, terms={**model.terms, "tau": ()})
        statements.append(Statement("profile_common_tau"))
    model = replace(model, tau=None)
    profiled = fit if model == fit.model else fit_model(fit.cohort, model, workers=workers)
    if side := profiled.design.copula.side:
        statements.append(Statement("profile_one_sided", side=side))
    if needs_correcting(fit) and np.isfinite(design_effect(profiled, profiled.design.positions("tau"))):
        statements.append(Statement("rao_scott_corrected"))
    if _is_large(fit.cohort):
        statements.append(Statement("profile_traced_locally"))
    task = (model, profiled.solution, _critical_z(profiled, level))
    (traced,) = as_runner(workers).map(_trace, fit.cohort, [task], label="Profile of tau")
    return TauProfile(profiled, level, *traced, tuple(statements))


class _UpperEnvelope:
    """The highest local maximum found so far at each fixed tau."""

    def __init__(self, likelihood: Likelihood, floor: float) -> None:
        self.likelihood, self.floor = likelihood, floor
        self.best: dict[float, LocalMaximum] = {}

    def follow(self, start: Array, stops: list[float]) -> None:
        for tau, peak in profile_path(self.likelihood, start, stops, _TOLERANCE, self.floor):
            previous = self.best.get(tau)
            if previous is None or peak.value > previous.value:
                self.best[tau] = peak
            if previous is not None and tau != stops[0] and peak.is_same(previous):
                return  # this path has been followed already

    def sorted(self) -> tuple[Array, Array]:
        grid = sorted(self.best)
        return np.array(grid), np.array([self.best[tau].value for tau in grid])


def _is_large(cohort: Cohort) -> bool:
    return len(distinct_rows(cohort)) > _LARGE


def _trace(cohort: Cohort, task: tuple[Model, Solution, float]) -> tuple[Array, Array, Array]:
    """The log-likelihood, the coefficients and the cohort's overview at each tau."""
    model, solution, z = task
    likelihood = likelihood_for(cohort, model)
    low, high = likelihood.design.copula.tau_range
    maxima = [solution.coefficients, *(rival.coefficients for rival in solution.rivals)]
    starts = [*map(likelihood.standard.from_user, maxima), independence_start(likelihood)]
    start_taus = [round(float(np.clip(row_taus(likelihood, start)[0], low, high)), 6) for start in starts]
    grid = sorted(
        {*np.round(np.linspace(low, high, round((high - low) / 0.05) + 1), 6).tolist(), *start_taus}
    )
    envelope = _UpperEnvelope(likelihood, solution.log_likelihood - (_FAR if _is_large(cohort) else np.inf))
    # Each local maximum traces a path of its own as tau varies, and the profile is their upper envelope.
    for start, origin in zip(starts, start_taus, strict=True):
        envelope.follow(start, [tau for tau in grid if tau >= origin])
        envelope.follow(start, [tau for tau in reversed(grid) if tau <= origin])
    # A path first met along the way may also be the highest further back.
    for left, right in [*pairwise(sorted(envelope.best)), *pairwise(sorted(envelope.best, reverse=True))]:
        difference = (envelope.best[left].point - envelope.best[right].point)[1:]
        if np.linalg.norm(difference) > 0.5:
            envelope.follow(envelope.best[left].point, [right])
    # Refine the ends of the interval, each from its neighbour inside.
    for _ in range(3):
        tau, log_likelihood = envelope.sorted()
        excess = _excess_root_deviance(log_likelihood, z)
        for i in np.flatnonzero(np.diff(excess <= 0)):
            inside = tau[i + 1] if excess[i] > 0 else tau[i]
            envelope.follow(envelope.best[inside].point, [round(_crossing(tau, excess, i), 6)])
    tau, log_likelihood = envelope.sorted()
    coefficients = np.array([likelihood.standard.to_user(envelope.best[value].point) for value in tau])
    overview = overview_values(likelihood.design, likelihood.rows.patients, coefficients)
    return log_likelihood, coefficients, overview

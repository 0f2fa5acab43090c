"""The profile likelihood of tau, and what the conclusion would be at each value."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.diagnostic import RIVAL_PEAK
from curemodel.errors import ModelError
from curemodel.estimation.boundary import row_taus
from curemodel.estimation.diagnostics import weak_dependence
from curemodel.estimation.fitting import Fit, normal_quantile
from curemodel.estimation.fitting import fit as fit_model
from curemodel.estimation.optimiser import LocalMaximum
from curemodel.estimation.profiling import profile_path
from curemodel.estimation.search import independence_start
from curemodel.estimation.solution import Solution, likelihood_for
from curemodel.families.compiled import Array
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.draws import Resampled
from curemodel.inference.intervals.ensemble import fit_of
from curemodel.inference.intervals.scales import flagged, tau_withheld
from curemodel.inference.testing.weighting import CORRECTED, UNCORRECTABLE, design_effect, needs_correcting
from curemodel.message import Message
from curemodel.model.likelihood import Likelihood
from curemodel.model.overview import overview_values, signed
from curemodel.model.rows import distinct_rows
from curemodel.model.spec import Model
from curemodel.workers.runner import Runner, as_runner

_TOLERANCE = 1e-3
# On more rows than this, a ridge is left once its log-likelihood is this far below the top.
_LARGE, _FAR = 50_000, 100.0


@dataclass(frozen=True, eq=False)
class TauProfile:
    """The best fit at each of a rising series of taus. `fit` is the model profiled, with tau free.

    `overview` has a row of (tau, cure probability, latency median) for the cohort at each.
    """

    fit: Fit
    level: float
    log_likelihood: Array
    coefficients: Array
    overview: Array
    notes: tuple[str, ...]

    @property
    def tau(self) -> Array:
        return np.round(self.overview[:, 0], 8)

    @property
    def _z(self) -> float:
        return _reach(self.fit, self.level)

    @property
    def threshold(self) -> float:
        """The log-likelihood above which a tau is in the interval."""
        return float(self.log_likelihood.max()) - self._z**2 / 2

    @property
    def withheld(self) -> str | None:
        """Why there is no interval, if there is none."""
        if flagged(self.fit, "tau_at_limit"):
            return "The likelihood rises all the way to the limit of tau, so the profile gives no interval."
        if tau_withheld(self.fit):
            return "The search stopped short of a peak, so the profile gives no interval."
        if np.isnan(design_effect(self.fit, self.fit.design.positions("tau"))):
            return f"The profile gives no interval. {UNCORRECTABLE}"
        return None

    @property
    def interval(self) -> tuple[tuple[float, float], ...]:
        """Its pieces, from left to right, unless `withheld`. One may stop where the copula's range ends."""
        return () if self.withheld else self.supported

    @property
    def supported(self) -> tuple[tuple[float, float], ...]:
        """The stretches of tau that fit about as well as the best, whether or not they make an interval."""
        tau, depth = self.tau, _depth(self.log_likelihood, self._z)
        ends = [tau[0]] * bool(depth[0] <= 0)
        ends += [_crossing(tau, depth, i) for i in np.flatnonzero(np.diff(depth <= 0))]
        ends += [tau[-1]] * bool(depth[-1] <= 0)
        return tuple((float(low), float(high)) for low, high in zip(ends[::2], ends[1::2], strict=True))

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        found = weak_dependence(self.supported[0][0], self.supported[-1][1])
        if (excess := self.log_likelihood.max() - self.fit.log_likelihood) < 0.05:
            return found
        tau = self.tau[np.argmax(self.log_likelihood)]
        message = (
            f"The profile found a better fit than the search did, at tau {signed(tau)} (log-likelihood "
            f"higher by {excess:.2f}). The likelihood has several peaks: fix tau there and compare the two "
            "answers."
        )
        return (RIVAL_PEAK(message), *found)

    def table(self, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        """tau, log_likelihood, supported, cure_probability, latency_median: of the cohort or a patient."""
        cure, median = self.overview[:, 1], self.overview[:, 2]
        if frame is not None:
            if len(frame) != 1:
                raise ModelError(f"The profile of tau is for one patient at a time, not {len(frame)}.")
            prediction = self.fit.prediction(self.fit.profiles(frame), self.coefficients)
            cure, median = prediction.cure_probability[:, 0], prediction.quantile("latency", 0.5)[:, 0]
        supported = _depth(self.log_likelihood, self._z) <= 0.01
        columns = {"tau": self.tau, "log_likelihood": self.log_likelihood, "supported": supported}
        return pd.DataFrame(columns | {"cure_probability": cure, "latency_median": median})


@dataclass(frozen=True)
class TauInterval:
    """`pieces` is empty where there is no interval. `method`: profile likelihood, bootstrap or Wald."""

    pieces: tuple[tuple[float, float], ...]
    method: str

    @property
    def holds_zero(self) -> bool:
        # A one-sided copula only ever approaches zero.
        return any(low < 1e-3 and high > -1e-3 for low, high in self.pieces)


def tau_interval(source: Fit | Resampled, profile: TauProfile | None, level: float = 0.95) -> TauInterval:
    """For one fit's mean tau. Without a bootstrap the profile is preferred, since it sees every peak."""
    fit, resampled = fit_of(source), isinstance(source, Resampled)
    if profile and not resampled and profile.fit.model == fit.model and profile.interval:
        return TauInterval(replace(profile, level=level).interval, "profile likelihood")
    found = cohort_interval(source, "tau", level)
    if not found.lower < found.upper:
        return TauInterval((), "")
    return TauInterval(((float(found.lower), float(found.upper)),), "bootstrap" if resampled else "Wald")


def _reach(fit: Fit, level: float) -> float:
    """The z of the interval's ends, allowing for sampling weights where that can be done."""
    effect = design_effect(fit, fit.design.positions("tau"))
    return normal_quantile(level) * float(np.sqrt(np.nan_to_num(effect, nan=1.0)))


def _depth(log_likelihood: Array, z: float) -> Array:
    """How far outside the interval, in standard errors: nearly straight in tau, so it interpolates well."""
    return np.sqrt(2 * (log_likelihood.max() - log_likelihood)) - z


def _crossing(tau: Array, depth: Array, i: np.intp) -> float:
    return float(tau[i] + (tau[i + 1] - tau[i]) * depth[i] / (depth[i] - depth[i + 1]))


def profile_tau(fit: Fit, level: float = 0.95, *, workers: int | Runner | None = 1) -> TauProfile:
    """Hold tau at each value in turn and refit all else. For the independence model it is Frank's tau."""
    normal_quantile(level)
    if fit.design.censoring is None:
        raise ModelError("No patient has dependent censoring, so there is no dependence to profile.")
    model, notes = fit.model, []
    if model.copula == "independence":
        model = replace(model.independent(), copula="frank")
        notes.append(
            "The model assumes independence; this shows what happens under Frank's copula if it does not."
        )
    if model.terms.get("tau"):
        model = replace(model, terms={**model.terms, "tau": ()})
        notes.append("The profile takes one tau for all patients, whereas the model lets it vary.")
    model = replace(model, tau=None)
    free = fit if model == fit.model else fit_model(fit.cohort, model, workers=workers)
    if side := free.design.copula.side:
        notes.append(
            f"This copula allows only {'positive' if side > 0 else 'negative'} tau; Frank's allows both."
        )
    if needs_correcting(fit) and np.isfinite(design_effect(free, free.design.positions("tau"))):
        notes.append(CORRECTED)
    if _is_large(fit.cohort):
        notes.append("In a cohort this large, the profile is traced only near the values of tau that fit.")
    traced = as_runner(workers).map(
        _trace, fit.cohort, [(model, free.solution, _reach(free, level))], label="Profile of tau"
    )[0]
    return TauProfile(free, level, *traced, tuple(notes))


class _Envelope:
    """The highest peak met so far at each tau."""

    def __init__(self, likelihood: Likelihood, floor: float) -> None:
        self.likelihood, self.floor = likelihood, floor
        self.best: dict[float, LocalMaximum] = {}

    def follow(self, start: Array, stops: list[float]) -> None:
        for tau, peak in profile_path(self.likelihood, start, stops, _TOLERANCE, self.floor):
            known = self.best.get(tau)
            if known is None or peak.value > known.value:
                self.best[tau] = peak
            if known is not None and tau != stops[0] and peak.is_same(known):
                return  # this ridge has been followed already

    def sorted(self) -> tuple[Array, Array]:
        tau = sorted(self.best)
        return np.array(tau), np.array([self.best[x].value for x in tau])


def _is_large(cohort: Cohort) -> bool:
    return len(distinct_rows(cohort)) > _LARGE


def _trace(cohort: Cohort, task: tuple[Model, Solution, float]) -> tuple[Array, Array, Array]:
    model, solution, z = task
    likelihood = likelihood_for(cohort, model)
    low, high = likelihood.design.copula.tau_range
    peaks = [solution.coefficients, *(rival.coefficients for rival in solution.rivals)]
    starts = [*map(likelihood.standard.from_user, peaks), independence_start(likelihood)]
    own = [round(float(np.clip(row_taus(likelihood, start)[0], low, high)), 6) for start in starts]
    grid = sorted({*np.round(np.linspace(low, high, round((high - low) / 0.05) + 1), 6).tolist(), *own})
    envelope = _Envelope(likelihood, solution.log_likelihood - (_FAR if _is_large(cohort) else np.inf))
    # Each peak lies on a ridge of its own, and the profile is the highest of the ridges.
    for start, origin in zip(starts, own, strict=True):
        envelope.follow(start, [x for x in grid if x >= origin])
        envelope.follow(start, [x for x in reversed(grid) if x <= origin])
    # A ridge first met along the way may also be the highest further back.
    for left, right in [*pairwise(sorted(envelope.best)), *pairwise(sorted(envelope.best, reverse=True))]:
        apart = (envelope.best[left].point - envelope.best[right].point)[1:]
        if np.linalg.norm(apart) > 0.5:
            envelope.follow(envelope.best[left].point, [right])
    for _ in range(3):
        tau, values = envelope.sorted()
        depth = _depth(values, z)
        for i in np.flatnonzero(np.diff(depth <= 0)):
            envelope.follow(
                envelope.best[tau[i + (depth[i] > 0)]].point, [round(_crossing(tau, depth, i), 6)]
            )
    tau, values = envelope.sorted()
    coefficients = np.array([likelihood.standard.to_user(envelope.best[x].point) for x in tau])
    return values, coefficients, overview_values(likelihood.design, likelihood.rows.patients, coefficients)

"""The two Cox models under the sensitivity analysis: the part that runs in the workers.

Neither model depends on tau. What leaves here is each group's hazards, from which any tau follows quickly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices, RiskSets, ratio, sums, survival_before
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.observed.cox import risk_of
from curemodel.inference.sensitivity.adjusters import Adjusters
from curemodel.inference.sensitivity.cox_pair import OUTCOMES, CoxPair, Kinds, Resampler
from curemodel.inference.sensitivity.graphic import Hazards, cell_starts, kinds_of
from curemodel.inference.sensitivity.periods import fitted
from curemodel.model.encoding import is_categorical
from curemodel.thresholds import (
    ADJUSTMENT_GAP,
    CHANCE_OUT,
    CLEAR_GAP,
    FEW_STRATA,
    FEWEST_AT_RISK,
    FEWEST_OUTCOMES,
    SHARE_OUT,
)

# The estimate has 2⁷ kinds of patient and the replicates, which give only its spread, 2⁴.
_SPLITS, _COARSE_SPLITS = 7, 4
_CELLS_UNADJUSTED, _CELLS, _COARSE_CELLS = 20_000, 600, 32
# Patients are sorted into kinds by this many principal components of their log risks.
_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class GroupEstimate:
    """One group's estimate. Cell j of `hazards` covers `begins[j]` to `time[j]`.

    `position` says where each cell ends among the replicates' coarser cells. The curve lasts from `start`
    to `end`, and `followed` has some times and the patients then at risk.
    A kind of patient `runs_out` at that time, and at `thin_start` the first outcome falls that is left out,
    as too few had entered. Both are infinite if they never happen. `no_overlap_in` names the covariate
    in which the group hardly overlaps with the rest, if there is one.
    """

    label: str
    begins: Floats
    time: Floats
    hazards: Hazards
    position: Floats
    start: float
    end: float
    at_risk: Floats
    runs_out: float
    thin_start: float
    no_overlap_in: str


@dataclass(frozen=True)
class Misfit:
    """The largest gap in a stratum between an outcome's cumulative incidence and the Cox models' version.

    The gap is beyond chance from the time `since`.
    """

    covariate: str
    stratum: str
    outcome: int
    since: float
    time: float
    model: float
    observed: float


@dataclass(frozen=True, eq=False)
class CauseSpecificFit:
    """`first_out` names the patients most prone to dependent censoring, if covariates are adjusted for.

    `periods` is their number for each outcome, and `bent` says whether any number acts through a spline.
    """

    groups: tuple[GroupEstimate, ...]
    misfits: tuple[Misfit, ...]
    first_out: str
    periods: tuple[int, ...]
    has_splines: bool


def estimate(
    cohort: Cohort, asked: tuple[str | None, int | None, tuple[str, ...]]
) -> tuple[CauseSpecificFit, Resampler | None]:
    """For a group, a seed and covariates to omit: the estimate and, with a seed, what its bootstrap needs.

    Whatever is omitted, one seed resamples the same patients.
    """
    group, seed, omitted = asked
    models = _Models(cohort, group, omitted)
    return models.estimated(), None if seed is None else models.resampler(seed)


class _Models:
    def __init__(self, cohort: Cohort, group: str | None, omitted: tuple[str, ...]) -> None:
        self.cohort, self.others = cohort, [x for x in cohort.covariates if x not in (group, *omitted)]
        observed, self.covariates = cohort.stacked
        groups = strata(cohort, group, self.covariates)
        self.labels, stratum = [each.label for each in groups], numbered(groups)
        self.order = _canonical_order(observed, self.covariates, stratum)
        self.observed = observed.take(self.order)
        weight = self.observed.counts
        self.adjusters = Adjusters.of(self.covariates[self.others].iloc[self.order], weight)
        self.columns, self.meanings = self.adjusters.columns, self.adjusters.meanings
        self.sets = RiskSets(self.observed, stratum[self.order])
        forms = [self.adjusters.form(self.sets.observed, outcome) for outcome in OUTCOMES]
        self.pair = CoxPair(self.sets, stratum[self.order], self.columns, weight, forms)
        self.fits = [fitted(self.sets, self.columns, weight, form) for form in forms]
        self.kinds = kinds_of(self._log_risks(), weight, _SPLITS if self.meanings else 0)
        crude = [ratio(self.sets.leaving(weight * x), self.sets.total(weight)) for x in self.pair.happened]
        self.progress = [_progress(crude[0][steps], crude[1][steps]) for steps in self.pair.steps]

    def _log_risks(self) -> Floats:
        """The ways in which they vary most between patients, over the periods of both outcomes."""
        effects = np.vstack([x.coefficients / np.sqrt(len(x.coefficients)) for x in self.fits])
        spread = (self.columns * self.observed.counts) @ self.columns.T
        axes = np.linalg.eigh(effects @ spread @ effects.T)[1][:, -_COMPONENTS:].T @ effects
        # An axis has no direction of its own, and the kinds must not turn on rounding.
        axes *= np.where(axes @ np.arange(1.0, len(spread) + 1) < 0, -1, 1)[:, None]
        return axes @ self.columns

    def _edges(self, number: int, cells: int) -> Indices:
        """How many of a group's steps lie before each cell, and in all. No cell spans two periods."""
        progress = self.progress[number].sum(axis=0)
        periods = self.pair.periods(self.sets.time[self.pair.steps[number]]).sum(axis=0)
        starts = np.union1d(cell_starts(progress, cells), 1 + np.flatnonzero(np.diff(periods)))
        return np.append(starts, len(progress))

    def _ends(self, cells: int) -> list[Floats]:
        return [self.sets.time[x[self._edges(i, cells)[1:] - 1]] for i, x in enumerate(self.pair.steps)]

    def resampler(self, seed: int) -> Resampler:
        return Resampler(self.pair, self.kinds >> (_SPLITS - _COARSE_SPLITS), self._ends(_COARSE_CELLS), seed)

    def estimated(self) -> CauseSpecificFit:
        weight, cells = self.observed.counts, _CELLS if self.meanings else _CELLS_UNADJUSTED
        patients = Kinds(self.kinds, self.columns, weight).under(self.fits, weight)
        hazards = self.pair.hazards(self.fits, patients, self.pair.cells(self._ends(cells)))
        size, apart = self._size(weight), self.adjusters.unmatched(self.pair.group, weight)
        groups = tuple(
            self._group(i, self._edges(i, cells), x, size, apart[i]) for i, x in enumerate(hazards)
        )
        periods = tuple(len(form.cuts) + 1 for form in self.pair.forms)
        bent = any(form.columns > self.adjusters.straight for form in self.pair.forms)
        return CauseSpecificFit(groups, self._misfits(), self._first_out(), periods, bent)

    def _group(
        self, number: int, edges: Indices, hazards: Hazards, size: Floats, no_overlap_in: str
    ) -> GroupEstimate:
        steps, sets, span = self.pair.steps[number], self.sets, self.sets.spans[number]
        begins, time = sets.begins[steps[edges[:-1]]], sets.time[steps[edges[1:] - 1]]
        events, coarse = (
            np.append(0.0, np.cumsum(self.progress[number][0])),
            self._edges(number, _COARSE_CELLS),
        )
        position = np.interp(events[edges], events[coarse], np.arange(len(coarse)))
        period = self.pair.start(number), float(self.observed.exit[self.pair.group == number].max())
        some = np.unique(np.linspace(span.start, span.stop - 1, _CELLS).astype(int))
        out = time[hazards.shares[0] @ (hazards.uncensored() < CHANCE_OUT) >= SHARE_OUT]
        thin = sets.time[span][self.pair.left_out[span]]
        runs_out, thin_start = (float(times.min(initial=np.inf)) for times in (out, thin))
        followed = np.array([sets.time[some], size[some]])
        return GroupEstimate(
            self.labels[number],
            begins,
            time,
            hazards,
            position,
            *period,
            followed,
            runs_out,
            thin_start,
            no_overlap_in,
        )

    def _size(self, weight: Floats, pool: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """The number of equally weighted patients that would say as much as each risk set."""
        squares = pool(self.sets.total(weight * weight / self.observed.patients_per_row))
        return ratio(pool(self.sets.total(weight)) ** 2, squares)

    def _first_out(self) -> str:
        if not self.meanings:
            return ""
        straight = self.adjusters.straight
        effects = np.median(self.fits[1].coefficients, axis=0)[:straight]
        strongest = int(np.argmax(np.abs(effects) * (np.abs(self.columns[:straight]) @ self.observed.counts)))
        name, level = self.meanings[strongest]
        if level is None:
            return f"patients with {'high' if effects[strongest] > 0 else 'low'} “{name}”"
        rivals = [i for i, meaning in enumerate(self.meanings) if meaning[0] == name]
        return f"patients with “{name}” {self.meanings[max(rivals, key=lambda i: effects[i])][1]}"

    def _expected(self, weight: Floats) -> Floats:
        """[outcome, step]: the outcomes that rows with these weights should have had."""
        expected, rows = np.zeros((len(OUTCOMES), self.sets.size)), np.flatnonzero(weight)
        columns, risk = self.columns[:, rows], np.zeros(len(weight))
        for row, fit, form in zip(expected, self.fits, self.pair.forms, strict=True):
            period = form.period(self.sets.time)
            for number, coefficients in enumerate(fit.coefficients):
                risk[rows] = weight[rows] * risk_of(coefficients, columns)
                row += self.sets.total(risk) * fit.hazard * (period == number)
        return expected

    def _misfits(self) -> tuple[Misfit, ...]:
        """Aalen–Johansen in each stratum of each covariate, from the outcomes seen and those expected."""
        times, pooled = np.unique(self.sets.time, return_inverse=True)
        sets, found = self.sets, []

        def pool(values: Floats) -> Floats:
            return sums(pooled, values)

        groups = {name: strata(self.cohort, name, self.covariates) for name in self.others}
        looks = max(sum(map(len, groups.values())) / FEW_STRATA, 1.0)
        clear = -special.ndtri(special.ndtr(-CLEAR_GAP) / looks)
        for name in self.others:
            for stratum in groups[name]:
                weight = self.observed.counts * stratum.mask[self.order]
                total, size = pool(sets.total(weight)), self._size(weight, pool)
                seen = [ratio(pool(sets.leaving(weight * x)), total) for x in self.pair.happened]
                due = [ratio(pool(x), total) for x in self._expected(weight)]
                seen_free, due_free = survival_before(seen[0] + seen[1]), survival_before(due[0] + due[1])
                for outcome, one, other in zip(OUTCOMES, seen, due, strict=True):
                    observed, model = np.cumsum(seen_free * one), np.cumsum(due_free * other)
                    se = np.sqrt(np.cumsum(due_free**2 * ratio(other, size)))
                    gap = np.abs(model - observed)
                    gap *= (gap > np.maximum(ADJUSTMENT_GAP, clear * se)) & (size >= FEWEST_AT_RISK)
                    gap *= np.cumsum(size * np.maximum(one, other)) >= FEWEST_OUTCOMES
                    if gap.any():
                        at, since = np.argmax(gap), times[np.argmax(gap > 0)]
                        figures = map(float, (since, times[at], model[at], observed[at]))
                        found.append(Misfit(name, stratum.label, outcome, *figures))
        return tuple(found)


def _canonical_order(observed: Observations, covariates: pd.DataFrame, stratum: Indices) -> Indices:
    """An order that depends on the rows' values alone, so that a seed resamples the same patients."""
    values = [x.cat.codes if is_categorical(x) else x for _, x in covariates.items()]
    weights = [] if observed.weight is None else [observed.weight]
    return np.lexsort(
        [*weights, *map(np.asarray, values), *observed.extras, observed.outcome, observed.exit, stratum]
    )


def _progress(event: Floats, dependent: Floats) -> Floats:
    """From a group's hazards, each step's share of its risk of the event, and of either outcome."""
    hazards = np.array([event, event + dependent])
    # Damped rather than exact, so that no step's share is nothing.
    risk = hazards / (1 + np.cumsum(hazards[1])) ** 2
    return ratio(risk, risk.sum(axis=1, keepdims=True))

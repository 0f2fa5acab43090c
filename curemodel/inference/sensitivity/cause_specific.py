"""The two Cox models under the sensitivity analysis: the part that runs in the workers.

Neither model depends on tau. What leaves here is each group's hazards, from which any tau follows quickly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.observations import Floats
from curemodel.data.summaries.risk_sets import Indices, free_before, ratio, sums
from curemodel.data.summaries.strata import numbered, strata
from curemodel.inference.sensitivity.cox_pair import OUTCOMES, CoxPair, Kinds, Resampler
from curemodel.inference.sensitivity.graphic import Hazards, cell_starts, kinds_of
from curemodel.model.encoding import is_categorical

# The estimate has 2⁷ kinds of patient and the replicates, which give only its spread, 2⁴.
_SPLITS, _COARSE_SPLITS = 7, 4
_CELLS_UNADJUSTED, _CELLS, _COARSE_CELLS = 20_000, 600, 40
# Patients have run out once this share of them has under this chance of escaping dependent censoring.
_SHARE_OUT, _CHANCE_OUT = 0.05, 0.05
# A gap from Aalen–Johansen counts if it is this large, this many standard errors, and so many are at risk.
_LARGE, _CLEAR, _AT_RISK = 0.05, 3.0, 10


@dataclass(frozen=True, eq=False)
class Group:
    """One group's estimate. Cell j of `hazards` covers `begins[j]` to `time[j]`.

    `position` says where each cell ends among the replicates' coarser cells. The curve lasts from `start`
    to `end`, and `followed` has some times and the patients then at risk.
    A kind of patient `runs_out` at that time, and at `thin_start` the first outcome falls that is left out,
    as too few had entered. Both are infinite if they never happen.
    """

    label: str
    begins: Floats
    time: Floats
    hazards: Hazards
    position: Floats
    start: float
    end: float
    followed: Floats
    runs_out: float
    thin_start: float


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
class Estimated:
    """`first_out` names the patients most prone to dependent censoring, if covariates are adjusted for."""

    groups: tuple[Group, ...]
    misfits: tuple[Misfit, ...]
    first_out: str


def estimate(cohort: Cohort, asked: tuple[str | None, int | None]) -> tuple[Estimated, Resampler | None]:
    """For a group and a seed: the estimate, and unless the seed is None what is needed to bootstrap it."""
    group, seed = asked
    models = _Models(cohort, group)
    return models.estimated(), None if seed is None else models.resampler(seed)


class _Models:
    def __init__(self, cohort: Cohort, group: str | None) -> None:
        self.cohort, self.others = cohort, [name for name in cohort.covariates if name != group]
        groups = strata(cohort, group)
        self.labels, stratum = [each.label for each in groups], numbered(groups)
        self.order = _canonical_order(cohort, stratum)
        self.observed = cohort.observed.take(self.order)
        weight = self.observed.counts
        self.columns, self.meanings = _columns(cohort.covariates[self.others].iloc[self.order], weight)
        self.pair = CoxPair(self.observed, stratum[self.order], self.columns, weight)
        self.sets, self.points = self.pair.sets, self.pair.points
        log_risks = np.log([point.risk for point in self.points])
        self.kinds = kinds_of(log_risks, weight, _SPLITS if self.meanings else 0)
        self.progress = [self._progress(steps) for steps in self.pair.steps]

    def _progress(self, steps: Indices) -> Floats:
        """Each step's share of a typical patient's risk of the event, and of either outcome."""
        event, dependent = (point.hazard[steps] for point in self.points)
        hazards = np.array([event, event + dependent])
        # Damped rather than exact, so that no step's share is nothing.
        risk = hazards / (1 + np.cumsum(hazards[1])) ** 2
        return ratio(risk, risk.sum(axis=1, keepdims=True))

    def _edges(self, number: int, cells: int) -> Indices:
        """How many of a group's steps lie before each cell, and in all."""
        progress = self.progress[number].sum(axis=0)
        return np.append(cell_starts(progress, cells), len(progress))

    def _ends(self, cells: int) -> list[Floats]:
        return [self.sets.time[x[self._edges(i, cells)[1:] - 1]] for i, x in enumerate(self.pair.steps)]

    def resampler(self, seed: int) -> Resampler:
        return Resampler(self.pair, self.kinds >> (_SPLITS - _COARSE_SPLITS), self._ends(_COARSE_CELLS), seed)

    def estimated(self) -> Estimated:
        weight, cells = self.observed.counts, _CELLS if self.meanings else _CELLS_UNADJUSTED
        patients = Kinds(self.kinds, self.columns, weight).under(self.points, weight)
        hazards = self.pair.hazards(self.points, patients, self.pair.cells(self._ends(cells)))
        size = self._size(weight)
        groups = tuple(self._group(i, self._edges(i, cells), x, size) for i, x in enumerate(hazards))
        return Estimated(groups, self._misfits(), self._first_out())

    def _group(self, number: int, edges: Indices, hazards: Hazards, size: Floats) -> Group:
        steps, sets, span = self.pair.steps[number], self.sets, self.sets.spans[number]
        begins, time = sets.begins[steps[edges[:-1]]], sets.time[steps[edges[1:] - 1]]
        events, coarse = (
            np.append(0.0, np.cumsum(self.progress[number][0])),
            self._edges(number, _COARSE_CELLS),
        )
        position = np.interp(events[edges], events[coarse], np.arange(len(coarse)))
        period = self.pair.start(number), float(self.observed.exit[self.pair.group == number].max())
        some = np.unique(np.linspace(span.start, span.stop - 1, _CELLS).astype(int))
        out = time[hazards.shares[0] @ (hazards.uncensored() < _CHANCE_OUT) >= _SHARE_OUT]
        thin = sets.time[span][self.pair.left_out[span]]
        troubles = (float(times.min(initial=np.inf)) for times in (out, thin))
        followed = np.array([sets.time[some], size[some]])
        return Group(self.labels[number], begins, time, hazards, position, *period, followed, *troubles)

    def _size(self, weight: Floats, pool: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """The number of equally weighted patients that would say as much as each risk set."""
        squares = pool(self.sets.total(weight * weight / self.observed.heads))
        return ratio(pool(self.sets.total(weight)) ** 2, squares)

    def _first_out(self) -> str:
        if not self.meanings:
            return ""
        effects = self.points[1].coefficients
        strongest = int(np.argmax(np.abs(effects) * (np.abs(self.columns) @ self.observed.counts)))
        name, level = self.meanings[strongest]
        if level is None:
            return f"patients with {'high' if effects[strongest] > 0 else 'low'} “{name}”"
        rivals = [i for i, meaning in enumerate(self.meanings) if meaning[0] == name]
        return f"patients with “{name}” {self.meanings[max(rivals, key=lambda i: effects[i])][1]}"

    def _misfits(self) -> tuple[Misfit, ...]:
        """Aalen–Johansen in each stratum of each covariate, from the outcomes seen and those expected."""
        times, pooled = np.unique(self.sets.time, return_inverse=True)
        sets, found = self.sets, []

        def pool(values: Floats) -> Floats:
            return sums(pooled, values)

        for name in self.others:
            for stratum in strata(self.cohort, name):
                weight = self.observed.counts * stratum.mask[self.order]
                total, size = pool(sets.total(weight)), self._size(weight, pool)
                seen = [ratio(pool(sets.leaving(weight * x)), total) for x in self.pair.happened]
                due = [ratio(pool(sets.total(weight * x.risk) * x.hazard), total) for x in self.points]
                seen_free, due_free = free_before(seen[0] + seen[1]), free_before(due[0] + due[1])
                for outcome, one, other in zip(OUTCOMES, seen, due, strict=True):
                    observed, model = np.cumsum(seen_free * one), np.cumsum(due_free * other)
                    se = np.sqrt(np.cumsum(due_free**2 * ratio(other, size)))
                    gap = np.abs(model - observed)
                    gap *= (gap > np.maximum(_LARGE, _CLEAR * se)) & (size >= _AT_RISK)
                    if gap.any():
                        at, since = np.argmax(gap), times[np.argmax(gap > 0)]
                        figures = map(float, (since, times[at], model[at], observed[at]))
                        found.append(Misfit(name, stratum.label, outcome, *figures))
        return tuple(found)


def _canonical_order(cohort: Cohort, stratum: Indices) -> Indices:
    """An order that depends on the rows' values alone, so that a seed resamples the same patients."""
    observed = cohort.observed
    values = [x.cat.codes if is_categorical(x) else x for _, x in cohort.covariates.items()]
    extras = [x for x in (observed.entry, observed.earliest) if x is not None]
    weights = [] if observed.weight is None else [observed.weight]
    return np.lexsort([*weights, *map(np.asarray, values), *extras, observed.outcome, observed.exit, stratum])


def _columns(covariates: pd.DataFrame, weight: Floats) -> tuple[Floats, list[tuple[str, str | None]]]:
    """Centred columns, and each one's covariate and level.

    Every level gets an indicator. The penalty settles the spare one, so no reference level matters.
    """
    columns, meanings = [], list[tuple[str, str | None]]()
    for name, values in covariates.items():
        if values.nunique() < 2:
            continue
        if is_categorical(values):
            codes = values.cat.codes.to_numpy()
            columns += [codes == code for code in range(len(values.cat.categories))]
            meanings += [(str(name), str(level)) for level in values.cat.categories]
        else:
            x = values.to_numpy(dtype=float)
            x = x - np.average(x, weights=weight)
            columns.append(x / np.sqrt(np.average(x * x, weights=weight)))
            meanings.append((str(name), None))
    matrix = np.array(columns, dtype=float).reshape(len(columns), len(weight))
    matrix -= (matrix @ weight)[:, None] / weight.sum()
    return matrix, meanings

"""The two Cox models under the sensitivity analysis, and their bootstrap: the part that runs in the workers.

Neither model depends on tau. What leaves here is each group's hazards, from which any tau follows quickly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.data.observations import Floats
from curemodel.data.risk_sets import Indices, RiskSets, free_before, ratio
from curemodel.data.strata import numbered, strata
from curemodel.inference.cox import Cox, Point, risk_of
from curemodel.inference.graphic import Hazards, cell_starts, kinds_of, merge
from curemodel.model.encoding import is_categorical

OUTCOMES = (EVENT, DEPENDENT)

# As much as a fiftieth of one outcome would say against an effect.
_RIDGE = 0.02
# The estimate has 2⁷ kinds of patient and the replicates, which give only its spread, 2⁴.
_SPLITS, _COARSE_SPLITS = 7, 4
_CELLS_UNADJUSTED, _CELLS, _COARSE_CELLS = 20_000, 600, 40
# A replicate's coefficients are within a tenth of a standard error of its peak.
_TOLERANCE = 0.01
# Patients have run out once this share of them has under this chance of escaping dependent censoring.
_SHARE_OUT, _CHANCE_OUT = 0.05, 0.05
# A gap from Aalen–Johansen counts if it is this large, this many standard errors, and so many are at risk.
_LARGE, _CLEAR, _AT_RISK = 0.05, 3.0, 10
_THIN = 5


@dataclass(frozen=True, eq=False)
class Group:
    """One group's estimate. Cell j of `hazards` covers `begins[j]` to `time[j]`.

    `coarse` is the same estimate on the replicates' cells, and `position` says where among those each fine
    cell ends. Follow-up lasts until `end`, and `followed` has some times and the patients then at risk.
    A kind of patient `runs_out` at that time, and at `thin_start` an outcome falls among the first few to
    enter. Both are infinite if they never happen.
    """

    label: str
    begins: Floats
    time: Floats
    hazards: Hazards
    coarse: Hazards
    position: Floats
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


@dataclass(frozen=True)
class Problem:
    cohort: Cohort
    group: str | None
    seed: int

    @cached_property
    def models(self) -> "_Models":
        return _Models(self.cohort, self.group)


def solve(problem: Problem, numbers: range | None) -> Estimated | list[Hazards]:
    """The estimate for None, and otherwise each group's hazards in those replicates.

    Each replicate has its own random stream, so the result does not depend on who computes it.
    """
    models = problem.models
    if numbers is None:
        return models.estimated()
    replicates = [models.replicate(np.random.default_rng([problem.seed, number])) for number in numbers]
    return [Hazards.joined(group) for group in zip(*replicates, strict=True)]


class _Kinds:
    """Patients sorted into kinds, each of which stands at the mean of its covariates."""

    def __init__(self, kinds: Indices, columns: Floats, weight: Floats) -> None:
        self._kind = (np.cumsum(np.bincount(kinds) > 0) - 1)[kinds]
        size = np.bincount(self._kind, weight)
        sums = np.array([np.bincount(self._kind, weight * column) for column in columns])
        self._columns = sums.reshape(len(columns), len(size)) / size

    def under(self, points: list[Point], weight: Floats) -> tuple[Floats, Floats]:
        risks = np.array([risk_of(point.coefficients, self._columns) for point in points])
        return risks[None], np.bincount(self._kind, weight)[None] / weight.sum()


class _Models:
    def __init__(self, cohort: Cohort, group: str | None) -> None:
        self.cohort, self.others = cohort, [name for name in cohort.covariates if name != group]
        groups = strata(cohort, group)
        self.labels, stratum = [each.label for each in groups], numbered(groups)
        self.order = _canonical_order(cohort, stratum)
        self.stratum, self.observed = stratum[self.order], cohort.observed.take(self.order)
        self.sets, weight = RiskSets(self.observed, self.stratum), self.observed.counts
        self.columns, self.meanings = _columns(cohort.covariates[self.others].iloc[self.order], weight)
        self.happened = [self.observed.outcome == outcome for outcome in OUTCOMES]
        models = [Cox(self.sets, self.columns, happened, weight, _RIDGE) for happened in self.happened]
        self.points = [model.fit() for model in models]
        self.guides = [model.covariance(point) for model, point in zip(models, self.points, strict=True)]
        log_risks = np.log([point.risk for point in self.points])
        self.kinds = kinds_of(log_risks, weight, _SPLITS if self.meanings else 0)
        self.coarse = _Kinds(self.kinds >> (_SPLITS - _COARSE_SPLITS), self.columns, weight)
        either = self.points[0].hazard + self.points[1].hazard
        self.steps = [span.start + np.flatnonzero(either[span]) for span in self.sets.spans]
        self.ties = [self.sets.tie[steps] for steps in self.steps]
        self.progress = [self._progress(steps) for steps in self.steps]
        self.starts = [cell_starts(progress.sum(axis=0), _COARSE_CELLS) for progress in self.progress]

    def _progress(self, steps: Indices) -> Floats:
        """Each step's share of a typical patient's risk of the event, and of either outcome."""
        event, dependent = (point.hazard[steps] for point in self.points)
        hazards = np.array([event, event + dependent])
        # Damped rather than exact, so that no step's share is nothing.
        risk = hazards / (1 + np.cumsum(hazards[1])) ** 2
        return ratio(risk, risk.sum(axis=1, keepdims=True))

    def _hazards(
        self, points: list[Point], weight: Floats, kinds: _Kinds, starts: list[Indices]
    ) -> list[Hazards]:
        event, dependent = (point.hazard for point in points)
        patients = kinds.under(points, weight)
        return [
            Hazards(merge(event[steps], dependent[steps], tie, cut)[None], *patients)
            for steps, tie, cut in zip(self.steps, self.ties, starts, strict=True)
        ]

    def replicate(self, generator: np.random.Generator) -> list[Hazards]:
        weight = self.observed.resample(generator)
        points = [
            Cox(self.sets, self.columns, happened, weight, _RIDGE).fit(point.coefficients, guide, _TOLERANCE)
            for happened, point, guide in zip(self.happened, self.points, self.guides, strict=True)
        ]
        return self._hazards(points, weight, self.coarse, self.starts)

    def estimated(self) -> Estimated:
        weight, cells = self.observed.counts, _CELLS if self.meanings else _CELLS_UNADJUSTED
        starts = [cell_starts(progress.sum(axis=0), cells) for progress in self.progress]
        fine = self._hazards(self.points, weight, _Kinds(self.kinds, self.columns, weight), starts)
        coarse = self._hazards(self.points, weight, self.coarse, self.starts)
        groups = tuple(self._group(i, starts[i], fine[i], coarse[i]) for i in range(len(self.labels)))
        return Estimated(groups, self._misfits(), self._first_out())

    def _group(self, number: int, starts: Indices, fine: Hazards, coarse: Hazards) -> Group:
        steps, sets = self.steps[number], self.sets
        edges, coarse_edges = (np.append(cut, len(steps)) for cut in (starts, self.starts[number]))
        time = sets.time[steps[edges[1:] - 1]]
        events = np.append(0.0, np.cumsum(self.progress[number][0]))
        position = np.interp(events[edges], events[coarse_edges], np.arange(len(coarse_edges)))
        out = time[fine.shares[0] @ (fine.uncensored() < _CHANCE_OUT) >= _SHARE_OUT]
        span, size = sets.spans[number], self._size(self.observed.counts)
        followed = np.array([sets.time[span], size[span]])
        followed = followed[:, np.unique(np.linspace(0, followed.shape[1] - 1, _CELLS).astype(int))]
        later = np.maximum.accumulate(size[span][::-1])[::-1][steps - span.start]
        thin = sets.time[steps[(size[steps] < _THIN) & (later >= 2 * _THIN)]]
        end = float(self.observed.exit[self.stratum == number].max())
        troubles = (float(times.min(initial=np.inf)) for times in (out, thin))
        label, begins = self.labels[number], sets.begins[steps[starts]]
        return Group(label, begins, time, fine, coarse, position, end, followed, *troubles)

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
            return np.bincount(pooled, values)

        for name in self.others:
            for stratum in strata(self.cohort, name):
                weight = self.observed.counts * stratum.mask[self.order]
                total, size = pool(sets.total(weight)), self._size(weight, pool)
                seen = [ratio(pool(sets.leaving(weight * x)), total) for x in self.happened]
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

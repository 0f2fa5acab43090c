"""A Cox model for each outcome on one sample, and the refitting of both to bootstrap replicates."""

import numpy as np

from curemodel.data.observations import ADMINISTRATIVE, DEPENDENT, EVENT, Floats
from curemodel.data.random_stream import RandomStream
from curemodel.data.risk_sets import THIN, Indices, RiskSets
from curemodel.inference.observed.cox import risk_of
from curemodel.inference.sensitivity.graphic import Hazards, merge
from curemodel.inference.sensitivity.periods import Fitted, Form, Refitter

OUTCOMES = (EVENT, DEPENDENT)

# A cohort of more rows than the first is resampled from about the second.
_MOST_ROWS, _THINNED_ROWS = 40_000, 25_000
# Thinning leaves about this many of each group's rows with each outcome, and in each risk set.
_FEWEST_ALIKE, _FEWEST_AT_RISK = 1000, 200


class Kinds:
    """Patients sorted into kinds, each of which stands at the mean of its covariates."""

    def __init__(self, kinds: Indices, columns: Floats, weight: Floats) -> None:
        self._kind = (np.cumsum(np.bincount(kinds) > 0) - 1)[kinds]
        size = np.bincount(self._kind, weight)
        sums = np.array([np.bincount(self._kind, weight * column) for column in columns])
        self._columns = sums.reshape(len(columns), len(size)) / size

    def under(self, fits: list[Fitted], weight: Floats) -> tuple[Floats, Floats]:
        """The `risks` and `shares` of `Hazards`."""
        risks = risk_of(np.vstack([fit.coefficients for fit in fits]), self._columns)
        return risks[None], np.bincount(self._kind, weight)[None] / weight.sum()


class CoxPair:
    """`steps` has each group's steps at which either outcome happened, but for those that are `left_out`."""

    def __init__(
        self, sets: RiskSets, group: Indices, columns: Floats, weight: Floats, forms: list[Form]
    ) -> None:
        self.observed, self.sets, self.group = sets.observed, sets, group
        self.columns, self.weight, self.forms = columns, weight, forms
        self.happened = [self.observed.outcome == outcome for outcome in OUTCOMES]
        either = sets.leaving(weight * (self.observed.outcome != ADMINISTRATIVE)) > 0
        self.left_out = either & sets.too_thin()
        counted = either & ~self.left_out
        self.steps = [span.start + np.flatnonzero(counted[span]) for span in sets.spans]
        self._ties = [sets.tie[steps] for steps in self.steps]

    def periods(self, times: Floats) -> Indices:
        """[outcome, time]: the place of each time's period among those of both outcomes."""
        event, dependent = self.forms
        return np.array([event.period(times), len(event.cuts) + 1 + dependent.period(times)])

    def start(self, group: int) -> float:
        """When a group's curve starts: once five are at risk, or in a very small one at its first entry."""
        sets, observed, span = self.sets, self.observed, self.sets.spans[group]
        at_risk = sets.present(observed.patients_per_row)[span]
        if at_risk.max() < 2 * THIN:
            return float(observed.start[self.group == group].min())
        step = span.start + np.argmax(at_risk >= THIN)
        rows = np.flatnonzero((sets.first <= step) & (step <= sets.last))
        rows = rows[np.argsort(observed.start[rows])]
        return float(
            observed.start[rows[np.argmax(np.cumsum(observed.patients_per_row[rows]) >= THIN - 1e-9)]]
        )

    def cells(self, ends: list[Floats]) -> list[tuple[Indices, Indices]]:
        """For each group, which of the cells that end at these times each step is in, and their periods."""
        times = [self.sets.time[steps] for steps in self.steps]
        return [(np.searchsorted(x[:-1], time), self.periods(x)) for x, time in zip(ends, times, strict=True)]

    def hazards(
        self, fits: list[Fitted], patients: tuple[Floats, Floats], cells: list[tuple[Indices, Indices]]
    ) -> list[Hazards]:
        event, dependent = (fit.hazard for fit in fits)
        return [
            Hazards(
                merge(event[steps], dependent[steps], tie, cell, periods.shape[1])[None], *patients, periods
            )
            for steps, tie, (cell, periods) in zip(self.steps, self._ties, cells, strict=True)
        ]


class Resampler:
    """Each replicate has its own random stream, so the result does not depend on who computes it.

    A large cohort is thinned first. A row that is kept stands for several patients and is drawn as often as
    they would be, so the replicates vary as the whole cohort's would (Kleiner's little bootstrap).
    """

    def __init__(self, pair: CoxPair, kinds: Indices, ends: list[Floats], seed: int) -> None:
        # Rows are in order of time, so with the seed alone cohorts of one size would share their luck.
        self._seed, self._stands_for = [seed, *map(pair.observed.total, OUTCOMES)], None
        if len(pair.observed) > _MOST_ROWS:
            chance = _chances(pair)
            kept = np.flatnonzero(RandomStream(self._seed).random(len(chance)) < chance)
            observed, kinds = pair.observed.take(kept), kinds[kept]
            group, weight = pair.group[kept], observed.counts / chance[kept]
            pair = CoxPair(RiskSets(observed, group), group, pair.columns[:, kept], weight, pair.forms)
            self._stands_for = observed.patients_per_row / chance[kept]
        self._pair, self._kinds, self._cells = pair, Kinds(kinds, pair.columns, pair.weight), pair.cells(ends)
        self._models = [Refitter(pair.sets, pair.columns, pair.weight, form) for form in pair.forms]

    def replicate(self, number: int) -> list[Hazards]:
        pair, random = self._pair, RandomStream([*self._seed, 1 + number])
        if self._stands_for is None:
            weight = pair.observed.resample(random)
        else:
            weight = random.poisson(self._stands_for * pair.observed.in_one_imputation(random)) * (
                pair.weight / self._stands_for
            )
        fits = [model.fitted(weight) for model in self._models]
        return pair.hazards(fits, self._kinds.under(fits, weight), self._cells)


def replicate_batch(resampler: Resampler, numbers: range) -> list[Hazards]:
    """Each group's hazards in these replicates."""
    return [Hazards.joined(group) for group in zip(*map(resampler.replicate, numbers), strict=True)]


def _chances(pair: CoxPair) -> Floats:
    """Each row's chance of being kept: by its weight, and higher wherever patients are few."""
    sets, weight = pair.sets, pair.weight
    alike, at_risk = 3 * pair.group + pair.observed.outcome, sets.present(weight)
    fewest = np.minimum(at_risk[sets.first], at_risk[sets.last])
    density = np.maximum(_FEWEST_ALIKE / np.bincount(alike, weight)[alike], _FEWEST_AT_RISK / fewest)
    return np.minimum(weight * np.maximum(density, _THINNED_ROWS / weight.sum()), 1.0)

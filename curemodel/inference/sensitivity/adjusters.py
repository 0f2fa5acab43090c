"""The covariates that are adjusted for, as columns, and whether the groups overlap in them."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.covariates.logistic import logistic
from curemodel.data.observations import Floats, Observations
from curemodel.data.risk_sets import Indices, distinct_patterns, sums
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.inference.sensitivity.periods import Form, cuts_for
from curemodel.model.encoding import is_categorical
from curemodel.thresholds import MOST_UNMATCHED, OUTCOMES_PER_COEFFICIENT, RARELY_IN_GROUP

# A number acts through a natural spline between these quantiles. It gains the inner knots of each further
# step if that leaves enough outcomes for so many periods.
_OUTER_KNOTS, _STEPS = (0.1, 0.9), (((0.5,), 2), ((0.3, 0.7), 6))
# A standard normal prior on each log odds ratio, so that a small group is not set apart by chance.
_RIDGE = 1.0


@dataclass(frozen=True, eq=False)
class Adjusters:
    """Centred `columns`, with each one's covariate and level. `sizes` counts them at each of `_STEPS`.

    Every level gets an indicator, and a penalty settles the `spare` ones, so no reference level matters.
    """

    columns: Floats
    meanings: list[tuple[str, str | None]]
    sizes: tuple[int, ...]
    spare: int

    @classmethod
    def of(cls, covariates: pd.DataFrame, weight: Floats) -> "Adjusters":
        columns, meanings, numbers, spare = [], list[tuple[str, str | None]](), {}, 0
        for name, values in covariates.items():
            if values.nunique() < 2:
                continue
            if is_categorical(values):
                codes, spare = values.cat.codes.to_numpy(), spare + 1
                columns += [codes == code for code in range(len(values.cat.categories))]
                meanings += [(str(name), str(level)) for level in values.cat.categories]
            else:
                columns.append(x := _standardised(values.to_numpy(dtype=float), weight))
                meanings.append((str(name), None))
                if values.nunique() > MOST_UNSPLIT:
                    numbers[str(name)] = [x]
        sizes = [len(columns)]
        for knots, _ in _STEPS:
            for (name, own), knot in product(numbers.items(), knots):
                if (bend := _bend(own, knot, weight)) is not None:
                    own.append(bend)
                    columns.append(bend)
                    meanings.append((name, None))
            sizes.append(len(columns))
        matrix = np.array(columns, dtype=float).reshape(len(columns), len(weight))
        matrix -= (matrix @ weight)[:, None] / weight.sum()
        return cls(matrix, meanings, tuple(sizes), spare)

    @property
    def straight(self) -> int:
        return self.sizes[0]

    def form(self, observed: Observations, outcome: int) -> Form:
        room, used = observed.total(outcome) / OUTCOMES_PER_COEFFICIENT, self.straight
        for size, (_, periods) in zip(self.sizes[1:], _STEPS, strict=True):
            used = size if room >= periods * (size - self.spare) else used
        return Form(outcome, used, cuts_for(observed, outcome, used - self.spare))

    def unmatched(self, group: Indices, weight: Floats) -> list[str]:
        """For each group that lacks the like of many patients, the covariate that sets it apart most."""
        if not self.meanings or not group.any():
            return [""] * (group.max() + 1)
        pattern, examples = distinct_patterns(*self.columns)
        columns, size = self.columns[:, examples], sums(pattern, weight)
        names, found = np.array([name for name, _ in self.meanings]), []
        for number in range(group.max() + 1):
            members = sums(pattern, weight * (group == number))
            fitted = logistic(np.vstack([np.ones(len(size)), columns]), members, size, _RIDGE)[0]
            chance, effects = special.expit(fitted[0] + fitted[1:] @ columns), fitted[1:]
            rare = chance < RARELY_IN_GROUP * members.sum() / size.sum()
            pull = {name: (effects[names == name] @ columns[names == name]) ** 2 @ size for name in names}
            found.append(
                str(max(pull, key=pull.__getitem__)) * bool(size @ rare > MOST_UNMATCHED * size.sum())
            )
        return found


def _standardised(x: Floats, weight: Floats) -> Floats:
    x = x - np.average(x, weights=weight)
    return x / np.sqrt(np.average(x * x, weights=weight))


def _bend(columns: list[Floats], knot: float, weight: Floats) -> Floats | None:
    """What a knot at this quantile adds to a number's columns, of which the first is the number itself."""
    values, place = np.unique(columns[0], return_inverse=True)
    passed, levels = np.cumsum(sums(place, weight)), np.array([_OUTER_KNOTS[0], knot, _OUTER_KNOTS[1]])
    low, middle, high = values[np.searchsorted(passed / passed[-1], levels - 1e-10)]
    if not low < middle < high:
        return None
    first, second, third = (np.maximum(columns[0] - x, 0.0) ** 3 for x in (low, middle, high))
    bend = _standardised(first - (second * (high - low) - third * (middle - low)) / (high - middle), weight)
    bend -= sum(x * np.average(x * bend, weights=weight) for x in columns)
    # Under heavy ties two quantiles are one knot.
    return _standardised(bend, weight) if np.abs(bend).max() > 1e-6 else None

"""Times that are equal but for the rounding of binary numbers, in double or single precision.

A time that is the difference of two ages or years has their error, and not one in proportion to its own size.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from curemodel.values.units import DAYS_IN

Floats = NDArray[np.float64]

# A second in thirty years.
DOUBLE = 1e-9
# Nobody records in 4096ths of a unit, so a last binary digit that fine is left by rounding.
_FINE = 2.0**-12
# Whole days and months can be exact 64ths of another unit.
_EXACT = 2.0**-6
# Calendar years in single precision differ by up to this much. In years it is a ninth of a day.
_WIDEST = 3e-4
# Times may have been converted since they were stored.
_FACTORS = np.array([1.0, *(a / b for a in DAYS_IN.values() for b in DAYS_IN.values() if a != b)])
_SAMPLE, _FEWEST_SIGNS, _SURPRISE_BITS = 400, 5, 8


@dataclass(frozen=True)
class Precision:
    """A time is known to within `absolute`, or the share `relative` of it. `typical` is the median time."""

    absolute: float
    relative: float
    typical: float

    @classmethod
    def of(cls, *columns: Floats | None) -> "Precision":
        """Judged by the digits alone, so that the same numbers are tied alike in every file format."""
        times = np.unique(np.concatenate([x for x in columns if x is not None]))
        times = times[(times > 0) & (times < 1e30)]
        if not times.size:
            return cls(0.0, DOUBLE, 1.0)
        typical, parts = float(np.median(times)), times[times % 1 > 0]
        absolute, relative = _single(parts[:: 1 + len(parts) // _SAMPLE])
        return cls(max(absolute, DOUBLE * typical), max(relative, DOUBLE), typical)

    def slack(self, times: Floats | float) -> Floats:
        """Never over a hundredth of the time: the first events of a skewed sample are truly tiny."""
        size = np.abs(np.where(np.isfinite(times), times, 0.0))
        return np.minimum(np.maximum(self.absolute, self.relative * size), size / 100)

    def before(self, first: Floats | float, second: Floats | float) -> NDArray[np.bool_]:
        """Where `first` is earlier by more than rounding."""
        return np.asarray(first < second - self.slack(second))

    def same(self, first: Floats, second: Floats) -> NDArray[np.bool_]:
        return (first >= second - self.slack(second)) & (first <= second + self.slack(second))

    def zeroed(self, times: Floats) -> Floats:
        """A hair from zero is zero, unless real times come close to it too."""
        size = np.abs(times) / self.typical
        hair = size <= DOUBLE / 100
        return times if (size[~hair] < 1e-4).any() else np.where(hair, 0.0, times)

    def tied(self, times: Floats) -> Floats:
        """Each run of near times as its first, or as the round number that it misses. The order is kept."""
        values, place = np.unique(times, return_inverse=True)
        if not values.size:
            return times
        slack = self.slack(values)
        opens = np.append(True, np.diff(values) > slack[1:])
        firsts, run = np.flatnonzero(opens), np.cumsum(opens) - 1
        lasts = np.append(firsts[1:], len(values)) - 1
        # In a crowd of real times each can be near the next, while the ends are far apart.
        narrow = (values[lasts] - values[firsts] <= 2 * slack[lasts])[run]
        values = np.where(narrow, values[firsts][run], values)
        rounded = np.round(values, min(2 - math.floor(math.log10(self.typical)), 300))
        # Far beyond the median, numbers of that many decimals are no longer round.
        missed = (np.abs(rounded - values) <= self.slack(rounded)) & (values < 100 * self.typical)
        return np.where(missed, rounded, values)[place]


def _single(times: Floats) -> tuple[float, float]:
    """The absolute and relative error of those times that were once in single precision; zeros if none."""
    stored = times[times > 1e-30] / _FACTORS[:, None]
    single = stored.astype(np.float32).astype(float)
    share, exponent = np.frexp(single)
    bits = np.ldexp(share, 24).astype(np.int64)
    grain = np.ldexp((bits & -bits).astype(float), exponent - 24)
    exact = np.abs(stored - single) <= 1e-15 * stored
    spelled = exact | _written_out(stored, single)
    proofs, counts = spelled & (grain <= _FINE), (spelled & (grain < _EXACT)).sum(axis=1)
    # One number may be luck, in so many units. A multiple of a single number is often single too.
    enough = proofs.sum(axis=1) >= np.where(_FACTORS == 1, 1, _FEWEST_SIGNS)
    if not enough.any():
        return 0.0, 0.0
    best = int((_FACTORS * (enough & (counts >= 0.9 * counts[enough].max()))).argmax())
    grain, single = grain[best, proofs[best]], single[best, proofs[best]]
    # SAS's short numbers keep only 21 binary digits.
    finest = min(float((grain / single).min()), 2.0**-21 if grain.size >= _FEWEST_SIGNS else 2.0**-24)
    return min(8 * float(np.median(grain)), _WIDEST) * float(_FACTORS[best]), 4 * finest


def _written_out(stored: Floats, single: Floats) -> NDArray[np.bool_]:
    """Text such as 0.30000001, if nearly all numbers of eight or nine digits spell a single one."""
    ninth = 10.0 ** (np.floor(np.log10(stored)) - 8)
    digits = np.rint(stored / ninth)
    within_nine = np.abs(stored / ninth - digits) < 1e-6
    short = within_nine & (digits % 100 == 0)
    long = within_nine & ~short & ~short[0]
    last = ninth * np.where(digits % 10 > 0, 1, 10)
    spells = long & (np.abs(stored - single) <= 0.501 * last)
    # Between 10 and 16 every number of eight digits spells one, which proves nothing.
    surprise = spells * np.log2(np.maximum(np.spacing(single.astype(np.float32)) / last, 1))
    nearly_all = spells.sum(axis=1) >= 0.95 * long.sum(axis=1)
    return spells & (nearly_all & (surprise.sum(axis=1) >= _SURPRISE_BITS))[:, None]

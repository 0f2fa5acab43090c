"""Random draws that stay the same from one version of NumPy to the next.

A saved analysis makes its imputations and the replicates of its sensitivity analysis again when it is opened.
NumPy is free to change `default_rng` and every method of `Generator` (NEP 19), and 2.5 did change
`multinomial`. It does promise the 64-bit words that `PCG64` gives for a seed, and the draws that
`RandomState` makes from them. These use only those two, and equal those of NumPy 2.4's `default_rng(seed)`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_HALF_WORD = 2**32


class RandomStream:
    def __init__(self, seed: int | Sequence[int]) -> None:
        self._words = np.random.PCG64(seed)
        self._frozen = np.random.RandomState(self._words)
        self._spare_half = np.empty(0, dtype=np.uint32)

    def random(self, size: int | tuple[int, ...]) -> NDArray[np.float64]:
        """Uniform on [0, 1): the top 53 bits of one word each."""
        return (self._words.random_raw(size) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def integers(self, below: int, size: int) -> NDArray[np.int64]:
        """Uniform on 0 to `below` − 1, by Lemire's method.

        A draw is the top half of `below` times 32 random bits. It is rejected if the bottom half is under
        2³² mod `below`, which leaves every value equally likely.
        """
        if not 1 <= below < _HALF_WORD:
            raise ValueError(f"Cannot draw from {below} values.")
        drawn = np.zeros(size, dtype=np.int64)
        if below == 1:
            return drawn
        filled = 0
        while filled < size:
            products = self._half_words(size - filled) * np.uint64(below)
            accepted = products[products.astype(np.uint32) >= _HALF_WORD % below]
            drawn[filled : filled + len(accepted)] = accepted >> np.uint64(32)
            filled += len(accepted)
        return drawn

    def poisson(self, means: NDArray[np.float64]) -> NDArray[np.int64]:
        return self._frozen.poisson(means).astype(np.int64)

    def multinomial(self, total: int, shares: NDArray[np.float64]) -> NDArray[np.int64]:
        return self._frozen.multinomial(total, shares).astype(np.int64)

    def _half_words(self, count: int) -> NDArray[np.uint32]:
        """Each word's lower half and then its upper. One that is left over comes first in the next call."""
        words = self._words.random_raw((count - len(self._spare_half) + 1) // 2)
        halves = np.concatenate([self._spare_half, words.astype("<u8", copy=False).view("<u4")])
        self._spare_half = halves[count:].copy()
        return halves[:count]

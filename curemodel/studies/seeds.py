"""The random numbers of one simulated sample."""

import zlib

import numpy as np


def generator_for(scenario: str, seed: int, number: int) -> np.random.Generator:
    """Each sample has a stream of its own, so any worker may draw it, and a stopped study can be taken up."""
    return np.random.default_rng([seed, zlib.crc32(scenario.encode()), number])

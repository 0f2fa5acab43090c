"""The digests are of NumPy 2.4.6's `default_rng(SEED)`, from which released versions drew."""

import hashlib

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.data.observations import Observations
from curemodel.data.random_stream import RandomStream
from curemodel.inference.scoring.folds import held_out_shares
from tests.release.surface import PINNED

SEED = [20_260_101, 3]
# Each of NumPy's samplers changes its method with the size of the mean.
DRAWS = {
    "uniforms": lambda random: [random.random(5), random.random((4, 3))],
    "integers in odd numbers": lambda random: [
        random.integers(240, size=size) for size in (1, 7, 0, 1, 8, 1)
    ],
    "integers that are often rejected": lambda random: [random.integers(3 * 2**30, size=101)],
    "one value takes no draw": lambda random: [random.integers(1, size=3), random.integers(9, size=9)],
    "in turn": lambda random: [
        random.integers(5, size=1),
        random.poisson(np.full(9, 2.0)),
        random.random(3),
        random.integers(1000, size=4),
    ],
    "poisson": lambda random: [random.poisson(np.append(0.0, np.arange(1, 4000) / 20))],
    "small counts": lambda random: [random.multinomial(300, np.full(256, 1 / 256))],
    "large counts": lambda random: [random.multinomial(2**24, np.full(2**17, 2.0**-17))],
}
DIGESTS = {
    "uniforms": "6f84f9da7e3d4040",
    "integers in odd numbers": "66c3b9e4f0d9d5cd",
    "integers that are often rejected": "9f671bc11619e045",
    "one value takes no draw": "44f4ce0eae1c94be",
    "in turn": "4beb4ba5c3e6a08b",
    "poisson": "532aa8cb7ef863db",
    "small counts": "2a1e30da644327c3",
    "large counts": "f81ab49fdece0e53",
}


def digest(arrays):
    return hashlib.sha256(b"".join(x.astype("<f8").tobytes() for x in arrays)).hexdigest()[:16]


@pytest.mark.parametrize("name", DRAWS)
def test_the_draws_are_those_of_the_released_versions(name):
    assert digest(DRAWS[name](RandomStream(SEED))) == DIGESTS[name]


def test_the_folds_of_millions_are_those_of_the_released_versions():
    """The digest is of commit 97136af's folds."""
    observed = Observations(np.arange(1.0, 3001), np.ones(3000), weight=np.full(3000, 1024.0))
    assert digest([held_out_shares(observed, pd.DataFrame(), seed=1)]) == "f343e6cf09db8fe8"


@pytest.mark.parametrize("name", ["imputed", "weighted"])
def test_reopening_draws_nothing_that_numpy_may_change(name, monkeypatch):
    monkeypatch.setattr(np.random, "default_rng", None)
    monkeypatch.setattr(np.random, "Generator", None)
    analysis = cm.load_analysis(PINNED / "97136af" / f"{name}.json", PINNED / "97136af" / "simulated.csv")
    assert analysis.sensitivity.replicates == 200
    assert analysis.answer.event_free.lower < analysis.answer.event_free.least

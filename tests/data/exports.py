"""Simulated patients whose first outcomes are known, to be written down as trials and registries do."""

import numpy as np
import pandas as pd

from curemodel.data.build import build_cohort
from curemodel.data.mapping.amending import amended
from curemodel.data.mapping.mapping import Mapping


def patients(seed, size=80):
    """`time` and `status` are the first outcome. The other times are as a trial records them."""
    generator = np.random.default_rng(seed)
    relapse = np.where(generator.random(size) < 0.6, 10 * generator.integers(1, 90, size) + 1, np.inf)
    death, end = 10 * generator.integers(5, 250, size) + 2, 10 * generator.integers(60, 200, size) + 3
    times = np.array([end, relapse, death])
    return pd.DataFrame(
        {
            "id": np.arange(1, size + 1),
            "time": times.min(axis=0),
            "status": times.argmin(axis=0),
            "last": np.minimum(death, end),
            "died": (death < end) * 1,
            "age": generator.integers(40, 85, size),
        }
    )


def shuffled(frame, seed):
    return frame.sample(frac=1, random_state=seed).reset_index(drop=True)


def made(table, *options, **more):
    """The cohort of these options, of which each amends those before it."""
    given = {}
    for changes in (*options, more):
        given = amended(given, changes)
    return build_cohort(table, Mapping.from_dict(given))


def message(cohort, code):
    (found,) = (each for each in cohort.messages if each.code == code)
    return found


def mended(table, cohort, code):
    return made(table, cohort.mapping.to_dict(), message(cohort, code).changes)


def assert_first_outcomes(cohort, truth):
    found = zip(cohort.time, cohort.outcome, cohort.covariates["age"], strict=True)
    assert sorted(found) == sorted(zip(truth["time"], truth["status"], truth["age"], strict=True))


CODED = {"status": "status", "event": [1], "dependent": [2], "administrative": [0]}
PLAIN = CODED | {"time": "time", "covariates": ["age"]}

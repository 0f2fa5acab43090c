import numpy as np
import pytest

from curemodel.families.exponential import exponential, logarithm

SPECIAL = [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 709.7, 709.9, -745.0, -746.5, 5e-324, 1e308, -1e308]


@pytest.fixture(scope="module")
def both():
    import numba

    return numba.njit(lambda x: (np.array([exponential(v) for v in x]), np.array([logarithm(v) for v in x])))


def test_they_agree_with_the_c_library_to_two_units_in_the_last_place(both):
    generator = np.random.default_rng(1)
    spread = [generator.uniform(-745, 709, 20_000), np.exp(generator.uniform(-740, 709, 20_000))]
    x = np.concatenate([*spread, 1 + generator.normal(0, 0.1, 20_000) ** 3, SPECIAL])
    with np.errstate(all="ignore"):
        for ours, theirs in zip(both(x), (np.exp(x), np.log(x)), strict=True):
            finite = np.isfinite(theirs)
            np.testing.assert_array_equal(ours[~finite], theirs[~finite])
            np.testing.assert_array_max_ulp(ours[finite], theirs[finite], 2)

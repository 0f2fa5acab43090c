"""Finite differences of a likelihood."""

import numpy as np
import pytest

from curemodel.estimation.starts import default_starts


def assert_derivatives(likelihood):
    """Along three random directions, at a point off any peak."""
    generator = np.random.default_rng(1)
    point = default_starts(likelihood)[0] + generator.normal(0, 0.15, likelihood.design.size)
    here = likelihood.evaluate(point)
    for direction in generator.normal(size=(3, len(point))):
        up, down = (likelihood.evaluate(point + step * direction) for step in (1e-5, -1e-5))
        assert (up.value - down.value) / 2e-5 == pytest.approx(here.gradient @ direction, rel=1e-5, abs=1e-4)
        bend = (up.gradient - down.gradient) / 2e-5
        assert bend == pytest.approx(here.hessian @ direction, rel=1e-4, abs=2e-3)

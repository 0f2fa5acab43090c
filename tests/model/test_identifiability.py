"""Each verdict against section 3.1 of the paper."""

from dataclasses import replace

import numpy as np
import pytest

import curemodel as cm
from curemodel.estimation.solution import design_for
from curemodel.model.identifiability import identifiability
from curemodel.model.prediction import Prediction
from tests.cohorts import simulated

CONSTANT_SHAPE = {"latency_shape": []}


def _verdict(model, cohort):
    return identifiability(design_for(cohort, model), cohort.covariates, cohort.observed)


@pytest.mark.parametrize(
    ("model", "gap"),
    [
        (cm.Model("frank", "lognormal", terms={"incidence": [], "latency": []}), None),
        (cm.Model("joe", "weibull"), None),
        (cm.Model("clayton90", "logt", "loglogistic"), None),
        (cm.Model("frank", "loglogistic", truncate_quantile=0.99), None),
        (cm.Model(terms=CONSTANT_SHAPE, truncate_quantile=0.99), None),
        (cm.Model(terms=CONSTANT_SHAPE, link="probit"), None),
        (cm.Model(terms={"latency_shape": ["arm"]}), None),
        (cm.Model(terms=CONSTANT_SHAPE), "logit link"),
        (cm.Model("frank", "gamma", "weibull", terms=CONSTANT_SHAPE), "logit link"),
        (
            cm.Model(terms={"latency_shape": ["arm"], "latency_scale": [cm.Interaction("age", "arm")]}),
            "logit",
        ),
        (cm.Model(terms={"incidence": ["arm"], "latency_shape": ["arm"]}), "continuous covariate"),
        (cm.Model("frank", "loglogistic"), "A6"),
        (cm.Model("frank", "gamma", "weibull", truncate_quantile=0.99), "A4"),
        (cm.Model(truncate_time=500), "A5"),
        (cm.Model("frank", "lognormal", "gompertz"), "A1"),
        (cm.Model("gaussian", "lognormal"), "further conditions"),
        (cm.Model("clayton270", "lognormal"), "finite censoring density"),
        (cm.Model("frank", "lognormal", cure=False), "cured fraction"),
        (cm.Model("frank", "spline", "weibull"), "spline latency"),
        (cm.Model("frank", "lognormal", "spline"), "spline censoring"),
    ],
)
def test_only_what_the_theorems_cover_is_claimed(model, gap):
    found = _verdict(model, simulated())
    assert [x.code for x in found.diagnostics] == ["identifiability_unproved"] * bool(gap)
    assert (gap or "theorems cover") in found.statement


def test_with_a_constant_shape_and_the_logit_link_two_models_agree_at_time_zero():
    """The ratio of Theorem 3.2(b) is 1 for every patient, though the coefficients differ."""
    cohort = simulated()
    design = design_for(cohort, cm.Model(terms=CONSTANT_SHAPE))
    incidence, shape, scale = (
        design.predictors[x].span for x in ("incidence", "latency_shape", "latency_scale")
    )
    one = np.zeros(design.size)
    one[incidence], one[shape], one[scale] = [-1, 0.03, -0.5], np.log(1.5), [3, -0.01, 0.2]
    other = one.copy()
    other[incidence], other[scale] = -one[incidence], one[scale] - one[incidence] / 1.5
    both = Prediction(design, cohort.covariates, np.array([one, other]))
    early = both.incidence * np.exp(both.distribution("latency", np.array([1e-6]))[0][..., 0])
    np.testing.assert_allclose(early[0], early[1], rtol=1e-6)


def test_late_entry_and_whole_units_are_not_covered():
    cohort, model = simulated(), cm.Model("frank", "lognormal")
    assert "entered late" in _verdict(model, replace(cohort, entry=cohort.time / 2)).statement
    assert "whole units" in _verdict(model, replace(cohort, earliest=cohort.time / 2)).statement
    assert not _verdict(model, replace(cohort, entry=0 * cohort.time)).missing


@pytest.mark.parametrize(
    "model", [cm.Model("independence", "gengamma"), cm.Model("gumbel", "spline", tau=0.3)]
)
def test_a_dependence_that_is_assumed_needs_no_theorem_and_is_claimed_by_none(model):
    found = _verdict(model, simulated())
    assert not found.diagnostics and "not needed" in found.statement

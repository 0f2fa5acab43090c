"""The contract of a form: all that follows from its record agrees with its definition, and with itself."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import curemodel as cm
from curemodel.estimation.solution import likelihood_for
from curemodel.families.forms import FORMS
from curemodel.inference.intervals.curves import cumulative_incidence, hazard, time_to_cure
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction
from curemodel.model.row_terms import row_terms
from curemodel.model.simulation import latent_times
from tests.cohorts import simulated
from tests.model.derivatives import assert_derivatives

# For each form, the options of `Model` that give it, and F_T in the incidence and the margin's G.
DEFINITIONS = {
    "mixture": ({}, lambda incidence, g: incidence * g),
    "non_mixture": ({"form": "non_mixture"}, lambda incidence, g: 1 - (1 - incidence) ** g),
    "no_cure": ({"cure": False}, lambda incidence, g: g),
}
INCIDENCE, SHAPE, SCALE, END = 0.7, 1.6, 2.0, 3.0
TIMES = np.array([0.01, 0.4, 1.5, 2.9, 5.0])

each_form = pytest.mark.parametrize("form", FORMS)
each_end = pytest.mark.parametrize("end", [None, END], ids=["whole", "truncated"])


def _model(form, *families, **options):
    return cm.Model(*families, **DEFINITIONS[form][0], **options)


def _prediction(form, end=None, patients=1, incidence_logit=None):
    """A Weibull margin, joined to exponential censoring with mean 5 by Frank's copula at a tau of 0.4."""
    frame = pd.DataFrame(index=range(patients))
    design = Design(_model(form, "frank", tau=0.4, truncate_time=end), frame)
    coefficients = np.log([SHAPE, SCALE, 1.0, 5.0])
    if design.form.cure:
        logit = special.logit(INCIDENCE) if incidence_logit is None else incidence_logit
        coefficients = np.r_[logit, coefficients]
    assert design.form is FORMS[form]
    return Prediction(design, frame, coefficients), coefficients


def _event_time_cdf(form, end, times):
    margin = stats.weibull_min(SHAPE, scale=SCALE)
    g = np.minimum(margin.cdf(times) / (margin.cdf(end) if end else 1.0), 1.0)
    return DEFINITIONS[form][1](INCIDENCE, g)


def _derivative(function, times):
    """Central differences, which err by about 1e-10 of the value."""
    return (function(times * (1 + 1e-5)) - function(times * (1 - 1e-5))) / (2e-5 * times)


@each_form
@each_end
def test_the_event_time_follows_the_definition(form, end):
    prediction, _ = _prediction(form, end)
    expected = _event_time_cdf(form, end, TIMES)
    density = _derivative(lambda times: _event_time_cdf(form, end, times), TIMES)
    log_density, logit = (x[0, 0] for x in prediction.event_time_distribution(TIMES))
    assert special.expit(logit) == pytest.approx(expected, rel=1e-10)
    assert prediction.survival(TIMES)[0, 0] == pytest.approx(1 - expected, rel=1e-10)
    assert np.exp(log_density) == pytest.approx(density, rel=1e-7)
    followed = expected < 1
    assert hazard(prediction, TIMES)[0, 0, followed] == pytest.approx(
        density[followed] / (1 - expected[followed]), rel=1e-7
    )
    assert prediction.cure_probability.item() == pytest.approx(1 - _event_time_cdf(form, end, np.inf))


@each_form
@each_end
def test_the_latency_is_the_event_time_of_the_uncured(form, end):
    prediction, _ = _prediction(form, end)

    def latency_cdf(times):
        return _event_time_cdf(form, end, times) / _event_time_cdf(form, end, np.inf)

    assert prediction.latency_survival(TIMES)[0, 0] == pytest.approx(1 - latency_cdf(TIMES), rel=1e-10)
    log_density = prediction.distribution("latency", TIMES)[0][0, 0]
    assert np.exp(log_density) == pytest.approx(_derivative(latency_cdf, TIMES), rel=1e-7)
    for level in (1e-6, 0.25, 0.5, 0.99):
        assert latency_cdf(prediction.quantile("latency", level).item()) == pytest.approx(level, rel=1e-8)
    if prediction.design.form.cure:
        time = time_to_cure(prediction.cure_probability, partial(prediction.quantile, "latency"))
        still_free = 1 - _event_time_cdf(form, end, time.item())
        assert prediction.cure_probability.item() / still_free == pytest.approx(0.95)


@each_form
@pytest.mark.parametrize("incidence_logit", [-800.0, -40.0, 40.0, 800.0])
def test_at_an_extreme_incidence_the_quantiles_still_invert_the_latency(form, incidence_logit):
    prediction, _ = _prediction(form, incidence_logit=incidence_logit)
    for level in (0.01, 0.5, 0.99):
        time = prediction.quantile("latency", level)[0]
        assert prediction.latency_survival(time).item() == pytest.approx(1 - level, rel=1e-9)


@each_form
@each_end
def test_simulated_event_times_follow_the_definition(form, end):
    event, _ = latent_times(_prediction(form, end, patients=4000)[0], np.random.default_rng(1))
    uncured = _event_time_cdf(form, end, np.inf)
    assert np.isfinite(event).mean() == pytest.approx(uncured, abs=0.022)  # three standard errors
    latency = event[np.isfinite(event)]
    assert stats.kstest(latency, lambda times: _event_time_cdf(form, end, times) / uncured).pvalue > 0.001


@each_form
def test_the_likelihoods_three_terms_are_the_predicted_chances_and_add_up_to_one(form):
    prediction, coefficients = _prediction(form)

    def term(log_time, events, observed):
        stack = row_terms(prediction.design, np.array([log_time]), coefficients[:, None], events, observed)
        return np.exp(stack[0, 0])

    event, dependent = (integrate.quad(term, -30, np.log(2.5), args=(events, 1))[0] for events in (1, 0))
    assert event + dependent + term(np.log(2.5), 0, 0) == pytest.approx(1, abs=1e-8)
    # The curve's own quadrature is good to about 1e-6.
    assert cumulative_incidence(prediction, np.array([2.5]), "event").item() == pytest.approx(event, abs=1e-5)


@each_form
@pytest.mark.parametrize(
    ("families", "options"),
    [
        (("frank", "weibull"), {}),
        (("joe", "gengamma", "gompertz"), {"link": "probit", "terms": {"tau": ["arm"]}}),
        (("independence", "lognormal"), {"link": "cloglog", "truncate_time": 200.0}),
        (("gaussian", "spline"), {}),
    ],
)
@pytest.mark.parametrize("whole_units", [False, True])
def test_the_likelihoods_derivatives_match_finite_differences(form, families, options, whole_units):
    cohort = simulated(120)
    if whole_units:
        ends = np.ceil(cohort.time / 6) * 6
        cohort = replace(cohort, time=ends, earliest=ends - 6, entry=cohort.time / 4)
    assert_derivatives(likelihood_for(cohort, _model(form, *families, **options)))

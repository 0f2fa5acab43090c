import json
import pickle

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.model.design import Design
from tests.cohorts import simulated


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"copula": "clayton"}, "no copula called “clayton”"),
        ({"latency": "gompertz"}, "no latency family called “gompertz”"),
        ({"link": "log"}, "no incidence link"),
        ({"terms": {"latency_sdlog": []}}, "no parameter called “latency_sdlog”"),
        ({"terms": {"tau": [3]}}, "must be a list of covariates"),
        ({"terms": ["age"]}, "dictionaries"),
        ({"copula": "joe", "tau": -0.2}, "runs from 0 to 0.95"),
        ({"tau": float("nan")}, "cannot be fixed"),
        ({"tau": 0.3, "terms": {"tau": ["age"]}}, "fixed and also"),
        ({"truncate_quantile": 99}, "between 0.5 and 1"),
        ({"truncate_quantile": 0.9, "truncate_time": 3}, "not at both"),
    ],
)
def test_a_bad_model_is_refused_with_the_reason(options, words):
    with pytest.raises(cm.CureModelError, match=words):
        cm.Model(**options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"terms": {"tau": ["__import__('os')"]}}, "not among the cohort's covariates"),
        ({"terms": {"incidence": [cm.Spline("arm")]}}, "a spline needs numbers"),
        ({"reference": {"arm": "Placebo"}}, "no level “Placebo”"),
        ({"reference": {"age": "60"}}, "is numeric"),
        ({"truncate_time": 5.0}, "an event was observed at"),
    ],
)
def test_a_model_that_does_not_suit_the_cohort_is_refused(options, words):
    with pytest.raises(cm.CureModelError, match=words):
        cm.fit(simulated(), cm.Model(**options))


def test_a_redundant_covariate_is_named():
    cohort = simulated()
    covariates = cohort.covariates.assign(born=2020 - cohort.covariates["age"])
    with pytest.raises(cm.CureModelError, match="“born” on incidence cannot be estimated"):
        cm.fit(cm.Cohort(cohort.time, cohort.outcome, covariates))


def test_a_model_survives_json_and_pickle_and_cannot_change():
    terms = {"tau": ["age"], "latency": [cm.Spline("age", 4), cm.Interaction("age", "arm")]}
    model = cm.Model("joe", "logt", "gompertz", terms=terms, reference={"arm": "Treatment"}, link="probit")
    terms["tau"].append("arm")
    assert model.terms["tau"] == ("age",)
    assert {
        cm.Model.from_dict(json.loads(json.dumps(model.to_dict()))),
        pickle.loads(pickle.dumps(model)),
    } == {model}
    with pytest.raises(TypeError):
        model.terms["tau"] = ()


def test_terms_go_to_their_parameters():
    terms = {
        "tau": ["age"],
        "incidence": [cm.Interaction("age", "arm")],
        "censoring": [],
        "censoring_scale": ["age"],
    }
    design = Design(cm.Model(terms=terms, reference={"arm": "Treatment"}), simulated().covariates)
    arm = "arm: Control vs Treatment"
    assert {name: block.names[1:] for name, block in design.predictors.items()} == {
        "tau": ["age"],
        "incidence": ["age", arm, f"age × {arm}"],
        "latency_shape": ["age", arm],
        "latency_scale": ["age", arm],
        "censoring_shape": [],
        "censoring_scale": ["age"],
    }


def test_a_spline_spans_the_textbook_natural_basis():
    """The truncated power basis of Hastie, Tibshirani and Friedman (5.4), inside and outside the knots."""
    block = Design(cm.Model(terms={"incidence": [cm.Spline("age", 4)]}), simulated().covariates).predictors[
        "incidence"
    ]
    x, knots = np.linspace(10, 110, 60), block.encodings[0].knots
    d = [
        (np.maximum(x - k, 0) ** 3 - np.maximum(x - knots[-1], 0) ** 3) / (knots[-1] - k) for k in knots[:-1]
    ]
    textbook = np.column_stack([x**0, x, *(each - d[-1] for each in d[:-1])])
    ours = block.matrix(pd.DataFrame({"age": x}))
    assert ours.shape == textbook.shape
    np.testing.assert_allclose(ours @ np.linalg.lstsq(ours, textbook)[0], textbook, atol=1e-8)

import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis import running
from tests.analysis.samples import trial, whole
from tests.cohorts import cohort


def test_every_public_name_loads():
    assert all(callable(getattr(cm, name)) for name in cm.__all__)


def test_a_whole_analysis_equals_its_steps():
    analysis = whole()
    fit = cm.fit(analysis.cohort, analysis.selection.best.model)
    assert analysis.fit.aic == fit.aic
    assert analysis.independence.p_value == cm.compare_with_independence(fit).p_value
    assert (analysis.bootstrap.coefficients == cm.bootstrap(fit, 20, seed=1, workers=1).coefficients).all()
    assert analysis.settings.view.profiles == ({"Age": 55.0, "Arm": "Control"},)


def test_the_best_regular_model_replaces_a_winner_at_a_limit_on_request():
    models = [cm.Model("frank"), cm.Model("independence")]
    analysis = cm.analyse(cohort("mgus2"), models, prefer_regular=True, checks="none", workers=1)
    assert (analysis.selection.best.model, analysis.selection.best.regular) == (models[0], False)
    assert analysis.fit.model == analysis.settings.adopted == models[1]
    back = running.adopt(analysis, analysis.selection.best, 1).settings
    assert (back.adopted, back.prefer_regular) == (None, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": "frank"}, "take models"),
        ({"checks": ["margin"]}, "no check called “margin”"),
        ({"checks": ["none", "profile"]}, "one or the other"),
        ({"criterion": "dic"}, "no criterion"),
        ({"replicates": -1}, "replicates must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"level": 95}, "between 0 and 1"),
        ({"horizon": float("nan")}, "above zero"),
        ({"stratum": "Sex"}, "not among the cohort's covariates"),
        ({"axis": "Sex"}, "not among the cohort's covariates"),
        ({"randomised": "Sex"}, "not among the cohort's covariates"),
        ({"profiles": {"Arm": "Placebo"}}, "No patient in the cohort has “Placebo”"),
        ({"profiles": pd.DataFrame({"Age": [None]})}, "no value for “Age”"),
        ({"profiles": [55]}, "values by covariate"),
    ],
)
def test_a_slip_is_refused_before_any_fit(options, message, monkeypatch):
    monkeypatch.setattr(running, "select", lambda *_, **__: pytest.fail("The fits were started."))
    with pytest.raises(cm.CureModelError, match=message):
        cm.analyse(trial(), **options, workers=1)

"""Under dropout the risk to predict and to score is the one without it."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from scipy.special import expit

import curemodel as cm
from curemodel.analysis.scoring import with_scores
from curemodel.results.new_patients import new_patients
from curemodel.results.scores import up_to_date
from curemodel.studies.hospital import weibull_event
from tests.report.analyses import trial


def table(seed, dropout, size=2000):
    """The risk by 5 years is 0.857 expit(0.3 + x), whatever the yearly rate of dropout."""
    random = np.random.default_rng(seed)
    x = random.normal(size=size).round(2)
    event = weibull_event(random.uniform(size=size), expit(0.3 + x), 3, 1.3)
    times = np.stack([random.uniform(8, 14, size), event, random.exponential(1 / dropout, size)])
    return pd.DataFrame({"time": times.min(axis=0), "status": times.argmin(axis=0), "x": x})


@cache
def fitted(death=False):
    codes = {"event": [1], "dependent": [2], "administrative": [0]}
    cohort = cm.Cohort.from_frame(
        table(1, 0.12), "time", "status", **codes, covariates=["x"], dependent_is_death=death
    )
    return cm.analyse(cohort, cm.Model("independence"), checks="none", horizon=5, workers=1)


def test_a_right_model_is_right_where_fewer_drop_out():
    others = table(2, 0.01)
    scored = cm.validate(fitted(), others, risk="net")
    observed = 1 - KaplanMeierFitter().fit(others["time"], others["status"] == 1).predict(5)
    assert scored.scores.observed == pytest.approx(observed)
    assert scored.scores.faults == ()
    # About two standard errors of a risk that is estimated from 2,000 patients.
    assert np.abs(scored.risks - 0.857 * expit(0.3 + others["x"])).mean() < 0.025
    assert new_patients(fitted(), others.astype(str)).scored.scores.risk == "net"


def test_the_default_keeps_its_numbers_and_names_the_remedy():
    scored = cm.validate(fitted(), table(2, 0.01))
    assert 'risk="net"' in scored.text and "too_low" in scored.scores.faults
    as_death = cm.validate(fitted(death=True), table(2, 0.01))
    assert scored.scores.faults == as_death.scores.faults
    pd.testing.assert_frame_equal(scored.table, as_death.table)
    assert "crude_risk" not in [message.code for message in as_death.messages]


@pytest.mark.parametrize(("death", "risk"), [(False, "net"), (True, "crude")])
def test_the_app_scores_the_risk_that_it_shows_and_saves_which(death, risk, tmp_path):
    analysis = with_scores(fitted(death), workers=1)
    cm.save_analysis(analysis, tmp_path / "a.json")
    reopened = cm.load_analysis(tmp_path / "a.json", analysis.cohort)
    assert reopened.checks["predictions"].risk == risk and up_to_date(reopened)
    assert reopened.checks["predictions"].faults == ()


def test_the_size_of_a_net_risk_is_not_judged_where_the_model_links_it_to_dropout():
    analysis = cm.analyse(trial(), cm.Model("frank", tau=0.7), checks="none", workers=1)
    scored = cm.validate(analysis, risk="net", workers=1)
    assert (
        scored.scores.faults == ()
        and scored.verdict["calibration"].code == "calibration_hidden_by_dependence"
    )


def test_an_unknown_risk_is_refused():
    with pytest.raises(cm.CureModelError, match="crude"):
        cm.validate(fitted(), risk="gross")

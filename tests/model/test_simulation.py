import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curemodel as cm
from curemodel.families.copulas import EVERY_COPULA
from curemodel.model.design import Design
from curemodel.model.examples import EXAMPLES
from curemodel.model.prediction import Prediction
from curemodel.model.simulation import latent_times


def _times(model, coefficients, size=4000):
    frame = pd.DataFrame(index=range(size))
    return latent_times(
        Prediction(Design(model, frame), frame, np.array(coefficients)), np.random.default_rng(1)
    )


@pytest.mark.parametrize("name", EVERY_COPULA)
def test_simulated_times_have_the_tau_and_margins_asked_for(name):
    tau = 0.0 if name == "independence" else 0.6 * (EVERY_COPULA[name].side or -1)
    event, censoring = _times(
        cm.Model(name, "weibull", "lognormal", tau=tau, cure=False), [np.log(2), 1, 0.5, 0]
    )
    assert stats.kendalltau(event, censoring).statistic == pytest.approx(
        tau, abs=0.03
    )  # three standard errors
    assert stats.kstest(event, stats.weibull_min(2, scale=np.e).cdf).pvalue > 0.001
    assert stats.kstest(censoring, stats.lognorm(1, scale=np.exp(0.5)).cdf).pvalue > 0.001


@pytest.mark.parametrize("options", [{"truncate_time": np.log(5)}, {"truncate_quantile": 0.8}])
def test_the_cured_never_have_the_event_and_truncation_ends_the_rest(options):
    event, _ = _times(cm.Model(tau=0.5, **options), [np.log(3), 0, 0, 0, 0])
    assert np.isinf(event).mean() == pytest.approx(0.25, abs=0.02)
    assert stats.kstest(event[np.isfinite(event)], stats.truncexpon(np.log(5)).cdf).pvalue > 0.001


@pytest.mark.parametrize(("name", "tau"), [("registry", 0.45), ("trial", 0.5)])
def test_the_examples_are_labelled_and_give_back_their_tau(name, tau):
    example = EXAMPLES[name]
    assert "simulated" in example.title and "simulated" in example.description
    fit = cm.fit(cm.Cohort.from_frame(example.table(), **example.mapping))
    row = fit.summary().iloc[0]
    assert fit.regular and row["lower"] < 2 * np.arctanh(tau) < row["upper"]

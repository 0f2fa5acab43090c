from dataclasses import replace

import numpy as np
import pandas as pd

import curemodel as cm
from curemodel.data.observations import EVENT
from curemodel.estimation.simplifying import simpler_models
from curemodel.statement import Covariate
from tests.cohorts import simulated


def test_the_steps_say_what_each_simpler_model_gives_up():
    cohort = simulated()
    (fullest, no_steps), (second, (step,)), *_, (last, steps) = simpler_models(cohort, cm.Model())
    assert fullest == cm.Model() and no_steps == ()
    assert second.terms_on("censoring_shape", cohort.covariates) == ()
    assert step.code == "covariates_dropped" and step["parts"] == ("censoring_shapes",)
    assert not last.cure and [x.code for x in steps] == ["covariates_dropped", "cure_dropped"]


def test_a_covariate_with_a_level_without_events_leaves_the_events_side_only():
    base = simulated()
    site = pd.Categorical(np.where((base.outcome != EVENT) & (np.arange(400) % 9 == 0), "North", "East"))
    cohort = replace(base, covariates=pd.DataFrame({"site": site}))
    model, (step,) = next(simpler_models(cohort, cm.Model()))
    assert model.terms_on("incidence", ["site"]) == () and model.terms_on("censoring", ["site"]) == ("site",)
    assert step["covariates"] == (Covariate("site"),) and step["outcome"] == EVENT
    assert "“site”" in step.text

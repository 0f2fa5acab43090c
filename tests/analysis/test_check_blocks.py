from dataclasses import replace

import numpy as np
import pytest

import curemodel as cm
from curemodel.report.whole.evidence import check_report
from tests.analysis.samples import trial, whole
from tests.report.analyses import evidence_of


def test_a_flat_profile_is_drawn_flat_and_keeps_its_cut_in_view():
    analysis = whole()
    profile = analysis.profile
    noise = np.linspace(0, 5e-8, len(profile.tau))
    overview = np.column_stack([profile.tau, 0.04066467 + noise, 12 + noise])
    flat = replace(profile, log_likelihood=profile.fit.log_likelihood - noise, overview=overview)
    figure = evidence_of(replace(analysis, checks={"profile": flat}), "profile")[-1]
    likelihood, cured, median = (panel.y.limits for panel in figure.panels)
    assert likelihood[0] < -1.92
    assert (cured, median) == (pytest.approx((0, 0.1)), pytest.approx((10.5 / 12, 13.5 / 12)))


def test_every_check_reads_with_sampling_weights_a_spline_and_the_analysts_names():
    table = cm.simulated_example("trial").assign(Weight=[1.0, 2.5] * 200)
    cohort = trial(table, weight="Weight", weight_kind="sampling", covariates=[], dependent_name="Dropout")
    model = cm.Model("frank", "spline", "weibull", tau=0.3, latency_knots=2)
    sections = {x.title: x.blocks for x in check_report(cm.analyse(cohort, model, workers=1))[1:]}
    words = " ".join(getattr(block, "text", "") for blocks in sections.values() for block in blocks)
    assert "nan" not in words.split()
    assert "the time to dropout" in words
    assert "there is no test" in sections["Comparison with independence"][0].text
    assert set(sections["Goodness of fit"][1].frame["Outcome"]) == {"Event", "Dropout"}

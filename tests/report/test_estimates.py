"""What the tables and figures of the model say, and leave unsaid."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import curemodel as cm
from curemodel.inference.answer.finding import Finding
from curemodel.inference.intervals.quantities import curve_table, predict
from curemodel.report import coefficients, curves, effects, groups, methods, profiles, ranking
from curemodel.report.view import typical_patients
from tests.report.analyses import analysed, trial, wording


@cache
def _automatic():
    return cm.analyse(analysed("no checks").cohort, "auto", checks="none", workers=1)


@cache
def _spline():
    model = cm.Model("independence", "spline")
    return cm.analyse(analysed("no checks").cohort, model, checks="none", workers=1)


def _words(blocks):
    return " ".join(f"{block.title} {block.caption}" for block in blocks)


@pytest.mark.parametrize(("case", "death"), [("no checks", False), ("bootstrap", True)])
def test_only_death_makes_a_risk_a_real_world_one(case, death):
    analysis = analysed(case)
    blocks = [
        *profiles.horizon_blocks(analysis),
        *curves.curve_blocks(analysis, [*curves.curve_choices(analysis)][-1]),
    ]
    assert analysis.cohort.dependent_is_death == death
    assert ["real-world" in _words([block]).lower() for block in blocks] == [death, death]


def test_p_values_are_spoken_of_only_where_they_are_shown():
    for analysis, shown in ((analysed("no checks"), True), (analysed("bootstrap"), False)):
        # Adopting a model makes it one that was chosen on these data.
        chosen = replace(analysis, settings=replace(analysis.settings, adopted=analysis.fit.model))
        for block in coefficients.coefficient_blocks(chosen):
            assert ("p-value" in block.caption) == shown and "optimistic" in block.caption


def test_a_forest_shows_the_reference_level_and_names_the_patient_of_a_ratio_of_medians():
    (forest,) = effects.latency_effect_blocks(analysed("no checks"))
    rows = next(group.rows for group in forest.groups if group.title == "Arm")
    assert [(row.label, row.reference) for row in rows] == [("Control", True), ("Treatment", False)]
    assert forest.measure == "Ratio of medians" and "Age = " in forest.caption


def test_a_spline_shows_its_hazards_and_what_cured_means_but_no_coefficient():
    analysis = _spline()
    (table,) = coefficients.coefficient_table_blocks(analysis)
    assert set(table.frame["Parameter"]) == {"Incidence"} and profiles.parameter_blocks(analysis) == []
    end = f"{analysis.cohort.observed.last_event:.3g} months"
    assert "“Cured” means" in (caption := profiles.profile_blocks(analysis)[0].caption) and end in caption
    assert "spline in log time" in methods.methods_blocks(analysis)[1].text

    # The hazard that is drawn is the slope of minus the logarithm of the latency curve.
    drawn = curves.curve_blocks(analysis, "Fitted hazards")[0].panels[0].series[0]
    time, patient = drawn.x[15], typical_patients(analysis).frame[:1]
    before, after = np.log(curve_table(analysis.fit, patient, [time - 1e-4, time + 1e-4])["estimate"])
    assert drawn.y[15] == pytest.approx((before - after) / 2e-4, rel=1e-5)


def test_after_the_automatic_choice_curves_and_tables_span_its_ensemble_and_say_so():
    analysis = _automatic()
    figure = curves.curve_blocks(analysis, "Event-free survival")[0]
    drawn, patient = figure.panels[1].series[0], typical_patients(analysis).frame[:1]
    alone = curve_table(analysis.fit, patient, drawn.x, "survival")
    gained = alone["lower"] - drawn.lower
    # Where the fit's own limit is the lowest, the two differ only by rounding.
    assert (gained > -1e-12).all() and (gained > 0.01).any()
    assert "dependence (tau) from" in figure.caption
    assert "further fits" in methods.methods_blocks(analysis)[2].text
    table = ranking.ranking_blocks(analysis)[0].frame
    assert table["Remarks"][0].startswith("Reported") and "Weight" not in table


def test_where_the_answer_is_at_most_so_is_every_patients_chance_of_cure():
    options = {
        "event": ["Relapsed"],
        "dependent": ["Withdrew"],
        "otherwise": "administrative",
        "censor_at": 12,
    }
    cohort = cm.Cohort.from_frame(
        cm.simulated_example("trial"), "Months", "Status", covariates=["Arm"], **options
    )
    analysis = cm.analyse(cohort, cm.Model("independence", terms={"latency": []}), checks="none", workers=1)
    assert analysis.answer.cure_at_most
    patients = typical_patients(analysis).frame
    found, own = (predict(source, patients) for source in (analysis.ensemble, analysis.fit))
    assert (found["cure_probability_lower"] == 0).all() and (found["incidence_upper"] == 1).all()
    assert np.isinf(found["latency_median_upper"]).all() and found.filter(like="time_to_cure").isna().all(
        axis=None
    )
    table = profiles.profile_blocks(analysis)[0].frame
    assert "Cure probability" not in table
    np.testing.assert_allclose(table["Cure probability, at most"], own["cure_probability_upper"])
    assert "Cure probability" not in set(groups.group_table_blocks(analysis)[0].frame["Quantity"])


def test_a_ratio_of_medians_that_nobody_reached_is_withheld():
    model = cm.Model("independence")
    short = cm.analyse(trial(censor_at=30), model, checks="none", workers=1)
    (said,) = effects.censoring_effect_blocks(short)
    assert "beyond the longest follow-up, 30.0 months" in said.text
    # Acting on the scale alone, the same covariates change the early times by the same ratio.
    model = cm.Model("independence", terms={"censoring_shape": []})
    (forest,) = effects.censoring_effect_blocks(cm.analyse(short.cohort, model, checks="none", workers=1))
    assert forest.groups[0].rows[0].estimate > 0


def test_no_patient_is_given_a_time_to_cure_that_the_answer_cannot_tell():
    told = analysed("no checks")
    untold = replace(told)
    vars(untold)["answer"] = replace(told.answer, time_to_cure=Finding())
    assert "ime to cure" in wording(profiles.profile_blocks(told))
    assert "ime to cure" not in wording(profiles.profile_blocks(untold))

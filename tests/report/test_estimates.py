"""What the tables and figures of the model say, and leave unsaid."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.inference.answer.finding import Finding
from curemodel.inference.intervals.quantities import curve_table, predict
from curemodel.report.adjusted import groups
from curemodel.report.fitted import coefficients, curves, effects, ranking
from curemodel.report.patients import profiles
from curemodel.report.patients.prognosis import prognosis_blocks
from curemodel.report.render import geometry
from curemodel.report.whole import methods
from curemodel.results.model import left_open
from curemodel.results.patients import typical_patients
from curemodel.studies.hospital import slow_subgroup
from tests.report.analyses import analysed, answering, trial, trial_from, trial_table, wording


@cache
def _automatic():
    return cm.analyse(analysed("no checks").cohort, "auto", checks="none", workers=1)


@cache
def _spline():
    model = cm.Model("independence", "spline")
    return cm.analyse(analysed("no checks").cohort, model, checks="none", workers=1)


@pytest.mark.parametrize(("case", "death"), [("no checks", False), ("bootstrap", True)])
def test_only_death_competes_with_a_patients_risk(case, death):
    analysis = analysed(case)
    table = prognosis_blocks(analysis)[0]
    assert analysis.cohort.dependent_is_death == death
    assert ("Dying first within 5 years" in table.frame, "prevents nothing" in table.caption) == (
        death,
        not death,
    )


def test_p_values_are_spoken_of_only_where_they_are_shown():
    for analysis, shown in ((analysed("no checks"), True), (analysed("bootstrap"), False)):
        # Adopting a model makes it one that was chosen on these data.
        chosen = replace(analysis, settings=replace(analysis.settings, adopted=analysis.fit.model))
        for part in (coefficients.coefficient_table_blocks, effects.cure_effect_blocks):
            assert ("p-values are optimistic" in part(chosen)[0].caption) == shown
            assert "p-value" not in part(analysis)[0].caption


def test_a_forest_shows_the_reference_level_and_names_the_patient_of_a_ratio_of_medians():
    (forest,) = effects.latency_effect_blocks(analysed("no checks"))
    rows = next(group.rows for group in forest.groups if group.title == "Arm")
    assert [(row.label, row.reference) for row in rows] == [("Control", True), ("Treatment", False)]
    assert forest.measure == "Ratio of medians" and "Age = " in forest.caption


def test_a_spline_shows_its_hazards_but_no_coefficient():
    analysis = _spline()
    (table,) = coefficients.coefficient_table_blocks(analysis)
    assert set(table.frame["Parameter"]) == {"Incidence"} and profiles.parameter_blocks(analysis) == []
    assert "spline in log time" in methods.methods_blocks(analysis)[1].text

    # The hazard that is drawn is the slope of minus the logarithm of the latency curve, for each year.
    drawn = curves.curve_blocks(analysis, "Fitted hazards")[0].panels[0].series[0]
    time, patient = 12 * drawn.x[15], typical_patients(analysis).frame[:1]
    before, after = np.log(curve_table(analysis.fit, patient, [time - 1e-4, time + 1e-4])["estimate"])
    assert drawn.y[15] == pytest.approx(12 * (before - after) / 2e-4, rel=1e-5)


def test_after_the_automatic_choice_curves_and_tables_span_its_ensemble_and_say_so():
    analysis = _automatic()
    (figure,) = curves.latency_blocks(analysis)
    drawn, patient = figure.panels[0].series[0], typical_patients(analysis).frame[:1]
    alone = curve_table(analysis.fit, patient, 12 * drawn.x, "latency")
    gained = alone["lower"] - drawn.lower
    # Where the fit's own limit is the lowest, the two differ only by rounding.
    assert (gained > -1e-12).all() and (gained > 0.01).any()
    assert left_open(analysis).taus == pytest.approx((-0.5, 0.5)) and "hidden links" in figure.caption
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
    found = predict(analysis.ensemble, patients)
    assert (found["cure_probability_lower"] == 0).all() and (found["incidence_upper"] == 1).all()
    assert np.isinf(found["latency_median_upper"]).all() and found.filter(like="time_to_cure").isna().all(
        axis=None
    )
    table = profiles.profile_blocks(analysis)[0].frame
    assert "Cured" not in table
    # Everyone who is still event-free where the data end may be cured, and nobody else.
    free = curve_table(analysis.fit, patients, [analysis.answer.reach], "survival")["upper"].to_numpy()
    np.testing.assert_allclose(table["Cured, at most"], free)
    assert "Cured, adjusted" not in groups.group_blocks(analysis)[0].frame
    assert "Cured, adjusted" in groups.group_blocks(analysed("no checks"))[0].frame


def test_a_ratio_of_medians_that_nobody_reached_is_withheld():
    model = cm.Model("independence")
    short = cm.analyse(trial(censor_at=30), model, checks="none", workers=1)
    (said,) = effects.censoring_effect_blocks(short)
    assert "beyond the longest follow-up, 30 months" in said.text
    # Acting on the scale alone, the same covariates change the early times by the same ratio.
    model = cm.Model("independence", terms={"censoring_shape": []})
    (forest,) = effects.censoring_effect_blocks(cm.analyse(short.cohort, model, checks="none", workers=1))
    assert forest.groups[0].rows[0].estimate > 0


def test_no_patient_is_given_a_time_to_cure_that_the_answer_cannot_tell():
    told = analysed("no checks")
    untold = answering(told, time_to_cure=Finding())
    assert "ime to cure" in wording(profiles.profile_blocks(told))
    assert "ime to cure" not in wording(profiles.profile_blocks(untold))


def test_under_at_most_the_incidence_is_drawn_as_estimates_with_bands_open_upwards():
    analysis = analysed("at most")
    assert analysis.answer.cure_at_most
    (figure,) = curves.incidence_blocks(analysis)
    assert [panel.title for panel in figure.panels] == ["Control", "Treatment"]
    for panel in figure.panels:
        (drawn,) = panel.series
        own = analysis.fit.predict(pd.DataFrame({"Age": drawn.x, "Arm": panel.title}))
        assert drawn.y == pytest.approx(own["incidence"].to_numpy())
        assert drawn.upper == pytest.approx(1) and (drawn.lower < drawn.y).all() and (drawn.lower > 0).all()
        assert geometry.bands(drawn, panel)
    assert "open upwards" in figure.caption
    (closed,) = curves.incidence_blocks(analysed("no checks"))
    assert "open" not in closed.caption and max(x.upper.max() for x in closed.panels[0].series) < 0.99


@pytest.mark.parametrize("axis", [None, "age"])
def test_age_in_bands_gets_points_with_bars(axis):
    cohort = trial_from(trial_table(), cut={"Age": [55, 65]})
    model = cm.Model("independence", terms={"latency": [], "censoring": []})
    analysis = cm.analyse(cohort, model, checks="none", axis=axis, workers=1)
    (panel,) = curves.incidence_blocks(analysis)[0].panels
    bands = list(cohort.covariates["Age"].cat.categories)
    assert list(panel.x.labels) == bands and len(bands) == 3
    for drawn in panel.series:
        own = predict(analysis.ensemble, pd.DataFrame({"Age": bands, "Arm": drawn.label}))
        ((x, y),) = geometry.error_bars(drawn, panel)
        assert (drawn.kind, geometry.bands(drawn, panel), list(np.round(x[::3]))) == (
            "markers",
            [],
            [0, 1, 2],
        )
        assert drawn.y == pytest.approx(own["incidence"].to_numpy())
        assert y.reshape(3, 3)[:, :2] == pytest.approx(own[["incidence_lower", "incidence_upper"]].to_numpy())
    control, treated = panel.series
    assert (control.x < treated.x).all()


def test_a_slow_group_withholds_the_odds_of_cure_of_its_covariate_alone():
    generator = np.random.default_rng(1)
    cohort = slow_subgroup(generator, 1500)
    cohort = replace(cohort, covariates=cohort.covariates.assign(marker=generator.normal(size=1500)))

    def odds(*covariates):
        model = cm.Model(
            "independence", terms={"incidence": covariates, "latency": ["grade"], "censoring": []}
        )
        return effects.cure_effect_blocks(cm.analyse(cohort, model, checks="none", workers=1))[0]

    why, forest = "follow-up is too short in one group of grade", odds("grade", "marker")
    grade, marker = (group.rows[-1] for group in forest.groups)
    assert np.isnan([grade.estimate, grade.lower, grade.upper, grade.p_value]).all()
    assert marker.lower < 1 < marker.upper and why in forest.caption
    assert odds("grade").text.startswith(f"No ratio is given, because {why}")

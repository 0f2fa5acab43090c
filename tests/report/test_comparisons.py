import numpy as np
import pandas as pd
import pytest

from curemodel.data.cohort import Cohort
from curemodel.report.observed import comparisons as describe
from curemodel.report.render.text import plain_text
from curemodel.results.comparison import Comparison
from curemodel.wording import methods_without_model
from tests.inference.observed.test_usual_comparisons import FOLDER, REFERENCE, grouped


def words(blocks):
    return " ".join(plain_text(blocks).split())


def everything(compared):
    return words([*describe.observed_blocks(compared), *describe.ratio_blocks(compared)])


def from_r(name, quantity):
    return REFERENCE.query("cohort == @name and outcome == 1 and quantity == @quantity")["value"].to_numpy()


def test_the_table_holds_the_curves_of_r():
    cohort, group = grouped("entry")
    expected = pd.read_csv(FOLDER / "survfit.csv").query("weights == 'count'")
    frame = describe.observed_blocks(Comparison(cohort, group, [*expected["time"], 99]))[0].frame
    shown = frame[["Event-free", "Event first", "Dependent censoring first"]]
    np.testing.assert_allclose(shown[:4], expected[["kaplan_meier", "event", "dependent"]], atol=1e-9)
    assert shown.iloc[4].isna().all()
    at_risk = frame["At risk"].to_numpy().reshape(4, 5)
    assert (at_risk[0] == at_risk[1:].sum(axis=0)).all()


def test_the_forest_shows_the_reference_and_the_chosen_step():
    table = pd.read_csv(FOLDER / "delayed.csv")
    outcomes = {"event": [1], "dependent": [2], "administrative": [0], "event_name": "Relapse"}
    cohort = Cohort.from_frame(
        table, "time", "status", covariates=["x", "group"], weight="count", per={"x": 10}, **outcomes
    )
    forest, _ = describe.hazard_ratio_blocks(Comparison(cohort, level=0.9))
    (slope,), (base, second, _) = (group.rows for group in forest.groups)
    log_ratio, se = from_r("counts", "cox"), from_r("counts", "cox_se")
    assert (forest.title, slope.label, base.label, base.reference) == (
        "Hazard ratios for relapse",
        "per 10",
        "a",
        True,
    )
    assert slope.estimate == pytest.approx(np.exp(10 * log_ratio[0]))
    assert second.upper == pytest.approx(np.exp(log_ratio[1] + 1.644854 * se[1]))
    frame = describe.fine_gray_blocks(Comparison(cohort))[0].frame
    assert list(frame["Covariate"]) == ["x: per 10", "group: b against a", "group: c against a"]
    np.testing.assert_allclose(
        np.log(frame["Relapse first"]), from_r("counts", "fine_gray") * [10, 1, 1], rtol=1e-5
    )


def test_what_is_left_out_is_said():
    cohort, group = grouped("sampling")
    text = everything(Comparison(cohort, group))
    assert "Gray's cannot allow for late entry" in text
    assert "Fine–Gray ratios are left out" in text
    assert "proportional hazards cannot allow for sampling weights" in text
    assert "Gray" not in str(methods_without_model.comparisons(Comparison(cohort, group)))


def test_hazards_that_are_not_proportional_are_named():
    cohort, _ = grouped("hd")
    caption = describe.hazard_ratio_blocks(Comparison(cohort))[0].caption
    named = [f"{name} (p" in caption for name in cohort.covariates]
    assert named == list(from_r("hd", "proportional_p") < 0.05) and any(named)


@pytest.mark.parametrize("outcome", [0, 1, 2])
def test_a_tiny_cohort_with_one_outcome(outcome):
    covariates = pd.DataFrame({"group": pd.Categorical(list("aab")), "same": 1.0})
    text = everything(Comparison(Cohort([1, 2, 3], [outcome] * 3, covariates), "group"))
    assert ("the data set no limit" in text) == (outcome > 0)
    assert "Fine–Gray" not in text

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from curemodel.report.tipping import tipping_sentence

from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.inference.answer.groups import Assumed
from curemodel.inference.sensitivity.event_free import sensitivity
from curemodel.model.spec import Model
from curemodel.report import sensitivity as describe
from curemodel.report.advice import advice_for
from curemodel.report.blocks import Figure, HeatMap
from curemodel.report.render.text import plain_text
from tests.cohorts import cohort, simulated
from tests.inference.sensitivity.test_sensitivity import tipping_cohort


def everything(assumed):
    parts = describe.picture_blocks, describe.curve_blocks, describe.doubt_blocks, describe.sensitivity_blocks
    return [block for part in parts for block in part(assumed)]


def test_the_picture_the_table_and_the_sentence_agree():
    assumed = Assumed(sensitivity(simulated(), "arm"), 25, (-0.3, 0.2), tau=0.4)
    sentence, figure = describe.picture_blocks(assumed)
    table = describe.table_blocks(assumed)[0].frame.set_index("Measure").loc["Event-free"].set_index("Group")
    over_time, against_tau = figure.panels
    assert (against_tau.shades[0].start, against_tau.shades[0].end) == (-0.3, 0.4)
    for curve, line in zip(over_time.series, against_tau.series, strict=True):
        at, row = np.searchsorted(curve.x, 25, side="right") - 1, table.loc[curve.label]
        drawn = [x[at] for x in (curve.y, curve.lower, curve.upper, curve.least, curve.most)]
        assert drawn == pytest.approx(list(row))
        assert np.interp([0.4, -0.3], line.x, line.y) == pytest.approx([row["Least"], row["Most"]])
        assert f"{row['Estimate']:.0%}" in sentence.text


def test_the_sentence_says_what_tips_and_claims_no_more_than_was_found():
    assumed = Assumed(sensitivity(tipping_cohort(), "arm"), 0.8)
    lost, turned = (np.floor(10 * x[1]) / 10 for x in (assumed.tipping[0].lost, assumed.tipping[0].reversed))
    sentence = tipping_sentence(assumed)
    assert "arm a does better than arm b" in sentence
    assert f"lost once tau passes +{lost}: its interval" in sentence
    assert f"The estimate reverses above +{turned}." in sentence


def test_sentences_on_real_cohorts():
    assert (
        "1 stays better than clinstg 2 for any dependence that both share: 53% against 37%"
        in tipping_sentence(Assumed(sensitivity(cohort("follic"), "clinstg"), 10))
    )
    assert "no clear difference" in tipping_sentence(Assumed(sensitivity(cohort("mgus2"), "sex"), 120))


def test_without_dependent_censoring_tau_is_not_mentioned():
    trial = replace(simulated(), outcome=simulated().outcome % 2)
    assert "tau" not in plain_text(everything(Assumed(sensitivity(trial, "arm", replicates=20), 24))).lower()


@pytest.mark.parametrize("group", [None, "arm", "site"])
@pytest.mark.parametrize("horizon", [24, 1e4])
def test_any_groups_and_horizon_can_be_shown(group, horizon):
    site = pd.Categorical([f"s{row % 14}" for row in range(len(simulated()))])
    trial = replace(simulated(), covariates=simulated().covariates.assign(site=site))
    blocks = everything(Assumed(sensitivity(trial, group, replicates=10), horizon))
    assert any(isinstance(x, HeatMap) for x in blocks) == (group is not None and horizon == 24)
    assert ("Nobody" in plain_text(blocks)) == (horizon > 24)
    assert max(len(x.panels[0].series) for x in blocks if isinstance(x, Figure)) <= 12


def test_a_group_that_enters_late_is_not_called_better():
    trial = simulated()
    late = (trial.covariates["arm"] == trial.covariates["arm"].iloc[0]).to_numpy()
    frame = trial.covariates.assign(time=trial.time, status=trial.outcome, entry=12.0 * late)
    delayed = Cohort.from_frame(
        frame[frame["time"] > frame["entry"]],
        time="time", status="status", event=[1], dependent=[2], administrative=[0], entry="entry",
        covariates=["arm"],
    )  # fmt: skip
    assumed = Assumed(sensitivity(delayed, "arm", replicates=20), 36)
    assert tipping_sentence(assumed).startswith("The curves cannot be compared")
    text = plain_text(everything(assumed), 10_000)
    assert "Differences at" not in text and "the time before that counts as event-free" in text
    analysis = analyse(delayed, Model("independence"), checks="none", workers=1)
    vars(analysis)["answer"] = replace(analysis.answer, since=12.0)
    assert advice_for(analysis)[0].code == "few_at_entry"


def test_an_adjustment_that_misses_is_told_in_plain_words():
    sex = np.tile(["f", "m"], 200)
    time = np.random.default_rng(1).weibull(np.where(sex == "f", 0.5, 4.0))
    crossing = Cohort(time, np.tile([1, 1, 1, 1, 2, 2], 67)[:400], pd.DataFrame({"sex": pd.Categorical(sex)}))
    text = plain_text(describe.doubt_blocks(Assumed(sensitivity(crossing, replicates=10), 1)), 10_000)
    assert "as constant over time, which is not quite so. Of the patients whose “sex” is “" in text

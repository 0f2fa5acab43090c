from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

from curemodel.data.observations import Observations
from curemodel.errors import ModelError
from curemodel.inference.observed.nonparametric import aalen_johansen
from curemodel.inference.scoring.ipcw import CensoringWeights
from curemodel.inference.scoring.measures import MEASURES
from curemodel.inference.scoring.scores import scorable_horizon, score
from curemodel.inference.scoring.verdict import verdict_on
from tests.analysis.samples import trial

REFERENCE = Path(__file__).parents[2] / "reference"
RISKS = pd.read_csv(REFERENCE / "risks.csv")
TABLES = {
    "exact": RISKS,
    "tied": RISKS.assign(time=np.ceil(2 * RISKS["time"]) / 2, risk=RISKS["risk"].round(1).clip(0.05, 0.95)),
    "counts": RISKS,
    "uncensored": RISKS[(RISKS["status"] > 0) | (RISKS["time"] > 5)],
}


def simulated(size, kind="plain", seed=1):
    """Follow-up, each patient's true risk by time 5, and whether they had the event by then."""
    random = np.random.default_rng(seed)
    x = random.normal(size=size)
    risk = special.expit(0.8 * x - 0.9)
    had = random.random(size) < risk
    ends = random.uniform(1, 12, size) * (np.exp(-0.5 * x) if kind == "uneven censoring" else 1)
    event = np.where(had, 5 * random.beta(1.3, 1.8, size), 5 + random.exponential(30, size))
    times = np.stack([ends, event, np.where(had, np.inf, random.exponential(20, size))])
    observed, kept = Observations(times.min(axis=0), times.argmin(axis=0)), np.ones(size, dtype=bool)
    if kind == "whole units":
        observed = replace(observed, exit=np.ceil(observed.exit), earliest=np.ceil(observed.exit) - 1)
    if kind.endswith("entry"):
        late = random.random(size) > special.expit(x * (kind == "uneven entry"))
        entry = late * random.uniform(0, 4, size)
        kept = entry < observed.exit
        observed = replace(observed, entry=entry * kept)
    if kind == "sampling":
        chance = np.where(observed.outcome == 1, 1.0, 0.3)
        kept, observed = random.random(size) < chance, replace(observed, weight=1 / chance, sampling=True)
    return observed.take(kept), risk[kept], (risk, had)


@pytest.mark.parametrize("case", TABLES)
def test_the_scores_are_riskregressions(case):
    table, expected = TABLES[case], pd.read_csv(REFERENCE / "scores.csv").query("case == @case")
    observed = Observations(
        table["time"], table["status"], weight=table["count"] if case == "counts" else None
    )
    found = score(observed, table["risk"].to_numpy(), 5).table(0.95)
    assert list(found["measure"]) == list(expected["measure"])
    # Both logistic regressions stop at about eight digits.
    np.testing.assert_allclose(found["estimate"], expected["estimate"], atol=1e-7)
    # R linearises the censoring's product as if no times tied, and ours is its exact derivative.
    limits = [x[["lower", "upper"]][:2] for x in (found, expected)]
    np.testing.assert_allclose(*limits, atol=2e-4 if case == "tied" else 2e-7)


@pytest.mark.parametrize("kind", ["plain", "whole units", "entry", "sampling"])
def test_every_error_is_that_of_nudging_each_patients_weight(kind):
    observed, risks, _ = simulated(120, kind)

    def estimates(weight):
        ipcw = CensoringWeights(replace(observed, weight=weight), 5)
        return np.array([measure(ipcw, risks).estimate for measure in MEASURES.values()])

    nudges = 0.01 * np.diag(observed.counts)
    moves = np.array([estimates(observed.counts + x) - estimates(observed.counts - x) for x in nudges]) / 0.02
    expected = np.sqrt((moves**2).sum(axis=0) * len(observed) / (len(observed) - 1))
    found = [x.se * (x.estimate if x.log else 1) for x in score(observed, risks, 5).measures.values()]
    # The slope's own convergence limits a difference quotient to three digits.
    np.testing.assert_allclose(found, expected, rtol=3e-3)


@pytest.mark.parametrize("kind", ["plain", "whole units", "entry", "sampling"])
def test_the_scores_are_those_of_the_outcomes_that_follow_up_hid(kind):
    observed, risks, (everyone, had) = simulated(60_000, kind)
    found = score(observed, risks, 5)
    ranks = pd.Series(everyone).rank()[had]
    brier = np.mean((had - everyone) ** 2)
    truth = [(ranks.mean() - (had.sum() + 1) / 2) / (~had).sum(), brier, 1 - brier / had.var(), 1, 1]
    table = found.table(0.999)
    assert ((table["lower"] < truth) & (truth < table["upper"])).all(), table
    assert found.observed == pytest.approx(aalen_johansen(observed).event.at([5]).value[0])
    assert not (found.faults or found.uneven)
    # Four standard errors of a tenth's risk, and of a net benefit.
    np.testing.assert_allclose(found.calibration.observed, found.calibration.predicted, atol=0.04)
    acted = everyone >= 0.3
    benefit = np.mean(acted & had) - np.mean(acted & ~had) * 3 / 7
    assert found.decisions.by_risk[found.decisions.threshold == 0.3] == pytest.approx(benefit, abs=0.008)


@pytest.mark.parametrize(
    ("shift", "stretch", "faults", "remedy", "words"),
    [
        (0, 1, (), None, "not clearly too high, too low or too extreme"),
        (0.5, 1, ("too_high",), "refit", "too high on average"),
        (-0.5, 1, ("too_low",), "refit", "too low on average"),
        (-0.2, 1.8, ("too_extreme",), "simplify", "fewer covariates"),
        (0.1, 0.5, ("too_alike",), "refit", "too close together"),
    ],
)
def test_the_sentence_names_the_fault_that_was_planted(shift, stretch, faults, remedy, words):
    observed, risks, _ = simulated(30_000)
    found = score(observed, special.expit(shift - 0.9 + stretch * (special.logit(risks) + 0.9)), 5)
    assert found.faults == faults
    verdict = verdict_on(found, trial(), 0.95)
    assert verdict["calibration"].code == ("risks_miscalibrated" if faults else "risks_calibrated")
    assert dict(verdict["calibration"].values).get("remedy") == remedy
    assert words in verdict.text


@pytest.mark.parametrize(
    ("size", "kind", "code"),
    [
        (150, "plain", "too_few_to_confirm_calibration"),
        (2000, "uneven censoring", "calibration_hidden_by_uneven_follow_up"),
        (2000, "uneven entry", "calibration_hidden_by_uneven_follow_up"),
    ],
)
def test_the_sentence_withholds_what_the_follow_up_cannot_show(size, kind, code):
    observed, risks, _ = simulated(size, kind, seed=2)
    assert verdict_on(score(observed, risks, 5), trial(), 0.95)["calibration"].code == code


def test_one_risk_for_all_ranks_nobody_and_has_no_slope():
    observed, risks, _ = simulated(2000)
    found = score(observed, np.full(len(risks), risks.mean()), 5)
    assert found.measures["auc"].estimate == 0.5 and np.isnan(found.measures["calibration_slope"].estimate)
    assert len(found.calibration.observed) == 1
    assert verdict_on(found, trial(), 0.95)["discrimination"].code == "risks_may_not_discriminate"


def test_follow_up_that_was_stopped_at_the_horizon_scores_as_if_it_had_gone_on():
    observed, risks, _ = simulated(500)
    stopped = Observations(np.minimum(observed.exit, 5), observed.outcome * (observed.exit <= 5))
    tables = (score(x, risks, scorable_horizon(x, 5, trial())).table(0.95) for x in (observed, stopped))
    pd.testing.assert_frame_equal(*tables)


def test_a_horizon_within_a_whole_unit_moves_to_its_start():
    observed = simulated(500, "whole units")[0]
    assert [scorable_horizon(observed, x, trial()) for x in (4, 4.7)] == [4, 4]


def test_what_was_not_observed_is_not_scored():
    observed = simulated(500)[0]
    late = observed.take(observed.exit > 1)
    for seen, horizon, words in (
        (observed, 13, "earlier horizon"),
        (observed, 0.05, "later horizon"),
        (replace(late, entry=np.ones(len(late))), 5, "Late entry"),
        (simulated(500, "whole units")[0], 0.5, "first whole unit"),
    ):
        with pytest.raises(ModelError, match=words):
            scorable_horizon(seen, horizon, trial())

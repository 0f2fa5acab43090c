from dataclasses import replace

import numpy as np
import pytest

from curemodel.data.observations import Observations
from curemodel.data.summaries.excess_deaths import readable_until
from curemodel.inference.observed.excess_hazard import excess_regression
from curemodel.inference.observed.net_survival import ICSS, age_standardised, crude_probabilities, pohar_perme
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.results.comparison import Comparison
from curemodel.results.hazard_ratios import hazard_ratios
from tests.relative.registries import at_constant_rates, colon


def two_kinds(size=400, seed=1):
    """The frail die of other causes at 0.2 a year and of the disease at 0.3, and the rest at 0.02 and 0.1."""
    random, frail = np.random.default_rng(seed), np.arange(size) % 2 == 1
    death, lost = random.exponential(1 / np.where(frail, 0.5, 0.12)), random.uniform(2, 12, size)
    return Observations(np.minimum(death, lost), death < lost), np.where(frail, 0.2, 0.02)


@pytest.mark.parametrize(
    ("period", "values", "errors"),
    [
        ("1975-1984", [0.651, 0.449, 0.432], [0.006, 0.008, 0.012]),
        ("1985-1994", [0.700, 0.509, 0.447], [0.005, 0.008, 0.024]),
    ],
)
def test_colon_agrees_with_relsurv(period, values, errors):
    """relsurv 2.2-9, to three decimals. It steps through the life table by days."""
    net = pohar_perme(colon(period).observed).at([1, 5, 10])
    assert net.value == pytest.approx(values, abs=0.003)
    assert net.se == pytest.approx(errors, abs=0.001)


@pytest.mark.parametrize("follow_up", ["plain", "late entry", "whole units", "counts"])
def test_under_one_rate_for_all_it_is_kaplan_meier_over_the_expected_survival(follow_up):
    observed, _ = two_kinds()
    changes = {
        "plain": {},
        "late entry": {"entry": observed.exit / 2 * (np.arange(400) % 2)},
        "whole units": {"exit": np.ceil(observed.exit), "earliest": np.ceil(observed.exit) - 1},
        "counts": {"weight": 1.0 + np.arange(400) % 3},
    }
    observed, times = replace(observed, **changes[follow_up]), np.array([1.0, 3.0, 6.0])
    net = pohar_perme(at_constant_rates(observed, 0.05)).at(times)
    # Weights that are linear over a quarter of a year are off by (0.05 / 4)² / 8.
    assert net.value == pytest.approx(kaplan_meier(observed).at(times).value * np.exp(0.05 * times), rel=5e-5)


def test_without_censoring_it_is_the_survivors_mean_weight():
    observed, per_year = two_kinds()
    observed = replace(observed, outcome=np.ones(400))
    times = np.sort(observed.exit)[[50, 200, 350]]
    by_definition = [np.mean((observed.exit > time) * np.exp(per_year * time)) for time in times]
    net = pohar_perme(at_constant_rates(observed, per_year)).at(times)
    # As above, at the rate of 0.2.
    assert net.value == pytest.approx(by_definition, rel=4e-4)


def test_the_interval_covers_the_truth_where_the_frail_die_more_of_both():
    truth, covered = (np.exp(-0.3 * 5) + np.exp(-0.1 * 5)) / 2, []
    for seed in range(200):
        observed, per_year = two_kinds(seed=seed)
        net = pohar_perme(at_constant_rates(observed, per_year)).at(5.0)
        covered.append(net.lower < truth < net.upper)
    # 200 cohorts give a coverage to within about 3 points.
    assert 0.91 <= np.mean(covered) <= 0.99


def test_a_standardised_curve_ignores_the_mix_of_ages():
    observed = colon("1985-1994").observed
    older = replace(observed, weight=np.where(observed.rates.age >= 75, 3.0, 1.0))
    standardised = [age_standardised(x, [5.0]).value for x in (observed, older)]
    crude = [pohar_perme(x).at([5.0]).value for x in (observed, older)]
    assert standardised[0] == pytest.approx(standardised[1], rel=1e-9)
    assert crude[1] < crude[0] - 0.005
    assert sum(ICSS.values()) == pytest.approx(1)


def test_nothing_is_standardised_without_one_of_the_age_groups():
    observed = colon("1985-1994").observed
    assert np.isnan(age_standardised(observed.take(observed.rates.age >= 45), [5.0]).value).all()


def test_a_few_of_the_very_old_shorten_the_time_for_which_it_can_be_read():
    """Among 1,000 who all live for 20 years, two have a rate of 0.5. From 12 years each weighs over 400."""
    observed = Observations(np.full(1000, 20.0), np.zeros(1000))
    assert readable_until(at_constant_rates(observed, 0.01)) == 20
    assert 8 < readable_until(at_constant_rates(observed, np.where(np.arange(1000) < 2, 0.5, 0.0))) < 12


def test_the_crude_probabilities_agree_with_relsurv():
    """`cmp.rel` of relsurv 2.2-9, which steps through the life table by days."""
    crude = crude_probabilities(colon("1985-1994").observed)
    disease, other = (curve.at([1, 5, 10]) for curve in (crude.event, crude.dependent))
    assert disease.value == pytest.approx([0.2951, 0.4722, 0.5078], abs=0.002)
    assert other.value == pytest.approx([0.0371, 0.1381, 0.2364], abs=0.002)
    assert disease.se**2 == pytest.approx([2.49e-5, 4.27e-5, 8.96e-5], rel=0.1)


def test_the_excess_hazard_ratios_agree_with_relsurv():
    """`rsadd` of relsurv 2.2-9 by maximum likelihood, with 14 periods of its own for the baseline."""
    table = hazard_ratios(Comparison(colon("1985-1994", "sex", "old"))).query("adjusted")
    assert list(table["level"]) == ["Male", "True"] and set(table["model"]) == {"excess"}
    assert list(np.log(table["estimate"])) == pytest.approx([0.0114, 0.3621], abs=0.005)
    assert list(table["se"]) == pytest.approx([0.0348, 0.0350], rel=0.01)


def test_an_excess_hazard_ratio_is_not_fooled_by_other_deaths():
    """The frail die of any cause at four times the rate of the rest, and of the disease at three times."""
    observed, per_year = two_kinds(20_000)
    log_ratio, covariance = excess_regression(
        at_constant_rates(observed, per_year), (per_year > 0.1)[None] - 0.5
    )
    assert log_ratio[0] == pytest.approx(np.log(3), abs=3 * covariance[0, 0] ** 0.5)
    assert covariance[0, 0] ** 0.5 < 0.03

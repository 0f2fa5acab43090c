"""Endpoints, unadjusted ratios and subgroups. tests/reference/routine.csv holds values from R's survival."""

import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.observations import Observations
from curemodel.data.summaries.endpoints import either_outcome, overall_survival
from curemodel.data.summaries.strata import strata
from curemodel.inference.observed.endpoints import compare_groups, median_survival
from curemodel.inference.observed.hazard_ratios import unadjusted_cox
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.inference.observed.subgroups import pooled_wald, subgroup_analysis
from tests.shared_data import shared_file

FOLDER = Path(__file__).parents[2] / "reference"
REFERENCE = pd.read_csv(FOLDER / "routine.csv")
OPTIONS = {
    "plain": {},
    "counts": {"weight": "count"},
    "entry": {"entry": "entry"},
    "sampling": {"entry": "entry", "weight": "sampling", "weight_kind": "sampling"},
}


def table():
    return pd.read_csv(FOLDER / "followed.csv")


def followed(frame=None, **options):
    """The simulated cohort, whose deaths are recorded after relapse too."""
    mapping = {
        "time": "last",
        "event_time": "relapse",
        "dependent_column": "died",
        "dependent_is_death": True,
        "event_name": "Relapse",
        "covariates": ["arm", "age", "site"],
    }
    with warnings.catch_warnings(action="ignore"):
        return Cohort.from_frame(table() if frame is None else frame, **mapping | options)


@cache
def named(name):
    if name != "myeloid":
        return followed(**OPTIONS[name])
    names = {"trt": "arm", "futime": "last", "death": "died", "rltime": "relapse"}
    frame = pd.read_csv(shared_file("myeloid.csv")).rename(columns=names)
    return followed(frame, covariates=["arm", "sex", "flt3"])


def from_r(name, quantity):
    return REFERENCE.query("cohort == @name and quantity == @quantity")["value"].to_numpy()


def numbers(*effects):
    return np.hstack([*(x.log_ratio for x in effects), *(x.se for x in effects)])


@pytest.mark.parametrize("name", [*OPTIONS, "myeloid"])
def test_endpoints_ratios_and_interactions_match_r(name):
    cohort, ours = named(name), {}
    for end, endpoint in (("either", either_outcome(cohort)), ("overall", overall_survival(cohort).cohort)):
        found, parts = compare_groups(endpoint, "arm", {}), strata(cohort, "arm")
        ours[f"{end} medians"] = np.ravel(
            [median_survival(kaplan_meier(endpoint.observed.take(x.mask))) for x in parts]
        )
        ours[f"{end} log_rank"] = found.log_rank.statistic
        ours[f"{end} unadjusted"], ours[f"{end} adjusted"] = (
            numbers(found.unadjusted),
            numbers(found.adjusted),
        )
    for covariate in cohort.covariates:
        ours[f"unadjusted {covariate}"] = numbers(unadjusted_cox(cohort, covariate, EVENT))
    for covariate in cohort.covariates.columns[1:]:
        split = subgroup_analysis(cohort, covariate, "arm", {})
        ours[f"subgroups {covariate}"] = numbers(*(x.effect for x in split.subgroups))
        ours[f"interaction {covariate}"] = split.interaction_p
    assert set(ours) == set(REFERENCE.query("cohort == @name")["quantity"])
    for quantity, values in ours.items():
        # Both searches stop within about a millionth of a standard error.
        assert_allclose(values, from_r(name, quantity), rtol=1e-5, atol=1e-6, err_msg=quantity)


def test_medians_by_hand():
    assert median_survival(kaplan_meier(Observations([1, 2, 4, 8], [1, 1, 1, 1])))[0] == 3
    assert np.isnan(median_survival(kaplan_meier(Observations([1, 2, 4], [1, 0, 0])))[0])
    # A fifth go in the first unit and three fifths in the second, so a half is reached midway through it.
    units = Observations([1, 2, 3], [1, 1, 1], earliest=[0, 1, 2], weight=[1, 3, 1])
    assert median_survival(kaplan_meier(units))[0] == pytest.approx(1.5)


def test_a_number_is_compared_by_its_groups():
    frame = table()
    coded = followed(frame.assign(arm=frame["arm"].map({"a": 1, "b": 2, "c": 7})), numeric=["arm"])
    found = compare_groups(either_outcome(coded), "arm", {})
    assert found.adjusted.levels == ("2", "7")
    assert_allclose(numbers(found.adjusted), from_r("plain", "either adjusted"), rtol=1e-5)  # as above


def test_tiny_and_unbounded_subgroups_have_no_ratio_and_stay_out_of_the_test():
    frame = table()
    tiny = frame[frame["relapse"].notna()].head(6).assign(site="few")
    # Many relapses, but none in the reference arm.
    wild = frame[frame["relapse"].notna() != (frame["arm"] == "a")].assign(site="wild")
    cohorts = [followed(x, covariates=["arm", "site"]) for x in (frame, pd.concat([frame, tiny, wild]))]
    plain, more = (subgroup_analysis(x, "site", "arm", {}) for x in cohorts)
    assert {x.label for x in more.subgroups if np.isnan(x.effect.log_ratio).all()} == {"few", "wild"}
    assert more.interaction_p == pytest.approx(plain.interaction_p, rel=1e-4)  # the search stops elsewhere


def test_imputations_are_pooled_by_rubins_rules_and_counts_are_of_recorded_values():
    frame = table().assign(arm=lambda x: (x["arm"] == "b") * 1.0)
    frame.loc[::7, "arm"], frame.loc[3::9, "site"] = np.nan, None
    cohort = followed(frame, incomplete="impute", numeric=["arm"])

    def effects(x):
        overall = replace(overall_survival(cohort).cohort, covariates=x.covariates, imputed=x.imputed)
        subgroups = [part.effect for part in subgroup_analysis(x, "site", "arm", {}).subgroups]
        return numbers(
            *subgroups, unadjusted_cox(x, "site", EVENT), compare_groups(overall, "arm", {}).adjusted
        )

    estimates, errors = np.hsplit(np.array([effects(x) for x in cohort.completed()]), 2)
    between = (1 + 1 / len(estimates)) * estimates.var(axis=0, ddof=1)
    assert between.all()
    assert_allclose(effects(cohort), [*estimates.mean(axis=0), *np.sqrt((errors**2).mean(axis=0) + between)])
    known = frame.dropna(subset=["arm", "site"]).groupby("site")["relapse"]
    counts = [(x.patients[0], x.events[0]) for x in subgroup_analysis(cohort, "site", "arm", {}).subgroups]
    assert counts == list(zip(known.size(), known.count(), strict=True))


def test_one_pooled_contrast_has_rubins_t_test():
    estimates, within = np.array([0.5, 0.9, 0.4, 0.7, 0.8]), 0.09
    between = 1.2 * estimates.var(ddof=1)
    expected = 2 * stats.t.sf(estimates.mean() / np.sqrt(within + between), 4 * (1 + within / between) ** 2)
    assert pooled_wald(estimates[:, None], np.array([[within]])) == pytest.approx(expected)


def test_pooled_contrasts_keep_the_size_of_the_test():
    """Each imputation scatters around an estimate that the missing values have made half as noisy again."""
    random = np.random.default_rng(1)
    draws = random.normal(0, 1.5**0.5, (2000, 1, 3)) + random.normal(0, 0.5**0.5, (2000, 5, 3))
    size = np.mean([pooled_wald(x, np.eye(3)) < 0.05 for x in draws])
    assert size == pytest.approx(0.05, abs=0.015)  # three standard errors; unpooled it would be 0.18

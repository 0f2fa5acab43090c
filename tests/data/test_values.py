"""Seeded properties of values beyond a limit, lone heaps, and codes with subcodes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from curemodel.data.patients import conform, prepared
from curemodel.errors import DataError
from tests.data.exports import PLAIN, assert_first_outcomes, made, mended, message, patients
from tests.data.test_kinds import seeded

seeds = st.integers(0, 10_000)
X = {"covariates": ["x"]}


@seeded
@given(
    seeds,
    st.sampled_from(["<{}", "< {}", "＜{}", "<{} ng/ml"]),
    st.sampled_from([">{}", "> {}", "≥{}", ">= {}"]),
    st.sampled_from(".,"),
)
def test_values_beyond_a_limit_stay_in_and_on_their_side(seed, below, above, mark):
    true = np.random.default_rng(seed).lognormal(0, 2, 80).round(2)
    cells = [below.format(0.5) if x < 0.5 else above.format(4.5) if x >= 4.5 else str(x) for x in true]
    table = patients(seed).assign(x=[cell.replace(".", mark) for cell in cells])
    cohort = made(table, PLAIN, X)
    assert cohort.covariates["x"].tolist() == true.clip(0.5, 4.5).tolist()
    assert message(cohort, "limits").text in cohort.preparation
    cut = made(table, PLAIN, X, cut={"x": [0.5, 4.5]})
    assert cut.covariates["x"].cat.codes.tolist() == np.digitize(true, [0.5, 4.5]).tolist()
    assert "limit_across_cut" not in [each.code for each in cut.messages]
    assert len(made(table, PLAIN, subset=[{"column": "x", "minimum": 0.5}])) == (true >= 0.5).sum()
    assert (
        "either side of 0.2" in message(made(table, PLAIN, X, cut={"x": [0.2, 1]}), "limit_across_cut").text
    )
    if "ng" not in below:
        pd.testing.assert_frame_equal(conform(prepared(table, cut), cut.covariates), cut.covariates)


def test_over_89_is_90_or_more_among_whole_years():
    table = patients(1).astype({"age": object})
    table.loc[:11, "age"] = "> 89"
    cohort = made(table, PLAIN, cut={"age": [90]})
    assert (cohort.covariates["age"] == "90+").sum() == 12
    assert len(made(table, PLAIN, subset=[{"column": "age", "maximum": 89}])) == 68
    assert [each.code for each in made(table.replace("> 89", ">500"), PLAIN).messages] == ["limits"]


@pytest.mark.parametrize("levels", [["<50", ">=50"], ["<=20", "20-50", ">50"], ["0", "1", "2", ">2"]])
def test_groups_that_are_named_by_their_limits_stay_groups(levels):
    cohort = made(patients(1).assign(x=np.resize(levels, 80)), PLAIN, X)
    assert set(cohort.covariates["x"].cat.categories) == set(levels)


@seeded
@given(seeds, st.sampled_from([0, 150, 300, 500, 1000, -50, 1234.5]), st.integers(2, 7))
def test_a_lone_heap_gets_a_caution_and_a_remedy(seed, heap, count):
    table = patients(seed).assign(x=lambda x: np.where(x.index < count, heap, x["age"]))
    cohort = made(table, PLAIN, X)
    assert f"is {heap} in {count} rows" in message(cohort, "lone_heap").text
    assert mended(table, cohort, "lone_heap").covariates["x"].tolist() == table["age"][count:].tolist()


@seeded
@given(seeds, st.sampled_from(["age", "Alter", "AGE_YEARS"]), st.sampled_from([150, 300]))
def test_masked_ages_become_90_for_new_patients_too(seed, name, heap):
    table = patients(seed).assign(age=lambda x: np.where(x.index < 6, heap, x["age"]))
    wanted, table = table["age"].clip(upper=90).tolist(), table.rename(columns={"age": name})
    cohort = mended(table, made(table, PLAIN, covariates=[name]), "lone_heap")
    assert cohort.covariates[name].tolist() == prepared(table, cohort)[name].tolist() == wanted
    assert f"{heap} was taken as 90" in cohort.preparation[0] and not cohort.cautions


@pytest.mark.parametrize("seed", range(20))
def test_skewed_values_counts_doses_and_the_end_of_a_study_are_no_heaps(seed):
    generator = np.random.default_rng(seed)
    columns = {
        "marker": generator.lognormal(2, 1.5, 400).round(),
        "nodes": generator.negative_binomial(1, 0.2, 400),
        "dose": generator.integers(45, 61, 400) * (generator.random(400) < 0.6),
    }
    table = patients(seed, 400).assign(time=lambda x: x["time"].where(x["status"] > 0, 9000), **columns)
    assert not made(table, PLAIN, covariates=list(columns)).cautions


@seeded
@given(seeds, st.sampled_from(["C50", "c18", "174"]), st.sampled_from([str.lower, str.upper]))
def test_a_starred_code_takes_its_subcodes(seed, code, case):
    truth, generator = patients(seed), np.random.default_rng(seed)
    own = [code + ending for ending in ("", ".9", "9", ".41", "4")]
    others = [f"{code[:2]}1.9", f"{code[:2]}19", "I21.9", f"X{code}"]
    pools = {0: [None], 1: own, 2: others}
    table = truth.assign(cause=[generator.choice(pools[status]) for status in truth["status"]])
    options = PLAIN | {"status": "cause", "administrative": [""], "dependent": [], "otherwise": "dependent"}
    assert_first_outcomes(made(table, options, event=[case(f"{code}*")]), truth)
    if (table["cause"] == code).any():
        plain = made(table, options, event=[code])
        assert all(f"“{x}”" in message(plain, "subcodes").text for x in {*table["cause"]} & {*own})
        assert_first_outcomes(mended(table, plain, "subcodes"), truth)
    narrower = made(table, options, event=[f"{code}*"], exclude=[f"{code}.9*"])
    assert narrower.flow.lost == table["cause"].isin(own[1:3]).sum()
    subset = [{"column": "cause", "values": [f"{code}*"]}]
    assert (
        len(made(table, PLAIN, dependent=[], administrative=[], subset=subset))
        == (truth["status"] == 1).sum()
    )


def test_a_star_in_the_file_is_itself_and_a_bare_family_is_explained():
    table = patients(1).assign(status=lambda x: x["status"].map({0: "C50.1", 1: "C50*", 2: "C502"}))
    cohort = made(table, time="time", status="status", event=["C50*"], otherwise="dependent")
    assert (cohort.outcome == 1).sum() == (patients(1)["status"] == 1).sum()
    with pytest.raises(DataError, match=r"Write “C50\*” to take"):
        made(
            table.replace("C50*", "C50.9"), time="time", status="status", event=["C50"], otherwise="dependent"
        )

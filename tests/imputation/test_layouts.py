"""Files that were imputed already, and values that are missing for a whole group."""

import numpy as np
import pandas as pd
import pytest

from curemodel.errors import DataError
from tests.data.exports import CODED, made, mended, message, shuffled, with_gaps
from tests.data.test_cases import CASES, load

OPTIONS = CODED | {"time": "time", "covariates": ["x0", "x1"]}
FLAGS = "--time years --status status --event relapse --dependent died --administrative alive"
ORIGINAL = with_gaps(120, 2).assign(id=range(120))


def stacked(name, numbers, only_incomplete=False):
    rows = ORIGINAL[ORIGINAL.isna().any(axis=1)] if only_incomplete else ORIGINAL
    return pd.concat(
        [(rows.fillna(n / 7) if n else ORIGINAL).assign(**{name: n}) for n in numbers], ignore_index=True
    )


@pytest.mark.parametrize(
    "table",
    [
        stacked(".imp", range(4)),
        stacked("_Imputation_", range(1, 6)).drop(columns="id"),
        shuffled(stacked("imp_no", range(1, 4)), 1),
        stacked("imp", (1, 2, 3)).reindex(range(361)).assign(note=["a", "A"] * 180 + ["End of file"]),
        stacked("_mi_m", range(4), only_incomplete=True),
        stacked("Imputation_", range(3)).replace({"Imputation_": {0: "Original data"}}),
    ],
)
def test_stacked_imputations_lead_back_to_the_original_cohort(table):
    cohort = made(table, OPTIONS)
    assert "imputations of 120 patients" in message(cohort, "stacked_imputations").text
    original = made(ORIGINAL, OPTIONS, incomplete="impute")
    assert mended(table, cohort, "stacked_imputations").fingerprint == original.fingerprint


def test_one_imputation_alone_is_cautioned_and_the_original_rows_are_not():
    table = stacked(".imp", range(3))
    first, original = (made(table, OPTIONS, subset=[{"column": ".imp", "values": [n]}]) for n in (1, 0))
    assert len(mended(table, first, "stacked_imputations")) == 120
    assert "stacked_imputations" not in [x.code for x in original.messages]


def test_a_column_that_is_only_named_so_is_left_alone():
    table = ORIGINAL.assign(imp=np.arange(120) % 2 + 1)
    assert "stacked_imputations" not in [x.code for x in made(table, OPTIONS).messages]
    with pytest.raises(DataError, match="does not number copies"):
        made(table, OPTIONS, imputation="id")


def test_the_stacked_file(capsys):
    options = f"{FLAGS} --covariates age arm marker"
    load("stacked_imputations.csv", options)
    said = capsys.readouterr().err
    assert "4 imputations of 150 patients" in said and "--imputation .imp --incomplete impute" in said
    cohort = load("stacked_imputations.csv", f"{options} --imputation .imp --incomplete impute")
    varying = pd.read_csv(CASES / "stacked_imputations.csv").groupby(".id")["marker"].nunique() > 1
    assert cohort.recorded["marker"].isna().tolist() == varying.tolist()


def test_a_value_that_does_not_apply():
    cohort = load(
        "not_applicable.csv", f"{FLAGS} --covariates arm pack_years --incomplete impute --impute-from smoking"
    )
    assert "never recorded where “smoking” is “never”" in message(cohort, "never_recorded").text


def test_a_value_that_a_coded_group_or_a_whole_outcome_lacks():
    table = ORIGINAL.assign(code=np.arange(120) % 3)
    by_code = table.assign(x1=table["x1"].mask(table["code"] == 2))
    cohort = made(by_code, OPTIONS, {"incomplete": "impute"}, impute_from=["code"])
    assert "“code” is “2”" in message(cohort, "never_recorded").text
    by_outcome = table.assign(x1=table["x1"].mask(table["status"] == 2))
    cohort = made(by_outcome, OPTIONS, incomplete="impute")
    assert "ended with dependent censoring" in message(cohort, "never_recorded").text
    assert list(mended(by_outcome, cohort, "never_recorded").covariates) == ["x0"]


@pytest.mark.parametrize(
    ("covariates", "advice"),
    [("x0 x1", "in place of --covariates: --covariates x0"), ("x1", "leave out --covariates")],
)
def test_the_command_line_says_to_replace_the_covariates(covariates, advice, tmp_path, capsys):
    ORIGINAL.assign(x1=ORIGINAL["x1"].mask(ORIGINAL["status"] == 2)).to_csv(
        tmp_path / "gaps.csv", index=False
    )
    coded = "--time time --status status --event 1 --dependent 2 --administrative 0"
    load(tmp_path / "gaps.csv", f"{coded} --covariates {covariates} --incomplete impute")
    assert advice in capsys.readouterr().err

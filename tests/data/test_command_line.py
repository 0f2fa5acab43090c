"""The data options that the subcommands share."""

import argparse
import re
import shlex

import pytest

from curemodel.commands import data_options
from curemodel.errors import DataError
from tests.data.samples import as_csv, as_xlsx, assert_same, changed, clean, expected

OUTCOME = "--status status --event 1 --administrative 0 --covariates age site"
USUAL = f"--time time {OUTCOME} --dependent 2"


@pytest.fixture
def load(tmp_path):
    def load(content, options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        parser = argparse.ArgumentParser()
        data_options.add_arguments(parser)
        return data_options.load_cohort(parser.parse_args([str(tmp_path / "data"), *shlex.split(options)]))

    return load


def test_subsets_with_notes_on_standard_error(load, capsys):
    cohort = load(as_csv(sep="\t"), f"{USUAL} --delimiter tab --between age 50 any --keep site none rectum")
    assert_same(cohort, expected(clean().query("age >= 50 and site != 'Côlon'")))
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "outside the subset “age” from 50" in printed.err


@pytest.mark.parametrize(
    ("content", "options", "patients"),
    [
        (as_csv(), f"--time time {OUTCOME}", 90),
        (as_csv(clean().assign(time="1,500")), USUAL, 90),
        (as_csv(changed("age", 2, "about 50")), USUAL, 89),
        (as_csv(changed("time", 2, -1)), USUAL, 89),
        (
            as_csv(clean().assign(a="1/2/2020", b="1/3/2020")),
            f"--start a --end b {OUTCOME} --dependent 2",
            90,
        ),
        (as_xlsx({"First half": clean()[:45], "All": clean()}), USUAL, 45),
    ],
    ids=["otherwise", "decimal", "missing", "negative", "dates", "sheet"],
)
def test_the_flag_that_a_question_names_settles_it(load, content, options, patients):
    with pytest.raises(DataError) as refusal:
        load(content, options)
    flag = re.search(r"Add (--.*?) \(", str(refusal.value))[1]
    assert len(load(content, f"{options} {flag}")) == patients


@pytest.mark.parametrize(
    ("options", "flag"),
    [(OUTCOME, "--time"), ("--time time", "--status"), ("--time a --status b", "--event")],
)
def test_a_missing_option_is_named(load, options, flag):
    with pytest.raises(DataError, match=flag):
        load(as_csv(), options)

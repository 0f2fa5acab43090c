import subprocess
import sys

import pyreadstat
import pytest

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from tests.data.samples import SITES, assert_same, changed, clean, cohort_of, expected

LABELLED = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}
LABELS = {"status": {0: "Alive", 1: "Relapse", 2: "Death"}, "site": dict(enumerate(SITES))}
OUTCOMES = {"event": "Relapse", "dependent": "Death", "administrative": "Alive"}


def coded():
    return clean().assign(site=clean()["site"].map(SITES.index))


def written(folder, write, frame, **options):
    write(frame, str(folder / "data"), **options)
    return (folder / "data").read_bytes()


@pytest.mark.parametrize("write", [*LABELLED.values(), pyreadstat.write_xport])
def test_a_plain_file_gives_the_clean_cohort(tmp_path, write):
    assert_same(cohort_of(written(tmp_path, write, clean())), expected())


@pytest.mark.parametrize("kind", LABELLED)
def test_value_labels_are_used_unless_declined(tmp_path, kind):
    content = written(tmp_path, LABELLED[kind], coded(), variable_value_labels=LABELS)
    cohort = cohort_of(content, **OUTCOMES)
    assert_same(cohort, expected())
    assert "1 as “Relapse”" in cohort.notes[0]
    assert list(cohort_of(content, Reading(value_labels=False)).covariates["site"]) == list(coded()["site"])


def test_levels_keep_the_order_of_their_codes(tmp_path):
    labels = {"site": {0: "low", 1: "middle", 2: "high"}}
    cohort = cohort_of(written(tmp_path, pyreadstat.write_sav, coded(), variable_value_labels=labels))
    assert list(cohort.covariates["site"].cat.categories) == ["low", "middle", "high"]


@pytest.mark.parametrize(
    "declared", [{"missing_ranges": {"age": [999]}}, {"variable_value_labels": {"age": {999: "Unknown"}}}]
)
def test_a_missing_code_is_not_an_age(tmp_path, declared):
    frame = changed("age", 2, 999).astype({"age": float})
    assert_same(cohort_of(written(tmp_path, pyreadstat.write_sav, frame, **declared)), expected(clean()[1:]))


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_xport])
def test_the_row_limit_holds(tmp_path, monkeypatch, write):
    monkeypatch.setenv("CUREMODEL_MAX_ROWS", "89")
    with pytest.raises(DataError, match="more than 89 rows"):
        cohort_of(written(tmp_path, write, clean()))


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_reading_writes_nothing_to_disk(tmp_path):
    """With a file-size limit of zero, a temporary copy would fail, even one made from C."""
    script = (
        "import resource, sys; from curemodel.reading.reader import read_table;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); print(len(read_table(sys.stdin.buffer.read())))"
    )
    content = written(tmp_path, pyreadstat.write_sav, clean())
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], input=content, capture_output=True, check=True
    )
    assert done.stdout.strip() == b"90"

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.values.problems import Question
from tests.data.samples import SITES, assert_same, changed, clean, cohort_of, expected
from tests.reading.sheets import parsed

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


@pytest.mark.parametrize("kind", LABELLED)
@pytest.mark.parametrize("seed", range(4))
def test_a_labelled_zero_is_a_value_and_a_labelled_code_is_not(tmp_path, kind, seed):
    random = np.random.default_rng(seed)
    counts = random.integers(1, random.choice([3, 5, 40]), 60) * (
        random.random(60) < random.uniform(0.2, 0.9)
    )
    frame = pd.DataFrame({"nodes": counts, "asked": [*counts[1:], 999], "age": [0, *range(31, 90)]})
    labels = {
        "nodes": {0: "No nodes"},
        "asked": {0: "None", 999: "Whatever"},
        "age": {0: "Not asked", 89: "89+"},
    }
    table, _ = parsed(written(tmp_path, LABELLED[kind], frame, variable_value_labels=labels))
    assert table["nodes"].tolist() == counts.tolist()
    assert table["asked"].tolist() == [*counts[1:], "Whatever"]
    assert table["age"].tolist() == ["Not asked", *range(31, 90)]


@pytest.mark.parametrize("labels", [{0: "Alive"}, {1: "Relapse"}, LABELS["status"]])
def test_a_status_is_named_by_label_or_by_code(tmp_path, labels):
    content = written(tmp_path, pyreadstat.write_sav, clean(), variable_value_labels={"status": labels})
    by_label = {
        role: [labels.get(code, code)] for code, role in enumerate(["administrative", "event", "dependent"])
    }
    assert_same(cohort_of(content, **by_label), expected())
    assert_same(cohort_of(content), expected())


WRITERS = {
    "xpt 5": partial(pyreadstat.write_xport, file_format_version=5),
    "xpt 8": pyreadstat.write_xport,
    "por": pyreadstat.write_por,
    "sav": pyreadstat.write_sav,
    "sav, rows compressed": partial(pyreadstat.write_sav, row_compress=True),
    "dta": pyreadstat.write_dta,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short_never_gives_fewer_patients(tmp_path, kind):
    content = written(tmp_path, WRITERS[kind], coded().assign(note="abc"))
    assert len(parsed(content)[0]) == 90
    cuts = np.random.default_rng(5).integers(len(content) // 2, len(content) - 200, 12).tolist()
    for cut in cuts + [cut - cut % 80 for cut in cuts]:
        if kind == "xpt 5" and cut % 80 == 0 and (cut - content.index(b"OBS     HEADER") - 60) % 35 == 0:
            continue  # Cut where both a record and a row of 35 bytes end, it is a whole, shorter file.
        with pytest.raises(DataError, match=r"cut short|incomplete"):
            parsed(content[:cut])


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [1, 7, 72, 73, 200])
def test_a_whole_transport_file_passes_whatever_its_padding(tmp_path, version, width):
    for rows in (1, 2, 9, 10, 11):
        frame = pd.DataFrame({"time": np.arange(1.0, rows + 1), "note": "x" * width})
        content = written(tmp_path, pyreadstat.write_xport, frame, file_format_version=version)
        pd.testing.assert_frame_equal(parsed(content)[0], frame)


def test_a_transport_file_of_two_data_sets_needs_a_choice(tmp_path):
    first, second = (
        written(tmp_path, WRITERS["xpt 5"], frame, table_name=name)
        for name, frame in {"ADSL": coded()[["age", "site"]], "ADTTE": coded()[:40]}.items()
    )
    with pytest.raises(Question, match=r"sheet='ADSL'.*sheet='ADTTE'"):
        parsed(first + second[240:])
    assert parsed(first + second[240:], sheet="adtte")[0].shape == (40, 4)

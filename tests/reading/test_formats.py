"""Archives, Parquet, R, and the files that come in pairs."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from curemodel.errors import DataError
from curemodel.reading.companions import bundle
from curemodel.reading.formats import options_for
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.values.problems import Question
from tests.data.samples import as_csv, as_xlsx, clean, zipped
from tests.reading.sheets import parsed

FILES = Path(__file__).parent / "files"
FRAME = clean(30)
TEXT = as_csv(FRAME).encode()


def tarred(content):
    file, entry = io.BytesIO(), tarfile.TarInfo("./study/data")
    with tarfile.open(fileobj=file, mode="w") as archive:
        entry.size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


PACKERS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    tarred,
    lambda content: zipped({"export\\data": content}),
    lambda content: zipped(
        {"a/data": content, "__MACOSX/a/._data": b"\0", "README.txt": "a,b", ".DS_Store": ""}
    ),
]


@pytest.mark.parametrize("seed", range(12))
def test_packing_changes_nothing(seed):
    content = [TEXT, as_xlsx({"Data": FRAME}), FRAME.to_parquet()][seed % 3]
    for place in np.random.default_rng(seed).permutation(len(PACKERS))[: 1 + seed % 2]:
        content = PACKERS[place](content)
    pd.testing.assert_frame_equal(parsed(content)[0], FRAME)


@pytest.mark.parametrize("pack", [*PACKERS[:3], PACKERS[4], lambda content: gzip.compress(tarred(content))])
def test_the_limit_is_on_what_is_unpacked_and_a_cut_archive_is_refused(monkeypatch, pack):
    monkeypatch.setenv("CUREMODEL_MAX_UNPACKED_MB", "1")
    with pytest.raises(DataError, match="unpacks to more than 1 MB"):
        read(pack(b"1" * 1_100_000), Reading())
    with pytest.raises(DataError, match="damaged or incomplete"):
        parsed(pack(TEXT)[:-20])


def test_several_files_in_an_archive_need_a_choice():
    content = zipped({"study/early.csv": as_csv(FRAME[:20]), "study/all.csv": TEXT})
    with pytest.raises(Question, match=r"member='study/early.csv'.*member='study/all.csv'"):
        parsed(content)
    table, found = parsed(content, member="all.csv")
    assert len(table) == 30
    assert options_for(content, found)[:2] == ("member", "encoding")
    with pytest.raises(Question, match=r"no file in the archive called “late\.csv”"):
        parsed(content, member="late.csv")


def test_a_locked_or_endless_archive_is_refused():
    locked = bytearray(zipped({"data.csv": TEXT}))
    locked[locked.rindex(b"PK\x01\x02") + 8] |= 1
    with pytest.raises(DataError, match="password"):
        parsed(bytes(locked))
    content = TEXT
    for _ in range(6):
        content = gzip.compress(content)
    with pytest.raises(DataError, match="within several others"):
        parsed(content)


def test_parquet_keeps_its_types_and_its_named_index():
    frame = pd.DataFrame(
        {
            "grade": pd.Categorical(["high", "low"], ["low", "high"]),
            "dose": [Decimal("1.10"), None],
            "count": pd.array([1, None], dtype="Int64"),
            "start": [date(2014, 6, 8), None],
            "seen": pd.to_datetime(["2014-06-08 10:30", None]),
            "visits": [[1, 2], []],
        },
        index=pd.Index(["a", "b"], name="id"),
    )
    table = read(frame.to_parquet(), Reading())
    assert table.iloc[0].drop("visits").tolist() == [
        "high",
        1.1,
        1,
        date(2014, 6, 8),
        datetime(2014, 6, 8, 10, 30),
        "a",
    ]
    assert table.iloc[1].isna().tolist() == [False, True, True, True, True, True, False]
    assert list(table["grade"].cat.categories) == ["low", "high"]
    assert list(parsed(frame.to_parquet())[1].column_problems) == ["visits"]


@pytest.mark.parametrize("name", ["patients.rds", "patients_text.rds", "workspace.RData"])
def test_what_r_wrote_is_read(name):
    """files/make.R has the values."""
    table, found = parsed((FILES / name).read_bytes())
    assert table.iloc[0].drop(["days", "visits"]).to_dict() == {
        **{"id": 1, "died": True, "grade": "low", "site": "Côlon", "start": date(2014, 6, 8)},
        **{"seen": datetime(2014, 6, 8, 0, 30), "waited": timedelta(weeks=1), "why": "Relapse"},
        **{"outcome.time": 1, "outcome.status": 0},
    }
    gaps = table.isna().sum()
    assert gaps[gaps > 0].to_dict() == {
        "days": 1,
        "died": 1,
        "grade": 5,
        "site": 1,
        "start": 1,
        "why": 5,
        "visits": 20,
    }
    assert table["site"][1] == "Côlon"
    assert list(table["grade"].cat.categories) == ["low", "middle", "high"]
    assert list(found.column_problems) == ["visits"]


def test_an_r_file_with_two_tables_or_none():
    with pytest.raises(Question, match=r"sheet='first'.*sheet='second'"):
        parsed((FILES / "two.rds").read_bytes())
    assert parsed((FILES / "two.rds").read_bytes(), sheet="second")[0]["id"].tolist() == list(range(3, 21))
    with pytest.raises(DataError, match="no data frame"):
        parsed((FILES / "vector.rds").read_bytes())
    with pytest.raises(DataError, match="damaged"):
        parsed(gzip.decompress((FILES / "two.rds").read_bytes())[:900])


def together(folder, files, given):
    """The pair read from one folder, from one archive and from one upload."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [read(folder / given, Reading()), parsed(zipped(files))[0], parsed(bundle(files))[0]]


def test_a_sas_catalogue_gives_the_labels(tmp_path):
    """The two files were written by ReadStat's C library."""
    with zipfile.ZipFile(FILES / "sas.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for table in together(tmp_path, files, "trial.sas7bdat"):
        assert table["status"].tolist() == ["Alive", "Relapse", "Death"] * 2
        assert table["arm"].tolist() == ["Control", "Treated"] * 3
        assert table["start"][0] == date(2014, 6, 8)
    for table, _ in (parsed(files["trial.sas7bdat"]), parsed(zipped(files), value_labels=False)):
        assert table["status"].tolist() == [0, 1, 2] * 2
    with pytest.raises(DataError, match="together with the sas7bdat"):
        parsed(files["formats.sas7bcat"])


def seer_export(random):
    """Invented patients, in one of the ways that SEER*Stat's export options allow."""
    name, delimiter = [("tab", "\t"), ("comma", ","), ("semi-colon", ";")][random.integers(3)]
    coded, named = random.random(2) < [0.7, 0.5]
    years, causes, months = (
        random.integers(3, size=40),
        random.choice([0, 27040], 40),
        random.integers(200, size=40),
    )
    words = np.where(causes == 0, "Alive", "Ovary, or tube").astype(object)
    meant = pd.DataFrame({"Year of diagnosis": 2000 + years, "COD [site]": words, "Survival months": months})
    stored = meant.assign(**{"Survival months": [f"{month:04d}" for month in months]})
    if coded:
        stored = stored.assign(
            **{"Year of diagnosis": 200 + years, "COD [site]": [f"{code:05d}" for code in causes]}
        )
    lines = [
        *["[System]", "Output filename=C:\\export.txt", "", "[Export Options]", f"Field delimiter={name}"],
        f"Variable format={'numeric' if coded else 'quotedlabels'}",
        f"Variable names included={str(named).lower()}",
        "[Case Listing Variables]",
        *(f"Var{number}Name={column}" for number, column in enumerate(meant, 1)),
        *["[Format=Year of diagnosis]", "200=2000", "201=2001", "202=2002"],
        *[
            "[Format=COD [site]]",
            '0="Alive"',
            '27040="Ovary, or tube"',
            "[Format=Survival months]",
            "9999=Unknown",
        ],
    ]
    return as_csv(stored, sep=delimiter, header=bool(named)).encode(), "\r\n".join(lines).encode(), meant


@pytest.mark.parametrize("seed", range(10))
def test_a_seer_export_takes_names_and_labels_from_its_dictionary(tmp_path, seed):
    data, dictionary, meant = seer_export(np.random.default_rng(seed))
    files = {"export.gz": gzip.compress(data)} if seed % 3 == 0 else {"export.txt": data}
    given = "Export.DIC" if seed % 2 else next(iter(files))
    for table in together(tmp_path, files | {"Export.DIC": dictionary}, given):
        pd.testing.assert_frame_equal(table, meant)


def test_an_edited_export_is_matched_to_its_dictionary_by_name():
    dictionary = b"[Export Options]\nField delimiter=tab\n[Variables]\nVar1Name=status\nVar2Name=time\n"
    dictionary += b"[Format=status]\n0=Alive\n1=Ovary\n2=Other\n"
    table, _ = parsed(bundle({"a.dic": dictionary, "a.csv": as_csv(FRAME, sep=";", decimal=",").encode()}))
    pd.testing.assert_frame_equal(table, FRAME.assign(status=["Alive", "Ovary", "Other"] * 10))


def test_a_dictionary_alone_or_of_another_export_is_refused(tmp_path):
    _, dictionary, _ = seer_export(np.random.default_rng(2))
    for content in (dictionary, zipped({"export.dic": dictionary})):
        with pytest.raises(DataError, match="together with the exported text"):
            parsed(content)
    with pytest.raises(DataError, match="lists 3 variables"):
        parsed(bundle({"a.dic": dictionary, "a.txt": TEXT.partition(b"\n")[2]}))
    assert "was not used" in parsed(bundle({"a.dic": dictionary, "a.txt": TEXT}))[1].messages[0].text
    (tmp_path / "words.dic").write_text("2\nrelapse\ncure\n")
    (tmp_path / "words.csv").write_bytes(TEXT)
    pd.testing.assert_frame_equal(read(tmp_path / "words.csv", Reading()), FRAME)

"""One analysis, with hostile names and levels, by every way in and out."""

import ast
import io
import json
import re
import runpy
import subprocess
from contextlib import chdir, redirect_stdout
from itertools import takewhile
from pathlib import Path

import docx
import openpyxl
import pandas as pd
import pytest

import curemodel as cm
from curemodel import cli
from curemodel.report.whole.script import python_script
from curemodel.ui.data.state import take_upload
from tests.analysis.samples import (
    FLAGS,
    HOSTILE_AGE,
    HOSTILE_ARM,
    HOSTILE_LEVELS,
    VERSION_1,
    VERSION_1_DATA,
    hostile_table,
    strict_json,
    trial,
)
from tests.programs import program
from tests.ui.pages import opened, stand_in_shell

DATA = 'it\'s """ {data}.csv'
TITLE = '=1+1 """\nraise SystemExit(7)\n\\'
TREATED = HOSTILE_LEVELS["Treatment"]
NUMBERS = [
    f"{name}{end}" for name in ("cure_probability", "latency_median") for end in ("", "_lower", "_upper")
]


def command(*arguments):
    with redirect_stdout(io.StringIO()) as printed:
        assert cli.main([*arguments, "--json", "--workers=1"]) == 0
    return strict_json(printed.getvalue())


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """What `--json` printed. The files are in the current folder."""
    flags = [{"Age": HOSTILE_AGE, "Arm": HOSTILE_ARM}.get(flag, flag) for flag in FLAGS]
    with chdir(tmp_path_factory.mktemp("analysis")):
        hostile_table().to_csv(DATA, index=False)
        yield command(
            *("fit", DATA, *flags, "--copula", "frank", "independence", "--latency", "weibull"),
            *("--terms", "censoring", "--reference", f"{HOSTILE_ARM}={TREATED}", "--checks", "independence"),
            *("--profile", f"{HOSTILE_AGE}=55", f"{HOSTILE_ARM}={TREATED}", "--level=0.9"),
            *("--bootstrap=20", "--seed=5", f"--title={TITLE}", "--paper=letter"),
            f"--randomised={HOSTILE_ARM}",
            *("--word=a.docx", "--summary=short.DOCX"),
            *("--pdf=a.pdf", "--excel=a.xlsx", "--save=a.json", "--script=a.py"),
        )


def as_printed(result):
    cure, cure_low, cure_high, median, low, high = (
        result["answer"]["predictions"][0][name] for name in NUMBERS
    )
    years = [f"{months / 12:#.3g}" for months in (median, low, high)]
    return [f"{cure:.0%} ({cure_low:.0%} to {cure_high:.0%})", "{} ({} to {})".format(*years)]


def test_the_json_is_what_the_library_gives_for_plain_names(result):
    fit = cm.fit(trial(), cm.Model(terms={"censoring": []}))
    patient = pd.DataFrame({"Age": [55], "Arm": ["Treatment"]})
    expected = cm.bootstrap(fit, 20, seed=5, workers=1).predict(patient, 0.9).iloc[0]
    assert result["aic"] == pytest.approx(fit.aic, abs=1e-5)
    assert result["predictions"][0]["profile"] == {HOSTILE_AGE: 55, HOSTILE_ARM: TREATED}
    # Another reference level sends the optimiser along another path to the same peaks.
    assert [result["predictions"][0][name] for name in NUMBERS] == pytest.approx(
        list(expected[NUMBERS]), rel=1e-3
    )


def test_the_json_has_the_groups_and_the_late_rate_that_the_library_has(result):
    answer, groups = cm.load_analysis("a.json", DATA).answer, result["answer"]["groups"]
    assert (groups["differ"], groups["text"]) == (answer.groups.differ, answer.groups.text)
    assert isinstance(groups["differ"], bool) and TREATED in groups["text"]
    assert result["answer"]["late_rate"] == pytest.approx(vars(answer.late_rate))
    assert answer.late_rate.upper > 0


def test_what_was_randomised_is_in_the_json_the_saved_analysis_and_the_script(result):
    names = {"__name__": "not run"}
    exec(Path("a.py").read_text(), names)
    reopened = cm.load_analysis("a.json", DATA)
    assert names["SETTINGS"]["randomised"] == reopened.settings.view.randomised == HOSTILE_ARM
    assert result["answer"]["groups"]["randomised"] is True
    assert cm.load_analysis(VERSION_1, VERSION_1_DATA).answer.groups.randomised is False


def test_the_reopened_analysis_prints_the_same(result):
    assert command("run", "a.json", DATA) == result | {"reopened": True}


def test_the_script_repeats_it_through_public_names(result, monkeypatch):
    monkeypatch.setenv("CUREMODEL_WORKERS", "1")
    monkeypatch.setattr("sys.argv", ["a.py"])
    assert runpy.run_path("a.py", run_name="__main__")["HEADING"]["title"] == TITLE
    assert json.loads(Path("repeated-analysis.json").read_text()) == json.loads(Path("a.json").read_text())
    text = Path("a.py").read_text()
    assert text.replace("\n", "").isprintable()
    used = [
        x for x in ast.walk(ast.parse(text)) if isinstance(x, ast.Attribute) and ast.unparse(x.value) == "cm"
    ]
    assert {"analyse"} <= {x.attr for x in used} <= set(cm.__all__)


def test_a_script_keeps_every_kind_of_setting():
    analysis = cm.load_analysis(VERSION_1, VERSION_1_DATA)
    names = {"__name__": "not run"}
    exec(python_script(analysis, "data.csv"), names)
    assert tuple(names["MODELS"]) == analysis.settings.candidates
    assert names["SETTINGS"]["adopt"] == analysis.fit.model
    assert (names["READING"], names["MAPPING"]) == ({"delimiter": ","}, analysis.cohort.mapping.to_dict())
    assert [names["SETTINGS"][name] for name in ("stratum", "axis", "horizon")] == ["Arm", "Age", 36]


def test_the_workbook_holds_them_at_full_precision(result):
    book = openpyxl.load_workbook("a.xlsx")

    rows = [row for sheet in book for row in sheet.values]

    def records(title):
        """A table runs from its numbered heading to its caption, which has one cell."""
        start = next(i for i, row in enumerate(rows) if re.fullmatch(rf"Table \d+\. {title}", str(row[0])))
        header, *body = takewhile(lambda row: row[1] is not None, rows[start + 1 :])
        return [dict(zip(header, row, strict=True)) for row in body]

    (row,) = records("Predicted cure and time to the event")
    found = [
        factor * row[f"{name}{end}"]
        for name, factor in (("Cured", 1), ("Median (years)", 12))
        for end in ("", ": lower", ": upper")
    ]
    assert found == pytest.approx([result["answer"]["predictions"][0][name] for name in NUMBERS], rel=1e-14)
    for title, heading, part, key in [
        ("Coefficients", "Estimate: upper", "coefficients", "upper"),
        ("Model ranking", "AIC", "candidates", "aic"),
    ]:
        assert [x[heading] for x in records(title)] == pytest.approx(
            [x[key] for x in result[part]], rel=1e-14
        )
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]


def test_the_pdf_prints_them(result):
    text = subprocess.check_output([program("pdftotext"), "-raw", "a.pdf", "-"], text=True)
    for expected in [*as_printed(result), f"{result['aic']:,.1f}", "raise SystemExit(7)"]:
        assert expected in " ".join(text.split())
    assert "(letter)" in subprocess.check_output([program("pdfinfo"), "a.pdf"], text=True)


def test_the_word_file_has_them_and_the_summary_is_shorter(result):
    full, short = (docx.Document(name).element.body for name in ("a.docx", "short.DOCX"))
    text = " ".join("".join(full.xpath("//w:t/text()")).split())
    assert all(expected in text for expected in as_printed(result))
    assert 0 < len(short) < len(full) / 2


def test_the_page_shows_them(result, monkeypatch, tmp_path):
    workspace = stand_in_shell(monkeypatch, tmp_path / "audit.jsonl")
    take_upload(workspace, DATA, Path(DATA).read_bytes())
    opened("report").file_uploader[0].set_value(("a.json", Path("a.json").read_bytes(), "text/plain")).run()
    workspace.choices |= {"results-tab": "Patients", "results-fold-Times, from the start of follow-up": True}
    html = " ".join(each.proto.body for each in opened("results").get("html"))
    for expected in as_printed(result):
        assert expected in " ".join(re.sub("<[^>]+>", " ", html).split())

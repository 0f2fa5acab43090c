"""The title, author and ticks travel with a saved analysis and its script, but no life table's folder."""

import io
import runpy
import sys
from pathlib import Path

import docx
import pandas as pd
import pytest

import curemodel as cm
from curemodel import cli
from curemodel.report.whole.exports import excel_report
from tests.analysis.samples import FLAGS, trial
from tests.browser.analysis_steps import pdf_text

QUICK = ["--copula", "independence", "--latency", "weibull", "--checks", "none", "--workers", "1"]
CHOSEN = ["--title", "Our cohort", "--author", "The clinic", "--sections", "methods"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cm.simulated_example("trial").to_csv("trial.csv", index=False)


def fit(*flags):
    assert cli.main(["fit", "trial.csv", *FLAGS, *QUICK, *flags]) == 0


def run_script(monkeypatch, name):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(name, run_name="__main__")


def headings(path):
    paragraphs = docx.Document(path).paragraphs
    return [x.text for x in paragraphs if x.style.name in ("Title", "Heading 1")]


def test_they_come_back_with_a_saved_analysis_unless_others_are_given():
    fit(*CHOSEN, "--save", "a.json", "--word", "first.docx")
    assert cli.main(["run", "a.json", "trial.csv", "--word", "again.docx"]) == 0
    cm.write_word(cm.load_analysis("a.json", "trial.csv"), "library.docx")
    for name in ("first.docx", "again.docx", "library.docx"):
        assert headings(name) == ["Our cohort", "Methods"]
        assert docx.Document(name).core_properties.author == "The clinic"
    assert cli.main(["run", "a.json", "trial.csv", "--word", "other.docx", "--sections", "model"]) == 0
    assert headings("other.docx") == ["Our cohort", "The model"]


def test_the_script_keeps_to_the_ticks(monkeypatch):
    fit(*CHOSEN, "--script", "again.py")
    run_script(monkeypatch, "again.py")
    text = pdf_text(Path("repeated-analysis.pdf").read_bytes())
    assert "Our cohort" in text and "Methods" in text and "Kaplan–Meier curve, by" not in text
    assert cm.load_analysis("repeated-analysis.json", "trial.csv").settings.report.sections == ("methods",)


def test_a_life_tables_folder_is_not_saved_and_the_script_says_where_to_put_the_table(monkeypatch):
    table = Path("private study", "rates.csv").absolute()
    table.parent.mkdir()
    pd.DataFrame({"age": range(110), "qx": [0.0002 * 1.07**age for age in range(110)]}).to_csv(
        table, index=False
    )
    fit("--life-table", str(table), "--age", "Age", "--save", "a.json", "--script", "again.py")
    saved = Path("a.json").read_text()
    assert "rates.csv" in saved and "private study" not in saved
    table.rename("elsewhere.csv")
    with pytest.raises(SystemExit, match=r"the life table rates\.csv was not found\. Put it beside the data"):
        run_script(monkeypatch, "again.py")
    Path("elsewhere.csv").rename("rates.csv")
    run_script(monkeypatch, "again.py")
    first, again = (cm.load_analysis(name, "trial.csv") for name in ("a.json", "repeated-analysis.json"))
    assert again.other_deaths.smr.expected == first.other_deaths.smr.expected


def test_the_script_ends_with_a_sentence_where_its_data_are_missing(monkeypatch):
    fit("--script", "again.py")
    Path("trial.csv").unlink()
    with pytest.raises(SystemExit, match="cannot be opened"):
        run_script(monkeypatch, "again.py")


def test_the_sheet_of_patients_names_its_columns_and_gives_times_in_the_reports_unit():
    analysis = cm.analyse(trial(event_name="Relapse"), cm.Model("independence"), checks="none", workers=1)
    book = io.BytesIO(excel_report(analysis, patient_predictions=True))
    sheet = pd.read_excel(book, "Patient-level predictions")
    in_months = analysis.fit.predict()["latency_median"].to_numpy()
    # Excel keeps 15 digits.
    assert sheet["Median of the time to relapse if not cured (years)"].to_numpy() == pytest.approx(
        in_months / 12, rel=1e-12
    )
    assert [name for name in sheet if "_" in name] == []

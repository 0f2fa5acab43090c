import io
from dataclasses import replace
from functools import cache

import openpyxl
import pytest

import curemodel as cm
from curemodel.analysis.running import with_view
from curemodel.analysis.scoring import with_scores
from curemodel.model.examples import trial
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.report.patients.new_patients import prediction_document, prediction_frame, prediction_table
from curemodel.report.render.excel import excel_bytes
from curemodel.results.new_patients import new_patients
from curemodel.wording.patients import UNSCORED, accuracy_text, notices
from tests.report.analyses import analysed

OTHERS = trial(600, 7)


@cache
def scored():
    return with_scores(analysed("no checks"), 1)


def _listed(analysis, table):
    content = table.to_csv(index=False).encode()
    return new_patients(analysis, read(content, Reading(units_row=False), as_written=True))


def _workbook(analysis, patients):
    book = openpyxl.load_workbook(io.BytesIO(excel_bytes(prediction_document(analysis, patients))))
    return " ".join(str(x.value) for sheet in book for row in sheet.rows for x in row)


@pytest.mark.parametrize("size", [150, 600])
def test_a_list_with_outcomes_is_scored_on_the_risks_that_it_shows(size):
    analysis, table = analysed("no checks"), OTHERS[:size]
    patients, expected = _listed(analysis, table), cm.validate(analysis, table, risk="net")
    shown = prediction_table(analysis, patients).frame.filter(like="Event within").iloc[:, 0]
    assert list(shown) == pytest.approx(list(expected.risks))
    assert patients.scored.text == expected.text
    words = _workbook(analysis, patients)
    assert expected.text in words and "Calibration slope" in words and UNSCORED not in words


def test_downloads_say_so_until_the_predictions_are_scored():
    for analysis, unscored in ((analysed("no checks"), True), (scored(), False)):
        patients = _listed(analysis, OTHERS[["Age", "Arm"]][:3])
        assert (UNSCORED in _workbook(analysis, patients)) == unscored
        assert ("Not scored" in prediction_frame(analysis, patients).to_csv()) == unscored
        assert not notices(analysed("no checks"), patients)


@pytest.mark.parametrize(
    ("table", "words"),
    [(OTHERS[:20].assign(Status="Lost"), "“Lost”"), (OTHERS[:20].drop(columns="Status"), "lacks “Status”")],
)
def test_outcomes_that_cannot_be_used_are_told_and_cost_no_prediction(table, words):
    patients = _listed(analysed("no checks"), table)
    assert words in next(x for x in notices(analysed("no checks"), patients) if x.code == "not_scored").text
    assert prediction_table(analysed("no checks"), patients).frame["Cured"].notna().all()


def test_a_row_without_an_outcome_is_predicted_and_said_not_to_be_scored():
    patients = _listed(analysed("no checks"), OTHERS.assign(Months=OTHERS["Months"].mask(OTHERS.index == 3)))
    assert patients.scored.risks.notna().all() and patients.scored.scores.patients == 599
    assert [x for x in notices(analysed("no checks"), patients) if x.code == "missing_time"]


def test_scores_do_not_pass_for_those_of_another_horizon():
    moved = with_view(scored(), replace(scored().settings.view, horizon=12.0))
    assert accuracy_text(moved) == f"{accuracy_text(scored())} They have not been scored at 1 year."

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import curemodel as cm
from curemodel.inference.intervals.quantities import predict
from curemodel.reading.options import Reading
from curemodel.reading.reader import read
from curemodel.report.patients.new_patients import prediction_document, prediction_table
from curemodel.report.render.csv import csv_bytes
from curemodel.report.render.excel import excel_bytes
from curemodel.results.new_patients import new_patients
from curemodel.wording.patients import notices
from tests.report.analyses import analysed

LIST = """ID,arm,Age,Remarks
007,Control,60,a
1.10,treatment,71.125,b
=1+1,Placebo,50,c
12E3,Control,,d
NA,Control,old,e
0042,Control,120,f
"""


def _listed(analysis, text):
    return new_patients(
        analysis, read(text.encode(), Reading(header_row=1, units_row=False), as_written=True)
    )


@pytest.mark.parametrize("case", ["no checks", "bootstrap"])
def test_every_row_keeps_its_place_and_the_usable_ones_get_the_librarys_predictions(case):
    analysis = analysed(case)
    frame = prediction_table(analysis, _listed(analysis, LIST)).frame
    assert frame["Cured"].notna().tolist() == [True, True, False, False, False, True]
    assert frame["Remarks (as given)"].tolist() == list("abcdef")
    expected = predict(
        analysis.ensemble, pd.DataFrame({"Age": [60, 71.125], "Arm": ["Control", "Treatment"]})
    )
    np.testing.assert_allclose(frame["Cured: lower"][:2], expected["cure_probability_lower"])
    np.testing.assert_allclose(12 * frame["Time to cure (years)"][:2], expected["time_to_cure"])


def test_unknown_levels_and_missing_values_name_their_rows():
    refused, doubted = notices(analysed("no checks"), _listed(analysed("no checks"), LIST))
    assert refused.title == "3 patients without a prediction"
    for words in ("Row 4: “arm” is “Placebo”", "Row 5: “Age” is missing", "Row 6: “Age” is “old”"):
        assert words in refused.text
    assert doubted.text.startswith("Row 7: “Age” is outside")


def test_identifiers_stay_text_in_a_spreadsheet():
    analysis = analysed("no checks")
    patients = _listed(analysis, LIST)
    book = openpyxl.load_workbook(io.BytesIO(excel_bytes(prediction_document(analysis, patients))))
    cells = book.worksheets[-1]["A"][1:]
    assert [x.value for x in cells] == ["007", "1.10", "=1+1", "12E3", "NA", "0042"]
    assert {x.data_type for x in cells} == {"s"}
    assert b"\r\n'=1+1," in csv_bytes(prediction_table(analysis, patients).frame)


@pytest.mark.parametrize(
    ("text", "age"), [("Age,Arm\n61.125,Control", 61.125), ("Age;Arm\n61,5;Control", 61.5)]
)
def test_one_patient_is_enough_in_either_decimal_mark(text, age):
    assert _listed(analysed("no checks"), text).covariates["Age"].tolist() == [age]


def test_a_list_without_a_usable_row_or_a_needed_column_says_so():
    analysis = analysed("no checks")
    frame = prediction_table(analysis, _listed(analysis, "Age,Arm\n60,Other")).frame
    assert "Cured" not in frame and "“Other”" in frame["Remarks"][0]
    with pytest.raises(cm.CureModelError, match="lacks “Arm”"):
        _listed(analysis, "ID,Age\n1,60")


def test_a_list_is_written_as_the_cohorts_file_was():
    outcomes = {"event": ["Relapsed"], "otherwise": "administrative"}
    prepared = {"covariates": ["Age"], "cut": {"Age": [60]}, "rename": {"Age": "Years"}}
    cohort = cm.Cohort.from_frame(cm.simulated_example("trial"), "Months", "Status", **outcomes, **prepared)
    analysis = cm.analyse(cohort, cm.Model("independence"), checks="none", workers=1)
    assert _listed(analysis, "Age\n45\n60").covariates["Years"].tolist() == ["<60", "60+"]

"""The cohort's own patients with their predictions: under code names for programs, and in words for Excel."""

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.model.prediction import QUARTILES
from curemodel.report.blocks import Table
from curemodel.report.profiles import QUARTILE_NAMES
from curemodel.report.scores import verdict
from curemodel.report.wording import SHARE, TAU, Columns, aside, parameter_name
from curemodel.wording.numbers import INTEGER, significant


def predictions_by_patient(analysis: Analysis) -> pd.DataFrame:
    """`row`, the patient's row in the data file, and the columns of `Fit.predict`."""
    cohort, table = analysis.cohort, analysis.fit.predict().reset_index(drop=True)
    table.insert(0, "row", range(1, len(cohort) + 1) if cohort.rows is None else cohort.rows)
    return table


def patient_sheet(analysis: Analysis) -> Table:
    """Times are in the unit of the rest of the report. The margins' parameters keep the data's own."""
    cohort, cure, table = analysis.cohort, analysis.fit.model.cure, predictions_by_patient(analysis)
    columns = Columns()
    columns.add("Row in the data file", table.pop("row"), INTEGER)
    columns.add(f"Cured{aside(cohort)}", table.pop("cure_probability"), SHARE)
    columns.add("Incidence (not cured)", table.pop("incidence"), SHARE)
    for name in QUARTILES:
        heading = f"{QUARTILE_NAMES[name]} of the time to {cohort.names.in_text.event}"
        columns.add_times(cohort, f"{heading} if not cured" if cure else heading, table.pop(name))
    columns.add("Tau", table.pop("tau"), TAU)
    unit = cohort.time_unit or "the unit of the data"
    for name, values in table.items():
        columns.add(f"{parameter_name(str(name))}, for time in {unit}", values, significant(3))
    return columns.table(
        "Predictions for each patient",
        "One row for each patient, so treat this workbook as patient data. These are point estimates from "
        "the covariates alone, at the start of follow-up.",
        analysis.ensemble.cure_at_most
        and "The data cannot tell cure from a very late event, so do not quote these extrapolations.",
        verdict(analysis),
    )

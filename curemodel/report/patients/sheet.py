"""The workbook's sheet of the cohort's own patients."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Table
from curemodel.report.columns import Columns
from curemodel.results.predictions import predictions_by_patient
from curemodel.results.quoting import quoting
from curemodel.wording.numbers import INTEGER, SHARE, TAU, significant
from curemodel.wording.patients import QUARTILE_NAMES, sheet_caption
from curemodel.wording.phrases import aside, parameter_name


def patient_sheet(analysis: Analysis) -> Table:
    """Times are in the unit of the rest of the report. The margins' parameters keep the data's own."""
    cohort, cure, table = analysis.cohort, quoting(analysis).has_cure, predictions_by_patient(analysis)
    columns = Columns()
    columns.add("Row in the data file", table.pop("row"), INTEGER)
    columns.add(f"Cured{aside(cohort)}", table.pop("cure_probability"), SHARE)
    columns.add("Incidence (not cured)", table.pop("incidence"), SHARE)
    for name in QUARTILE_NAMES:
        heading = f"{QUARTILE_NAMES[name]} of the time to {cohort.names.in_text.event}"
        columns.add_times(cohort, f"{heading} if not cured" if cure else heading, table.pop(name))
    columns.add("Tau", table.pop("tau"), TAU)
    unit = cohort.time_unit or "the unit of the data"
    for name, values in table.items():
        columns.add(f"{parameter_name(str(name))}, for time in {unit}", values, significant(3))
    return columns.table("Predictions for each patient", sheet_caption(analysis))

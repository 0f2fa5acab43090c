"""What the model predicts for chosen patients."""

from collections.abc import Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block
from curemodel.report.columns import Columns, by_quantity, with_limits
from curemodel.results import predictions
from curemodel.results.patients import chosen_patients
from curemodel.results.quoting import quoting
from curemodel.wording import patients as words
from curemodel.wording.fitted import curve_label
from curemodel.wording.intervals import about_intervals
from curemodel.wording.numbers import SHARE, TAU, significant
from curemodel.wording.phrases import described, duration, free_heading, parameter_name


def profile_blocks(analysis: Analysis) -> list[Block]:
    """The chance of cure, the latency's quartiles and the time to cure, where they vary between patients."""
    if not analysis.fit.design.columns:
        return []
    frame = chosen_patients(analysis).frame
    outlook, columns = predictions.outlook(analysis, frame), named_patients(analysis, frame)
    add_outlook(columns, analysis, by_quantity(outlook))
    what = "cure and time" if quoting(analysis).has_cure else "time"
    title = f"Predicted {what} to {analysis.cohort.names.in_text.event}"
    return [columns.table(title, words.outlook_caption(analysis, outlook))]


def add_outlook(columns: Columns, analysis: Analysis, outlook: Mapping[str, pd.DataFrame]) -> None:
    """A column for each quantity, with its interval or with the one limit that it has."""
    headings = words.QUARTILE_NAMES | {"cure_probability": "Cured", "time_to_cure": "Time to cure"}
    for quantity, rows in outlook.items():
        heading, statuses = headings[quantity], set(rows["status"])
        if "at_most" in statuses:
            columns.add(f"{heading}, at most", rows["upper"], SHARE)
        elif "at_least" in statuses:
            columns.add_times(analysis.cohort, f"{heading}, at least", rows["lower"])
        elif quantity == "cure_probability":
            columns.add_share(heading, with_limits(rows))
        else:
            columns.add_times(analysis.cohort, heading, *with_limits(rows))


def parameter_blocks(analysis: Analysis) -> list[Block]:
    """The reported model's tau, incidence and parameters for each patient."""
    frame = chosen_patients(analysis).frame
    parameters, columns = predictions.parameters(analysis, frame), named_patients(analysis, frame)
    if parameters.empty:
        return []
    for name, rows in by_quantity(parameters).items():
        if name == "tau":
            heading = "Tau" if analysis.fit.model.estimates_tau else "Tau (assumed)"
            columns.add_interval(heading, with_limits(rows), TAU)
        elif name == "incidence":
            columns.add_share("Incidence (not cured)", with_limits(rows))
        else:
            columns.add_interval(parameter_name(name), with_limits(rows), significant(3))
    return [columns.table("Model parameters, by patient", words.parameters_caption(analysis))]


def horizon_blocks(analysis: Analysis) -> list[Block]:
    """Each patient's outlook at the horizon. One who stands for a whole group has that group's figures."""
    cohort = analysis.cohort
    if set(analysis.fit.design.columns) <= {analysis.stratum} and not analysis.settings.view.profiles:
        return []
    frame = chosen_patients(analysis).frame
    columns = named_patients(analysis, frame)
    for kind, rows in by_quantity(predictions.outlook_at_horizon(analysis, frame)).items():
        heading = free_heading(cohort) if kind == "survival" else curve_label(cohort, kind)
        if kind == "restricted_mean":
            columns.add_times(cohort, heading, *with_limits(rows))
        else:
            columns.add_share(heading, with_limits(rows))
    title = f"Predicted outlook at {duration(cohort, analysis.horizon)}"
    return [columns.table(title, about_intervals(analysis))]


def named_patients(analysis: Analysis, frame: pd.DataFrame) -> Columns:
    """By all their values, so that nobody takes one patient for a group."""
    columns, rows = Columns(), frame[analysis.fit.design.columns].to_dict("records")
    columns.add("Patient", [described(row) for row in rows] or words.patient_names(analysis, frame).labels)
    return columns

"""What the model says about chosen patients."""

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report import estimates
from curemodel.report.blocks import Block
from curemodel.report.formats import significant
from curemodel.report.view import Subjects, chosen_patients, resolved, value_text
from curemodel.report.wording import (
    INCIDENCE,
    SHARE,
    TAU,
    TIME,
    Columns,
    about_intervals,
    about_the_world,
    duration,
    interval_name,
    parameter_name,
    with_limits,
    with_unit,
)

QUARTILE_NAMES = {"latency_q1": "First quartile", "latency_median": "Median", "latency_q3": "Third quartile"}


def profile_blocks(analysis: Analysis) -> list[Block]:
    """The cure probability and the latency's quartiles for each profile."""
    patients, cure = chosen_patients(analysis), analysis.fit.model.cure
    table, columns = estimates.predictions(analysis, patients.frame), _named(patients)
    if cure:
        columns.add_interval("Cure probability", with_limits(table, "cure_probability"), SHARE)
        columns.add_interval("Incidence", with_limits(table, "incidence"), SHARE)
    for name, heading in QUARTILE_NAMES.items():
        columns.add_interval(with_unit(analysis, heading), with_limits(table, name), TIME)
    longest = analysis.follow_up.longest
    return [
        columns.table(
            "Cure and time to event by patient profile" if cure else "Time to event by patient profile",
            about_patients(patients),
            cure and INCIDENCE,
            "The quartiles are the times by which a quarter, half and three quarters "
            f"of {'the uncured' if cure else 'the patients'} have had the event.",
            (table["latency_q3"] > longest).any()
            and f"Those after the longest follow-up, {duration(analysis, longest)}, are extrapolated.",
            about_intervals(analysis),
        )
    ]


def parameter_blocks(analysis: Analysis) -> list[Block]:
    """Tau and the margins' parameters for each profile."""
    patients, fit = chosen_patients(analysis), analysis.fit
    table, columns = estimates.predictions(analysis, patients.frame), _named(patients)
    about_tau = _use_profile_interval(analysis, table)
    if fit.model.copula != "independence":
        columns.add_interval("Tau", with_limits(table, "tau"), TAU)
    for block in (*fit.design.part("latency"), *fit.design.part("censoring")):
        columns.add_interval(
            parameter_name(block.parameter), with_limits(table, block.parameter), significant(3)
        )
    return [
        columns.table(
            "Model parameters by patient profile",
            f"{fit.label}, with time in {analysis.cohort.time_unit or 'the unit of the data'}.",
            about_patients(patients),
            about_intervals(analysis),
            about_tau,
        )
    ]


def _use_profile_interval(analysis: Analysis, table: pd.DataFrame) -> str:
    """Give tau the interval that the findings give it, and say so."""
    interval = estimates.tau_interval(analysis)
    if interval.method != "profile likelihood":
        return ""
    table["tau_lower"], table["tau_upper"] = interval.pieces[0][0], interval.pieces[-1][1]
    ends = "the outer ends of " * (len(interval.pieces) > 1)
    return f"Tau has {ends}its {interval_name(analysis, interval.method)}."


def horizon_blocks(analysis: Analysis) -> list[Block]:
    """Each profile's outlook at the view's horizon."""
    patients, fit, horizon = chosen_patients(analysis), analysis.fit, resolved(analysis).horizon or 0.0
    wanted = {
        "survival": "Event-free",
        "restricted_mean": with_unit(analysis, "Restricted mean"),
        "cured_if_event_free": fit.model.cure and "Cured if still event-free",
        "event_incidence": fit.design.censoring and "Had the event (real world)",
    }
    columns = _named(patients)
    for kind, heading in wanted.items():
        if heading:
            table = estimates.curve(analysis, patients.frame, [horizon], kind)
            columns.add_interval(
                str(heading), with_limits(table), TIME if kind == "restricted_mean" else SHARE
            )
    return [
        columns.table(
            f"Outlook at {duration(analysis, value_text(horizon))} by patient profile",
            about_patients(patients),
            "The restricted mean is the average time free of the event up to then.",
            about_the_world(analysis),
            fit.design.censoring
            and "Only the last column, the cumulative incidence, "
            "allows for dependent censoring coming first.",
            about_intervals(analysis),
        )
    ]


def about_patients(patients: Subjects) -> str:
    return patients.shared and f"All have {patients.shared}."


def _named(patients: Subjects) -> Columns:
    columns = Columns()
    columns.add("Profile", patients.labels)
    return columns

"""What the model predicts for chosen patients."""

from collections.abc import Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.inference.answer.words import event_free
from curemodel.inference.intervals.quantities import clinical_quantities, margin_parameters
from curemodel.model.spec import ROLES
from curemodel.report import estimates
from curemodel.report.blocks import Block
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.view import Subjects, chosen_patients, described
from curemodel.report.wording import (
    SHARE,
    TAU,
    Columns,
    aside,
    duration,
    free_heading,
    parameter_name,
    sentence,
    with_limits,
)
from curemodel.wording.numbers import significant

QUARTILE_NAMES = {"latency_q1": "First quartile", "latency_median": "Median", "latency_q3": "Third quartile"}


def profile_blocks(analysis: Analysis) -> list[Block]:
    """The chance of cure, the latency's quartiles and the time to cure, where they vary between patients."""
    patients, fit = chosen_patients(analysis), analysis.fit
    if not fit.design.columns:
        return []
    table = estimates.predictions(
        analysis, patients.frame, "cure_probability", *QUARTILE_NAMES, "time_to_cure"
    )
    columns, longest = _named(analysis, patients), analysis.follow_up.longest
    add_outlook(columns, analysis, table, QUARTILE_NAMES)
    times = [*QUARTILE_NAMES, *["time_to_cure"] * _tells_time_to_cure(analysis)]
    beyond = not analysis.ensemble.cure_at_most and (table[times].to_numpy() > longest).any()
    return [
        columns.table(
            f"Predicted {'cure and ' * fit.model.cure}time to {analysis.cohort.names.in_text.event}",
            sentence(
                "The times "
                f"are{' for those not cured' if fit.model.cure else ' for all'}{aside(analysis.cohort)}",
                about_cured(analysis),
                beyond and f"those after {duration(analysis, longest)} are extrapolated",
            ),
            about_intervals(analysis),
        )
    ]


def add_outlook(
    columns: Columns, analysis: Analysis, table: pd.DataFrame, quartiles: Mapping[str, str]
) -> None:
    """The chance of cure, these quartiles and the time to cure; with cure in doubt, only bounds."""
    if analysis.ensemble.cure_at_most:
        columns.add("Cured, at most", table["cure_probability_upper"], SHARE)
        for name, heading in quartiles.items():
            columns.add_times(analysis.cohort, f"{heading}, at least", table[f"{name}_lower"])
        return
    if analysis.fit.model.cure:
        columns.add_share("Cured", with_limits(table, "cure_probability"))
    last = {"time_to_cure": "Time to cure"} if _tells_time_to_cure(analysis) else {}
    for name, heading in {**quartiles, **last}.items():
        columns.add_times(analysis.cohort, heading, *with_limits(table, name))


def _tells_time_to_cure(analysis: Analysis) -> bool:
    """What the data cannot tell for the whole cohort, they cannot tell for one patient."""
    return analysis.fit.model.cure and analysis.answer.time_to_cure.verdict != "unknown"


def parameter_blocks(analysis: Analysis) -> list[Block]:
    """The reported model's tau, incidence and parameters for each patient. A spline has none to show."""
    patients, fit, level = chosen_patients(analysis), analysis.fit, analysis.settings.view.level
    source, design, columns = analysis.bootstrap or fit, fit.design, _named(analysis, patients)
    shown = [x.parameter for role in ROLES if role not in design.splines for x in design.part(role)]
    if not (shown or fit.model.estimates_tau):
        return []
    table = clinical_quantities(source, patients.frame, level, ("tau", "incidence"))
    about_tau = _use_profile_interval(analysis, table)
    if fit.model.copula != "independence":
        heading = "Tau" if fit.model.estimates_tau else "Tau (assumed)"
        columns.add_interval(heading, with_limits(table, "tau"), TAU)
    if fit.model.cure:
        columns.add_share("Incidence (not cured)", with_limits(table, "incidence"))
    table = margin_parameters(source, patients.frame, level)
    for name in shown:
        columns.add_interval(parameter_name(name), with_limits(table, name), significant(3))
    return [
        columns.table(
            "Model parameters, by patient",
            f"{fit.label}, with time in {analysis.cohort.time_unit or 'the unit of the data'}.",
            about_intervals(analysis, about_tau, own=True),
        )
    ]


def _use_profile_interval(analysis: Analysis, table: pd.DataFrame) -> str:
    """Give tau the interval that its check gives it, and say so in a clause."""
    interval = estimates.tau_interval(analysis)
    if interval.method != "profile":
        return ""
    table["tau_lower"], table["tau_upper"] = interval.pieces[0][0], interval.pieces[-1][1]
    return "tau's is from its profile likelihood"


def horizon_blocks(analysis: Analysis) -> list[Block]:
    """Each patient's outlook at the horizon. One who stands for a whole group has that group's figures."""
    patients, fit, cohort = chosen_patients(analysis), analysis.fit, analysis.cohort
    if set(fit.design.columns) <= {analysis.stratum} and not analysis.settings.view.profiles:
        return []
    free, columns = event_free(cohort), _named(analysis, patients)
    wanted = {
        "survival": free_heading(cohort),
        "cured_if_event_free": fit.model.cure
        and not analysis.ensemble.cure_at_most
        and f"Cured, if still {free}",
        "event_incidence": fit.design.censoring and f"Had {cohort.names.in_text.event} first",
    }
    for kind, heading in wanted.items():
        if heading:
            columns.add_share(
                str(heading), with_limits(estimates.curve(analysis, patients.frame, [analysis.horizon], kind))
            )
    mean = estimates.curve(analysis, patients.frame, [analysis.horizon], "restricted_mean")
    columns.add_times(cohort, f"Mean time {free}", *with_limits(mean))
    first = "is the real-world risk" if cohort.dependent_is_death else "misses the events of those who left"
    return [
        columns.table(
            f"Predicted outlook at {duration(analysis, analysis.horizon)}",
            fit.design.censoring and f"“{wanted['event_incidence']}” {first}.",
            about_intervals(analysis),
        )
    ]


def _named(analysis: Analysis, patients: Subjects) -> Columns:
    """By all their values, so that nobody takes one patient for a group."""
    columns, rows = Columns(), patients.frame[analysis.fit.design.columns].to_dict("records")
    columns.add("Patient", [described(row) for row in rows] if rows else patients.labels)
    return columns

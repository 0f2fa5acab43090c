"""What the model says about chosen patients."""

from collections.abc import Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.inference.intervals.quantities import margin_parameters, outlook
from curemodel.model.spec import ROLES
from curemodel.report import estimates
from curemodel.report.blocks import Block
from curemodel.report.formats import significant
from curemodel.report.interval_wording import (
    about_bounds,
    about_cured,
    about_intervals,
    about_own_intervals,
    interval_name,
)
from curemodel.report.view import Subjects, chosen_patients, resolved
from curemodel.report.wording import (
    INCIDENCE,
    SHARE,
    TAU,
    TIME,
    Columns,
    about_the_world,
    duration,
    moment,
    parameter_name,
    with_limits,
    with_unit,
)

QUARTILE_NAMES = {"latency_q1": "First quartile", "latency_median": "Median", "latency_q3": "Third quartile"}


def profile_blocks(analysis: Analysis) -> list[Block]:
    """The cure probability, the latency's quartiles and the time to cure for each patient."""
    patients, cure = chosen_patients(analysis), analysis.fit.model.cure
    table = estimates.predictions(
        analysis, patients.frame, "cure_probability", *QUARTILE_NAMES, "time_to_cure"
    )
    columns, longest = _named(patients), analysis.follow_up.longest
    add_outlook(columns, analysis, table, QUARTILE_NAMES)
    times = [*QUARTILE_NAMES, *["time_to_cure"] * _tells_time_to_cure(analysis)]
    return [
        columns.table(
            "Cure and time to event by patient profile" if cure else "Time to event by patient profile",
            about_patients(patients),
            about_cured(analysis),
            "The quartiles are the times by which a quarter, half and three quarters of "
            f"{'the uncured' if cure else 'the patients'} have had {analysis.cohort.names.in_text.event}.",
            len(table) > 1
            and not any(x.columns for x in analysis.fit.design.part("latency"))
            and "They are alike for all because this model gives no covariate an effect on that time.",
            about_time_to_cure(analysis),
            (table[times].to_numpy() > longest).any()
            and f"Times after the longest follow-up, {duration(analysis, longest)}, are extrapolated.",
            (about_bounds if analysis.ensemble.cure_at_most else about_intervals)(analysis),
        )
    ]


def add_outlook(
    columns: Columns, analysis: Analysis, table: pd.DataFrame, quartiles: Mapping[str, str]
) -> None:
    """The cure probability, these quartiles and the time to cure; with cure in doubt, only bounds."""
    if analysis.ensemble.cure_at_most:
        columns.add("Cure probability, at most", table["cure_probability_upper"], SHARE)
        for name, heading in quartiles.items():
            columns.add(with_unit(analysis, f"{heading}, at least"), table[f"{name}_lower"], TIME)
        return
    if analysis.fit.model.cure:
        columns.add_interval("Cure probability", with_limits(table, "cure_probability"), SHARE)
    last = {"time_to_cure": "Time to cure"} if _tells_time_to_cure(analysis) else {}
    for name, heading in {**quartiles, **last}.items():
        columns.add_interval(with_unit(analysis, heading), with_limits(table, name), TIME)


def about_time_to_cure(analysis: Analysis) -> str:
    """Nothing where `add_outlook` gives none."""
    meaning = "The time to cure is when a patient who is still event-free has a 95% chance of being cured."
    return meaning * _tells_time_to_cure(analysis)


def _tells_time_to_cure(analysis: Analysis) -> bool:
    """What the data cannot tell for the whole cohort, they cannot tell for one patient."""
    return analysis.fit.model.cure and analysis.answer.time_to_cure.verdict != "unknown"


def parameter_blocks(analysis: Analysis) -> list[Block]:
    """The reported model's tau, incidence and parameters for each patient. A spline has none to show."""
    patients, fit, level = chosen_patients(analysis), analysis.fit, analysis.settings.view.level
    source, design, columns = analysis.bootstrap or fit, fit.design, _named(patients)
    shown = [x.parameter for role in ROLES if role not in design.splines for x in design.part(role)]
    if not (shown or fit.model.estimates_tau):
        return []
    table = outlook(source, patients.frame, level, ("tau", "incidence"))
    about_tau = _use_profile_interval(analysis, table)
    if fit.model.copula != "independence":
        heading = "Tau" if fit.model.estimates_tau else "Tau (assumed)"
        columns.add_interval(heading, with_limits(table, "tau"), TAU)
    if fit.model.cure:
        columns.add_interval("Incidence", with_limits(table, "incidence"), SHARE)
    table = margin_parameters(source, patients.frame, level)
    for name in shown:
        columns.add_interval(parameter_name(name), with_limits(table, name), significant(3))
    return [
        columns.table(
            "Model parameters by patient profile",
            f"{fit.label}, with time in {analysis.cohort.time_unit or 'the unit of the data'}.",
            about_patients(patients),
            fit.model.cure and INCIDENCE,
            about_own_intervals(analysis),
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
    """Each patient's outlook at the view's horizon."""
    patients, fit, horizon = chosen_patients(analysis), analysis.fit, resolved(analysis).horizon or 0.0
    shows_cure = fit.model.cure and not analysis.ensemble.cure_at_most
    wanted = {
        "survival": "Event-free",
        "restricted_mean": with_unit(analysis, "Restricted mean"),
        "cured_if_event_free": shows_cure and "Cured if still event-free",
        "event_incidence": fit.design.censoring and "Cumulative incidence",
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
            f"Outlook at {moment(analysis, horizon)} by patient profile",
            about_patients(patients),
            "The restricted mean is the average event-free time up to then.",
            about_the_world(analysis),
            fit.design.censoring and f"The last column is different. {about_incidences(analysis)}",
            about_intervals(analysis),
        )
    ]


def about_incidences(analysis: Analysis) -> str:
    """Dropping out prevents no event, so only with death is a cumulative incidence the patients' own risk."""
    names = analysis.cohort.names.in_text
    if analysis.cohort.dependent_is_death:
        return f"A cumulative incidence is the real-world risk, in which {names.dependent} can come first."
    return (
        f"A cumulative incidence counts {names.event} only if it comes before {names.dependent}, so it may "
        "understate the risk."
    )


def about_patients(patients: Subjects) -> str:
    return patients.shared and f"All have {patients.shared}."


def _named(patients: Subjects) -> Columns:
    columns = Columns()
    columns.add("Profile", patients.labels)
    return columns

"""What is said to, and about, a patient who has been free of the event for some time."""

import math

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import Cohort
from curemodel.diagnostic import FEW_EVENTS
from curemodel.message import Message
from curemodel.results.prognosis import FewFollowed
from curemodel.results.quoting import quoting
from curemodel.thresholds import USELESS_SHARE
from curemodel.wording.findings import about
from curemodel.wording.intervals import about_cured, about_intervals
from curemodel.wording.numbers import SHARE
from curemodel.wording.phrases import (
    alive_and_free,
    capital,
    duration,
    event_free,
    event_is_death,
    level_text,
    sentence,
    sentences,
)

HANDOUT_CAPTION = "The line is the estimate, and the shading shows how far off it could be."


def state(cohort: Cohort) -> str:
    return alive_and_free(cohort) if cohort.deaths_compete else event_free(cohort)


def headings(cohort: Cohort, ahead: float) -> dict[str, str]:
    """Of the quantities, in the order of a table's columns."""
    time = duration(cohort, ahead)
    return {
        "cured": "Cured",
        "event": f"{cohort.names.event} within {time}",
        "dependent": f"{'Another death' if event_is_death(cohort) else 'Dying first'} within {time}",
        "free": f"{'Neither' if cohort.deaths_compete else capital(event_free(cohort))} after {time}",
    }


def outlook_title(cohort: Cohort, free_for: float) -> str:
    return f"Outlook {_after(cohort, free_for)}"


def _after(cohort: Cohort, free_for: float) -> str:
    """A patient counts their time from the start, and not from a landmark."""
    time = free_for + cohort.landmark
    return f"after {duration(cohort, time)} {state(cohort)}" if time else "at the start"


def time_free_label(cohort: Cohort) -> str:
    return f"{state(cohort)}{' since the landmark' if cohort.landmark else ''}"


def outlook_caption(analysis: Analysis) -> str:
    cohort, cure = analysis.cohort, quoting(analysis).chance_of_cure
    cured = f"“Cured” means that {cohort.names.in_text.event} would never come"
    lost = analysis.fit.design.censoring and not cohort.deaths_compete
    return sentences(
        sentence(
            cure in ("ok", "at_most") and cured,
            cure == "at_most" and about_cured(analysis),
            lost and "the risk is for a patient who stays in view, as leaving prevents nothing",
        ),
        about_intervals(analysis),
    )


def curve_caption(analysis: Analysis, shared: str, banded: bool) -> str:
    return sentences(
        sentence(
            f"The model's estimate{f' for {shared}' if shared else ''}, for as long as enough were followed"
        ),
        about_intervals(analysis) if banded else "",
    )


def few_followed(analysis: Analysis, few: FewFollowed) -> Message:
    return Message(
        "few_followed", "warning", few.statement(analysis), heading="Too few were followed that long"
    )


def _chance(row: pd.Series) -> str:
    ends = [SHARE(row[end]).replace(">", "over ").replace("<", "under ") for end in ("lower", "upper")]
    if row["upper"] - row["lower"] > USELESS_SHARE:  # The estimate would be remembered, and not its limits.
        return f"anywhere from {' to '.join(ends)}"
    span = "" if math.isnan(row["lower"]) or ends[0] == ends[1] else f" ({' to '.join(ends)})"
    return about(SHARE(row["estimate"])) + span


def patient_sentence(analysis: Analysis, outlook: pd.DataFrame, free_for: float, ahead: float) -> str:
    """From one patient's rows."""
    cohort, rows = analysis.cohort, outlook.set_index("quantity")
    event = cohort.names.in_text.event
    start = capital(_after(cohort, free_for))
    coming = f"in the next {duration(cohort, ahead).removeprefix('1 ')}"
    risk = f"the chance of {event} {coming} is {_chance(rows.loc['event'])}"
    if "dependent" in rows.index:
        other = "dying of something else" if event_is_death(cohort) else "dying without it"
        risk += f", and of {other} {_chance(rows.loc['dependent'])}"
    if "cured" not in rows.index:
        return f"{start}, {risk}."
    cured = rows.loc["cured"]
    if cured["status"] == "at_most":
        return f"{start}, {risk}; these data cannot tell whether you are cured."
    return f"{start}, the chance that you are cured is {_chance(cured)}; {risk}."


def handout_notes(analysis: Analysis, described: str) -> dict[str, str]:
    """For the patient, each under a lead of a few words."""
    cohort = analysis.cohort
    event = cohort.names.in_text.event
    return {
        "Who this is for.": sentences(
            f"These figures come from {cohort.observed.patients:,} earlier patients.",
            described and f"They are for someone with {described}.",
            any(x.code == FEW_EVENTS.code for x in analysis.diagnostics)
            and "They rest on few patients for so much detail, and are rough.",
            "They describe such people as a group, and cannot say what will happen to you.",
            "Your doctor knows things about you that they leave out.",
        ),
        "What “cured” means.": sentences(
            f"That {event} would never come. It is an estimate, since nobody was followed for ever.",
            "A cured person can still fall ill or die for other reasons.",
        )
        if quoting(analysis).chance_of_cure in ("ok", "at_most")
        else "",
        "The figures in brackets.": "They show how far off each estimate could reasonably be "
        f"({level_text(analysis.answer.level)} intervals).",
    }

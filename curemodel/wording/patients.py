"""Patients by name, and what is said beside the predictions for them."""

from dataclasses import dataclass

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.cross_validation import PREDICTIONS
from curemodel.analysis.scoring import Scored
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.message import Message
from curemodel.model.encoding import is_categorical
from curemodel.results.model import tau_interval
from curemodel.results.new_patients import NewPatients, times_of
from curemodel.results.prognosis import too_few_followed
from curemodel.results.quoting import quoting
from curemodel.results.scores import scored_at_horizon, scored_of, up_to_date
from curemodel.statement import Statement
from curemodel.values.problems import counted, joined, listed, quoted
from curemodel.wording.intervals import about_cured, about_intervals
from curemodel.wording.phrases import aside, described, duration, group_name, sentence, sentences, value_text

QUARTILE_NAMES = {"latency_q1": "First quartile", "latency_median": "Median", "latency_q3": "Third quartile"}
UNSCORED = "These predictions have not been scored for accuracy."
# Each score's name, and how to read it.
SCORES = {
    "auc": ("Ranking of patients (AUC)", "50% is chance and 100% perfect"),
    "brier": ("Squared error (Brier score)", "Lower is better"),
    "scaled_brier": ("Error removed (scaled Brier)", "0% is no better than one risk for all"),
    "observed_expected": ("Observed over expected", "1 is right; well under, the risks are too high"),
    "calibration_slope": ("Calibration slope", "1 is right; well under, they are too extreme"),
}
CALIBRATION_CAPTION = (
    "Each point is a group of patients, and lies on the diagonal if their risk is right. The predictions "
    "help a decision where their curve is above both others."
)
_MOST_PROBLEMS = 5


@dataclass(frozen=True)
class PatientNames:
    """A label for each patient, by what tells them apart. `shared` names the values that they all have."""

    labels: list[str]
    shared: str


def patient_names(analysis: Analysis, frame: pd.DataFrame) -> PatientNames:
    varying = [name for name in frame if frame[name].nunique() > 1]
    same = {name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in varying}
    if not varying:
        labels, same = [described(same) or "All patients"] * len(frame), {}
    elif len(varying) == 1 and (
        is_categorical(seen := analysis.cohort.covariates[varying[0]]) or seen.nunique() <= MOST_UNSPLIT
    ):
        levels = list(seen.cat.categories) if is_categorical(seen) else ["0"]
        labels = [group_name(varying[0], levels, value_text(x)) for x in frame[varying[0]]]
    else:
        labels = [described(row) for row in frame[varying].to_dict("records")]
    if len(set(labels)) < len(labels):
        labels = [f"{number}. {label}" for number, label in enumerate(labels, 1)]
    return PatientNames(labels, described(same))


def outlook_caption(analysis: Analysis, outlook: pd.DataFrame) -> str:
    cohort, longest = analysis.cohort, analysis.follow_up.longest
    times = outlook.loc[outlook["quantity"] != "cure_probability", "estimate"]
    return sentences(
        sentence(
            f"The times are for {'those not cured' if quoting(analysis).has_cure else 'all'}{aside(cohort)}",
            about_cured(analysis),
            (times > longest).any() and f"those after {duration(cohort, longest)} are extrapolated",
        ),
        about_intervals(analysis),
    )


def parameters_caption(analysis: Analysis) -> str:
    by_profile = tau_interval(analysis).method == "profile"
    return sentences(
        sentence(
            f"{analysis.fit.label}, with time in {analysis.cohort.time_unit or 'the unit of the data'}",
            not analysis.fit.design.form.latency_is_margin
            and "in this form the latency also follows the incidence",
        ),
        about_intervals(analysis, by_profile and "tau's is from its profile likelihood", own=True),
    )


def sheet_caption(analysis: Analysis) -> str:
    return sentences(
        "One row for each patient, so treat this workbook as patient data. These are point estimates from "
        "the covariates alone, at the start of follow-up.",
        quoting(analysis).chance_of_cure == "at_most"
        and "The data cannot tell cure from a very late event, so do not quote these extrapolations.",
        accuracy_text(analysis),
    )


def list_caption(analysis: Analysis, after_time_free: bool) -> str:
    start = "after their time free" if after_time_free else "at the start of follow-up"
    return sentences(
        sentence(
            f"For patients like the cohort's, {start}",
            quoting(analysis).has_cure and not after_time_free and "the median time is for those not cured",
            about_cured(analysis),
        ),
        about_intervals(analysis),
    )


def doubts_of(analysis: Analysis, patients: NewPatients) -> dict[str, list[int]]:
    """Each reason for which a prediction rests on the model's form alone, with its rows."""
    doubts = {
        f"{quoted(x.covariate)} is outside the cohort's range, {value_text(x.least)} to "
        f"{value_text(x.most)}": x.rows
        for x in patients.outside
    }
    if few := too_few_followed(analysis, *times_of(analysis, patients)):
        doubts["Too few in the cohort were followed that long"] = list(few.rows)
    return doubts


def notices(analysis: Analysis, patients: NewPatients) -> list[Message]:
    """The rows that get no prediction, those outside the data, and whatever limits the list's scores."""
    messages = []
    for code, reasons, outcome, remedy in (
        ("no_prediction", patients.problems, "without a prediction", "Correct the list and give it again."),
        (
            "unlike_the_cohort",
            doubts_of(analysis, patients),
            "unlike any in the cohort",
            "Their numbers rest on the model's form alone.",
        ),
    ):
        said = [
            f"{'Rows' if len(rows) > 1 else 'Row'} "
            f"{joined([str(patients.rows[row]) for row in rows])}: {reason}."
            for reason, rows in reasons.items()
        ]
        if len(said) > _MOST_PROBLEMS:
            said[_MOST_PROBLEMS:] = ["The remarks in the table give the rest."]
        if count := len({row for rows in reasons.values() for row in rows}):
            title = f"{counted(count, 'patient')} {outcome}"
            messages.append(Message(code, "warning", " ".join([*said, remedy]), heading=title))
    if patients.scored:  # The rows without a prediction are named above.
        messages += [message for message in patients.scored.messages if message.code != "not_scored"]
    unscored = f"The list lacks {listed(patients.lacks)}." if patients.lacks else patients.scoring_error
    if unscored:
        messages.append(Message("not_scored", "warning", unscored, heading="This list could not be scored"))
    return messages


def accuracy_text(analysis: Analysis) -> str:
    """What must be said wherever its predictions are shown."""
    if scored := scored_of(analysis):
        later = f"They have not been scored at {duration(analysis.cohort, analysis.horizon)}."
        if scored_at_horizon(analysis):
            later = (
                f"Those scores take {analysis.cohort.names.in_text.dependent} in another way than "
                "these risks do."
            )
        return sentences(scored.text, not up_to_date(analysis) and later)
    if analysis.cohort.relative:
        return Statement("no_scores_without_causes").text
    if reason := analysis.failures.get(PREDICTIONS):
        return f"These predictions could not be scored. {reason}"
    return UNSCORED


def scores_caption(analysis: Analysis, scored: Scored) -> str:
    scores, names, censored = scored.scores, analysis.cohort.names.in_text, analysis.fit.design.censoring
    risk = f"{names.event} before {names.dependent}" if censored else names.event
    if censored and scores.risk == "net":
        risk = f"{names.event} if there were no {names.dependent}"
    done = "imputed and fitted" if analysis.cohort.imputed else "fitted"
    return sentences(
        sentence(
            f"For the risk of {risk}, seen in {scores.events:,} of {scores.patients:,} patients",
            scores.folds
            and f"each fold was {done} afresh, but with your choice of covariates, and the intervals run a "
            "little narrow",
        ),
        f"A good score cannot confirm {'tau or cure' if censored else 'cure'}.",
    )

"""The model's curves: against time, against a numeric covariate, and under the best few models."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.report import estimates
from curemodel.report.blocks import Axis, Block, Dash, Figure, Panel, Paragraph, Series, time_axis
from curemodel.report.cohort import MOST_BANDS, about_strata
from curemodel.report.interval_wording import about_bounds, about_cured, about_doubt, about_intervals
from curemodel.report.profiles import about_incidences, about_patients
from curemodel.report.view import Subjects, chosen_patients, described, resolved, typical_patients
from curemodel.report.wording import (
    INCIDENCE,
    about_the_world,
    duration,
    sentences,
    with_limits,
)

_POINTS, _MOST_CURVES = 41, 12
# Colours that the first six strata do not use.
_MODEL_LOOKS: tuple[tuple[int | None, Dash], ...] = (
    (None, "solid"),
    (7, "dash"),
    (10, "dot"),
    (6, "dashdot"),
)
# Each kind of curve: the title of its panel, that of its axis, and what it shows.
_KINDS = {
    "latency": (
        "Event-free among the uncured",
        "Event-free",
        "The latency curve is the share of the uncured who have not yet had {event}.",
    ),
    "survival": (
        "Event-free among all patients",
        "Event-free",
        "The curve for all patients falls towards the cure probability.",
    ),
    "hazard": (
        "Hazard of {event}",
        "",
        "The hazard is the rate of {event} among all patients who are still event-free.",
    ),
    "latency_hazard": (
        "Hazard of {event} if uncured",
        "",
        "Each curve is the rate of that outcome among those who have not yet had it.",
    ),
    "censoring_hazard": ("Hazard of {dependent}", "", ""),
    "cured_if_event_free": (
        "Probability of cure if still event-free",
        "Cured",
        "The chance of being cured rises with the time spent free of {event}.",
    ),
    "event_incidence": ("Cumulative incidence of {event}", "Cumulative incidence", ""),
    "dependent_incidence": ("Cumulative incidence of {dependent}", "Cumulative incidence", ""),
}
# Where the latency ends, its hazard is infinite. The axis takes in this share of the time up to then.
_BEFORE_THE_END = 0.7


def curve_choices(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    """The figures against time that suit the model: each title with its kinds of curve."""
    model, censored = analysis.fit.model, analysis.fit.design.censoring is not None
    choices: dict[str, tuple[str, ...]]
    if model.cure:
        choices = {"Event-free survival": ("latency", "survival")}
        if analysis.ensemble.cure_at_most:
            choices["Hazard"] = ("hazard",)
        else:
            choices["Hazard and chance of cure"] = ("hazard", "cured_if_event_free")
    else:
        choices = {"Event-free survival and hazard": ("survival", "hazard")}
    if analysis.fit.design.splines:
        hazards = "latency_hazard" if model.cure else "hazard", "censoring_hazard"
        choices["Fitted hazards"] = hazards[: 1 + censored]
    if censored:
        real = analysis.cohort.dependent_is_death
        title = "Real-world cumulative incidence" if real else "Cumulative incidence"
        choices[title] = ("event_incidence", "dependent_incidence")
    return choices


def time_grid(analysis: Analysis, points: int = _POINTS) -> list[float]:
    """From zero to the longest follow-up, closest where curves are steep, and through the latency's end."""
    first, last = float(analysis.cohort.observed.start.min()), analysis.follow_up.longest
    # Where nobody is followed from near zero, as with age for time, the steep part comes later.
    power = 2 if first < last / 10 else 1
    end = min(analysis.fit.design.ends_at or last, last)
    return np.union1d(last * np.linspace(0, 1, points) ** power, [end]).tolist()


def curve_blocks(analysis: Analysis, choice: str) -> list[Block]:
    """One of `curve_choices`, for a typical patient of each stratum."""
    stratum = resolved(analysis).stratum
    title = f"{choice} by {stratum}" if stratum else choice
    left_out = about_strata(analysis.cohort, stratum)
    return [_against_time(analysis, typical_patients(analysis), choice, title, left_out)]


def profile_curve_blocks(analysis: Analysis) -> list[Block]:
    """The first of `curve_choices` for the analyst's own patients, if there are any."""
    if not analysis.settings.view.profiles:
        return []
    patients, choice = chosen_patients(analysis), next(iter(curve_choices(analysis)))
    left_out = f"Only the first {_MOST_CURVES} profiles are drawn." * (len(patients.labels) > _MOST_CURVES)
    return [_against_time(analysis, patients, choice, f"{choice} by patient profile", left_out)]


def _against_time(analysis: Analysis, patients: Subjects, choice: str, title: str, left_out: str) -> Figure:
    kinds, times, panels = curve_choices(analysis)[choice], time_grid(analysis), []
    fit, names = analysis.fit, analysis.cohort.names.in_text._asdict()
    for kind in kinds:
        table = estimates.curve(analysis, patients.frame.head(_MOST_CURVES), times, kind)
        series = banded(patients.labels, patients.colours, times, table)
        axes = time_axis(analysis.cohort.time_unit), _axis(analysis, kind, series)
        panels.append(Panel(*axes, series, _KINDS[kind][0].format(**names)))
    competing = "event_incidence" in kinds
    caption = sentences(
        about_patients(patients),
        *(_KINDS[kind][2].format(**names) for kind in kinds if fit.model.cure or kind != "survival"),
        _about_the_end(analysis) if "latency_hazard" in kinds else not competing and about_cured(analysis),
        about_incidences(analysis) if competing else about_the_world(analysis),
        about_bands(analysis, len(patients.labels)),
        left_out,
    )
    return Figure(title, panels, caption, share="both" if competing else "x")


def _about_the_end(analysis: Analysis) -> str:
    if (end := analysis.fit.design.ends_at) is None:
        return ""
    return f"The latency is taken to end at {duration(analysis, end)}, which makes its hazard climb there."


def _axis(analysis: Analysis, kind: str, series: Sequence[Series]) -> Axis:
    if title := _KINDS[kind][1]:
        return Axis(title, percent=True, limits=None if kind.endswith("incidence") else (0, 1))
    # A hazard can be infinite at either end. That must not flatten all the rest.
    times, end = np.asarray(series[0].x), kind == "latency_hazard" and analysis.fit.design.ends_at
    inside = (times >= analysis.follow_up.longest / 101) & (times <= _BEFORE_THE_END * (end or np.inf))
    values = np.array([np.asarray(x.y)[inside] for x in series])
    top = float(values[np.isfinite(values)].max(initial=0.0))
    unit = (analysis.cohort.time_unit or "").removesuffix("s") or "unit of time"
    return Axis(f"Rate per patient per {unit}", limits=(0, 1.25 * top or 1))


def banded(
    labels: Sequence[str],
    colours: Sequence[int],
    x: Sequence[float],
    table: pd.DataFrame,
    name: str = "estimate",
) -> list[Series]:
    """A curve for each label, with its limits, from a column that runs through `x` once for each."""
    estimate, lower, upper = (values.to_numpy().reshape(-1, len(x)) for values in with_limits(table, name))
    lower, upper = (np.where(np.isnan(estimate), np.nan, limit) for limit in (lower, upper))
    series = []
    for row in range(len(estimate)):
        low, high = (lower[row], upper[row]) if len(labels) <= MOST_BANDS else (None, None)
        series.append(Series(labels[row], x, estimate[row], "line", low, high, colours[row]))
    return series


def about_bands(analysis: Analysis, curves: int) -> str:
    if curves > MOST_BANDS:
        return sentences(about_doubt(analysis), "Bands are left out, because so many would hide the curves.")
    return about_intervals(analysis, "shaded, point by point")


def cure_blocks(analysis: Analysis) -> list[Block]:
    """The incidence and the cure probability against the view's axis, for each stratum."""
    view, typical = resolved(analysis), typical_patients(analysis)
    axis, stratum = view.axis, view.stratum
    if axis is None or not analysis.fit.model.cure:
        return []
    split = stratum not in (None, axis)
    frame, labels, colours = typical.frame, typical.labels, typical.colours
    if not split:
        frame, labels, colours = frame.head(1), [""], [0]
    observed = analysis.cohort.covariates[axis]
    x = np.linspace(observed.min(), observed.max(), 25).tolist()
    grid = frame.loc[frame.index.repeat(len(x))].reset_index(drop=True).assign(**{axis: x * len(frame)})
    table = estimates.predictions(analysis, grid, "cure_probability", "incidence")
    panels, at_most = [], analysis.ensemble.cure_at_most
    if at_most and table["cure_probability_upper"].isna().all():
        return [
            Paragraph(f"Cure is not drawn against {axis}: this model gives it no limit that can be trusted.")
        ]
    for name, title, heading, limit, bound in (
        ("cure_probability", "Cured", "Cure probability", "upper", "at most"),
        ("incidence", "Uncured", "Incidence", "lower", "at least"),
    ):
        if at_most:
            ends = table[f"{name}_{limit}"].to_numpy().reshape(-1, len(x))
            series = [Series(a, x, y, colour=c) for a, y, c in zip(labels, ends, colours, strict=True)]
        else:
            series = banded(labels, colours, x, table, name)
        panels.append(Panel(Axis(axis), Axis(title, True, (0, 1)), series, heading + f", {bound}" * at_most))
    others = {
        name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in (axis, stratum)
    }
    caption = sentences(
        others and f"All have {described(others)}.",
        INCIDENCE,
        about_cured(analysis),
        axis not in analysis.fit.design.predictors["incidence"].columns
        and f"The curves are flat because this model gives “{axis}” no effect on cure.",
        split and f"Each spans the whole cohort's range of “{axis}”, which a group may not cover.",
        about_bounds(analysis) if at_most else about_bands(analysis, len(labels)),
        split and about_strata(analysis.cohort, stratum),
    )
    return [
        Figure(
            f"Cure probability and incidence against {axis}" + f", by {stratum}" * split,
            panels,
            caption,
            share="both",
        )
    ]


def best_models_blocks(analysis: Analysis) -> list[Block]:
    """The latency curves of the three best models, and of the reported one if it is another."""
    name, auto = analysis.selection.criterion.upper(), analysis.settings.auto
    ranked = analysis.selection.fits[:3]
    if auto:  # Its runners-up often share its latency, and would draw one curve three times.
        families: dict[str, Fit] = {}
        for fit in analysis.selection.fits:
            if fit.regular:
                families.setdefault(fit.model.latency, fit)
        ranked = tuple(families.values())[:3]
    fits = {f"{rank}. {fit.label}": fit for rank, fit in enumerate(ranked, 1)}
    if all(fit.model != analysis.fit.model for fit in ranked):
        fits[f"Reported: {analysis.fit.label}"] = analysis.fit
    if len(fits) == 1:
        return []
    typical, times = typical_patients(analysis), time_grid(analysis)
    curves = {
        label + " (unreliable)" * (not fit.regular): _latency(fit, typical.frame, times)
        for label, fit in fits.items()
    }
    axes = time_axis(analysis.cohort.time_unit), Axis("Event-free if uncured", True, (0, 1))
    panels = []
    for row, title in enumerate(typical.labels):
        series = [
            Series(label, times, values[row], colour=colour, dash=dash)
            for (label, values), (colour, dash) in zip(curves.items(), _MODEL_LOOKS, strict=False)
        ]
        panels.append(Panel(*axes, series, title))
    caption = sentences(
        "The first is the automatic choice, and the others the best with another latency."
        if auto
        else f"The models are numbered by {name}.",
        "Where their curves agree, the choice among them matters little.",
        about_patients(typical),
    )
    columns = 2 if len(panels) in (2, 4) else 3
    return [Figure("Latency under the best models", panels, caption, "both", columns)]


def _latency(fit: Fit, frame: pd.DataFrame, times: list[float]) -> Array:
    return fit.prediction(frame, fit.solution.coefficients).latency_survival(np.array(times))[0]

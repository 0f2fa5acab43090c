"""The model's curves: against time, against a numeric covariate, and under the best few models."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.quantities import curve_table
from curemodel.memory import remembered
from curemodel.report import estimates
from curemodel.report.blocks import Axis, Block, Dash, Figure, Panel, Series, time_axis
from curemodel.report.cohort import MOST_BANDS, about_strata
from curemodel.report.profiles import about_patients
from curemodel.report.view import Subjects, chosen_patients, described, resolved, typical_patients
from curemodel.report.wording import (
    INCIDENCE,
    about_doubt,
    about_intervals,
    about_the_world,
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
# Each kind of curve, with the title of its axis and what it shows.
_KINDS = {
    "latency": (
        "Event-free",
        "The latency curve is the share of the uncured who have not yet had the event.",
    ),
    "survival": ("Event-free", "The curve for all patients falls towards the cure probability."),
    "hazard": ("Hazard", "The hazard is the rate of events among all patients who are still event-free."),
    "cured_if_event_free": (
        "Cured",
        "The chance of being cured rises with the time spent free of the event.",
    ),
    "event_incidence": ("Cumulative incidence", ""),
    "dependent_incidence": ("Cumulative incidence", ""),
}
_TITLES = {
    "latency": "Event-free among the uncured",
    "survival": "Event-free among all patients",
    "hazard": "Hazard of the event",
    "cured_if_event_free": "Probability of cure if still event-free",
    "event_incidence": "Cumulative incidence of the event",
    "dependent_incidence": "Cumulative incidence of dependent censoring",
}
_REAL_WORLD = "A cumulative incidence is the real-world share who have had that outcome first."


def curve_choices(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    """The figures against time that suit the model: each title with its kinds of curve."""
    choices: dict[str, tuple[str, ...]]
    if analysis.fit.model.cure:
        choices = {
            "Event-free survival": ("latency", "survival"),
            "Hazard and chance of cure": ("hazard", "cured_if_event_free"),
        }
    else:
        choices = {"Event-free survival and hazard": ("survival", "hazard")}
    real = {"Real-world cumulative incidence": ("event_incidence", "dependent_incidence")}
    return choices | (real if analysis.fit.design.censoring else {})


def time_grid(analysis: Analysis, points: int = _POINTS) -> list[float]:
    """From zero to the longest follow-up, closest where curves are steepest."""
    return (analysis.follow_up.longest * np.linspace(0, 1, points) ** 2).tolist()


def curve_blocks(analysis: Analysis, choice: str) -> list[Block]:
    """One of `curve_choices`, for a typical patient of each stratum."""
    stratum = resolved(analysis).stratum
    title = f"{choice} by {stratum}" if stratum else choice
    left_out = about_strata(analysis.cohort, stratum)
    return [_against_time(analysis, typical_patients(analysis), choice, title, left_out)]


def profile_curve_blocks(analysis: Analysis) -> list[Block]:
    """The first of `curve_choices` for the analyst's own profiles, if there are any."""
    if not analysis.settings.view.profiles:
        return []
    patients, choice = chosen_patients(analysis), next(iter(curve_choices(analysis)))
    left_out = f"Only the first {_MOST_CURVES} profiles are drawn." * (len(patients.labels) > _MOST_CURVES)
    return [_against_time(analysis, patients, choice, f"{choice} by patient profile", left_out)]


def _against_time(analysis: Analysis, patients: Subjects, choice: str, title: str, left_out: str) -> Figure:
    kinds, times, panels = curve_choices(analysis)[choice], time_grid(analysis), []
    for kind in kinds:
        table = estimates.curve(analysis, patients.frame.head(_MOST_CURVES), times, kind)
        series = banded(patients.labels, patients.colours, times, with_limits(table))
        panels.append(
            Panel(
                time_axis(analysis.cohort.time_unit),
                _axis(analysis, kind, series),
                series,
                _TITLES[kind],
            )
        )
    real = "event_incidence" in kinds
    caption = sentences(
        about_patients(patients),
        *(_KINDS[kind][1] for kind in kinds if analysis.fit.model.cure or kind != "survival"),
        _REAL_WORLD if real else about_the_world(analysis),
        about_bands(analysis, len(patients.labels)),
        left_out,
    )
    return Figure(title, panels, caption, share="both" if real else "x")


def _axis(analysis: Analysis, kind: str, series: Sequence[Series]) -> Axis:
    title = _KINDS[kind][0]
    if kind == "hazard":
        # A hazard can be infinite at zero. The first hundredth of follow-up must not flatten all the rest.
        later = np.array(
            [np.asarray(x.y)[np.asarray(x.x) >= analysis.follow_up.longest / 101] for x in series]
        )
        top = float(later[np.isfinite(later)].max(initial=0.0))
        unit = (analysis.cohort.time_unit or "").removesuffix("s") or "unit of time"
        return Axis(f"Events per patient per {unit}", limits=(0, 1.25 * top or 1))
    return Axis(title, percent=True, limits=None if kind.endswith("incidence") else (0, 1))


def banded(
    labels: Sequence[str], colours: Sequence[int], x: Sequence[float], triple: Sequence[pd.Series]
) -> list[Series]:
    """A curve for each label, from estimates and limits that run through `x` once for each."""
    estimate, lower, upper = (values.to_numpy().reshape(-1, len(x)) for values in triple)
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
    table = estimates.predictions(analysis, grid)
    panels = [
        Panel(
            Axis(axis),
            Axis(title, True, (0, 1)),
            banded(labels, colours, x, with_limits(table, name)),
            heading,
        )
        for name, title, heading in (
            ("cure_probability", "Cured", "Cure probability"),
            ("incidence", "Uncured", "Incidence"),
        )
    ]
    others = {
        name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in (axis, stratum)
    }
    caption = sentences(
        others and f"All have {described(others)}.",
        INCIDENCE,
        axis not in analysis.fit.design.predictors["incidence"].columns
        and f"The curves are flat because this model gives “{axis}” no effect on cure.",
        split and f"Each spans the whole cohort's range of “{axis}”, which a group may not cover.",
        about_bands(analysis, len(labels)),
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
    name, ranked = analysis.selection.criterion.upper(), analysis.selection.fits[:3]
    fits = {f"{rank}. {fit.label}": fit for rank, fit in enumerate(ranked, 1)}
    if all(fit.model != analysis.fit.model for fit in ranked):
        fits[f"Reported: {analysis.fit.label}"] = analysis.fit
    if len(fits) == 1:
        return []
    typical, times, stratum = typical_patients(analysis), time_grid(analysis), resolved(analysis).stratum
    curves = {
        label + " (unreliable)" * (not fit.regular): _latency(fit, stratum, typical.frame, times)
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
        f"The models are numbered by {name}. Where their curves agree, the choice among them matters little.",
        about_patients(typical),
    )
    columns = 2 if len(panels) in (2, 4) else 3
    return [Figure("Latency under the best models", panels, caption, "both", columns)]


def _latency(fit: Fit, stratum: str | None, frame: pd.DataFrame, times: list[float]) -> Array:
    table = remembered(fit, ("latency", stratum), lambda: curve_table(fit, frame, times))
    return table["estimate"].to_numpy().reshape(-1, len(times))

"""The model's curves: against time, against age, and under the best few models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.model.encoding import is_categorical
from curemodel.report.blocks import Axis, Block, Dash, Figure, Panel, Series
from curemodel.report.columns import with_limits
from curemodel.report.step_series import over_time
from curemodel.results import predictions
from curemodel.results.comparison import drawn_strata
from curemodel.results.model import best_models
from curemodel.results.patients import Profiles, chosen_patients, resolved, typical_patients
from curemodel.results.quoting import quoting
from curemodel.thresholds import MOST_BANDS, MOST_CURVES
from curemodel.wording import fitted as words
from curemodel.wording.patients import patient_names
from curemodel.wording.phrases import titled

_POINTS = 41
# Colours that the first six strata do not use.
_MODEL_LOOKS: tuple[tuple[int | None, Dash], ...] = (
    (None, "solid"),
    (7, "dash"),
    (10, "dot"),
    (6, "dashdot"),
)
# Where the latency ends, its hazard is infinite. The axis takes in this share of the time up to then.
_BEFORE_THE_END = 0.7


def curve_choices(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    """The further figures against time that suit the model: each title with its kinds of curve."""
    design, allowed = analysis.fit.design, quoting(analysis)
    choices: dict[str, tuple[str, ...]] = {"Hazard": ("hazard",)}
    if allowed.conditional_cure:
        choices = {"Hazard and chance of cure": ("hazard", "cured_if_event_free")}
    if design.splines:
        of_event = "latency_hazard" if allowed.has_cure else "hazard"
        choices["Fitted hazards"] = (of_event, "censoring_hazard") if design.censoring else (of_event,)
    if design.censoring:
        choices["Modelled cumulative incidence"] = ("event_incidence", "dependent_incidence")
    return choices


def time_grid(analysis: Analysis) -> list[float]:
    """From zero to the longest follow-up, closest where curves are steep, and through the latency's end."""
    first, last = float(analysis.cohort.observed.start.min()), analysis.follow_up.longest
    # Where nobody is followed from near zero, as with age for time, the steep part comes later.
    power = 2 if first < last / 10 else 1
    end = min(analysis.fit.design.ends_at or last, last)
    return np.union1d(last * np.linspace(0, 1, _POINTS) ** power, [end]).tolist()


def latency_blocks(analysis: Analysis) -> list[Block]:
    """For a typical patient of each stratum."""
    kind = "latency" if quoting(analysis).has_cure else "survival"
    return [_against_time(analysis, typical_patients(analysis), (kind,), "Latency", analysis.stratum)]


def curve_blocks(analysis: Analysis, choice: str) -> list[Block]:
    """One of `curve_choices`, for a typical patient of each stratum."""
    kinds = curve_choices(analysis)[choice]
    return [_against_time(analysis, typical_patients(analysis), kinds, choice, analysis.stratum)]


def profile_curve_blocks(analysis: Analysis) -> list[Block]:
    """The curves of the analyst's own patients, if there are any."""
    if not analysis.settings.view.profiles:
        return []
    kinds = ("survival", "latency") if quoting(analysis).has_cure else ("survival",)
    return [_against_time(analysis, chosen_patients(analysis), kinds, "Predicted curves, by patient")]


def _against_time(
    analysis: Analysis, patients: Profiles, kinds: tuple[str, ...], title: str, by: str | None = None
) -> Figure:
    cohort, times, panels = analysis.cohort, time_grid(analysis), []
    names = patient_names(analysis, patients.frame)
    for kind in kinds:
        table = predictions.curve(analysis, patients.frame.head(MOST_CURVES), times, kind)
        heading = words.curve_label(cohort, kind)
        if kind.endswith("hazard"):
            series = _banded(names.labels, patients.places, times, table * clock_of(cohort).size)
            panels.append(over_time(cohort, _rate_axis(analysis, kind, series), series, heading))
        else:
            axis = Axis(heading, percent=True, limits=None if kind.endswith("incidence") else (0, 1))
            panels.append(over_time(cohort, axis, _banded(names.labels, patients.places, times, table)))
    competing = "event_incidence" in kinds
    caption = words.curves_caption(analysis, len(names.labels), names.shared, by, competing)
    return Figure(titled(title, by), panels, caption, share="both" if competing else "x")


def _rate_axis(analysis: Analysis, kind: str, series: Sequence[Series]) -> Axis:
    """A hazard can be infinite at either end. That must not flatten all the rest."""
    times, end = np.asarray(series[0].x), kind == "latency_hazard" and analysis.fit.design.ends_at
    inside = (times >= analysis.follow_up.longest / 101) & (times <= _BEFORE_THE_END * (end or np.inf))
    values = np.array([np.asarray(x.y)[inside] for x in series])
    top = float(values[np.isfinite(values)].max(initial=0.0))
    unit = (clock_of(analysis.cohort).unit or "").removesuffix("s") or "unit of time"
    return Axis(f"Rate per patient per {unit}", limits=(0, 1.25 * top or 1))


def _banded(
    labels: Sequence[str], colours: Sequence[int], x: Sequence[float], table: pd.DataFrame
) -> list[Series]:
    """A curve for each label, with its limits, from a table that runs through `x` once for each."""
    estimate, lower, upper = (values.to_numpy().reshape(-1, len(x)) for values in with_limits(table))
    lower, upper = (np.where(np.isnan(estimate), np.nan, limit) for limit in (lower, upper))
    series = []
    for row in range(len(estimate)):
        low, high = (lower[row], upper[row]) if len(labels) <= MOST_BANDS else (None, None)
        series.append(Series(labels[row], x, estimate[row], "line", low, high, colours[row]))
    return series


def incidence_blocks(analysis: Analysis) -> list[Block]:
    """The chance of not being cured against the view's axis, for each stratum. Bands of age get points."""
    view, typical, cohort, allowed = (
        resolved(analysis),
        typical_patients(analysis),
        analysis.cohort,
        quoting(analysis),
    )
    axis, stratum = view.axis or view.stratum, view.stratum
    if axis is None or not allowed.has_cure:
        return []
    split = stratum not in (None, axis)
    frame, labels, colours = typical.frame.head(1), [""], [0]
    if split:
        frame, labels, colours = typical.frame, patient_names(analysis, typical.frame).labels, typical.places
    values = cohort.covariates[axis]
    in_steps = is_categorical(values) or values.nunique() <= MOST_UNSPLIT
    bands = list(drawn_strata(cohort, axis).values()) if in_steps else []
    x = [band.value for band in bands] or np.linspace(values.min(), values.max(), 25).tolist()
    grid = frame.loc[frame.index.repeat(len(x))].reset_index(drop=True).assign(**{axis: x * len(frame)})
    table = predictions.incidence(analysis, grid)
    series = _banded(labels, colours, list(range(len(x))) if bands else x, table)  # type: ignore[arg-type]
    across, up = Axis(axis), Axis("Not cured (incidence)", True, (0, 1))
    if bands:
        across = Axis(axis, limits=(-0.5, len(x) - 0.5), labels=[band.label for band in bands])
        series = dodged(series)
    panels = [Panel(across, up, series)]
    # Bands that are all open on one side would lie on top of each other.
    if allowed.chance_of_cure == "at_most" and not bands and 1 < len(series) <= MOST_BANDS:
        panels = [Panel(across, up, [replace(each, label="")], each.label) for each in series]
    others = {
        name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in (axis, stratum)
    }
    drawn_by = stratum if split else axis if bands else None
    caption = words.incidence_caption(analysis, axis, others, drawn_by, len(labels))
    title = f"Incidence by {axis} and {stratum}" if split else f"Incidence by {axis}"
    return [Figure(title, panels, caption, "both", 2 if len(panels) in (2, 4) else 3)]


def dodged(series: list[Series]) -> list[Series]:
    """As points, moved a little so that their error bars do not hide each other."""
    shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * min(0.12, 0.7 / len(series))
    return [replace(x, x=np.add(x.x, shift), kind="markers") for x, shift in zip(series, shifts, strict=True)]


def best_models_blocks(analysis: Analysis) -> list[Block]:
    """The latency curves of the three best models, and of the reported one if it is another."""
    ranked = best_models(analysis)
    fits = {f"{rank}. {fit.label}": fit for rank, fit in enumerate(ranked, 1)}
    if all(fit.model != analysis.fit.model for fit in ranked):
        fits[f"Reported: {analysis.fit.label}"] = analysis.fit
    if len(fits) == 1:
        return []
    frame, times = typical_patients(analysis).frame, time_grid(analysis)
    curves = {
        words.marked(label, fit): predictions.latency_of(fit, frame, times) for label, fit in fits.items()
    }
    axis = Axis(words.curve_label(analysis.cohort, "latency"), True, (0, 1))
    names, panels = patient_names(analysis, frame), []
    for row, title in enumerate(names.labels):
        series = [
            Series(label, times, values[row], colour=colour, dash=dash)
            for (label, values), (colour, dash) in zip(curves.items(), _MODEL_LOOKS, strict=False)
        ]
        panels.append(over_time(analysis.cohort, axis, series, title))
    caption = words.best_models_caption(analysis, names.shared)
    return [
        Figure("Latency under the best models", panels, caption, "both", 2 if len(panels) in (2, 4) else 3)
    ]

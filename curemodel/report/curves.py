"""The model's curves: against time, against age, and under the best few models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.clock import clock_of
from curemodel.data.summaries.strata import MOST_UNSPLIT
from curemodel.estimation.fitting import Fit
from curemodel.families.compiled import Array
from curemodel.inference.answer.words import event_free
from curemodel.model.encoding import is_categorical
from curemodel.report import estimates
from curemodel.report.blocks import Axis, Block, Dash, Figure, Panel, Series
from curemodel.report.cohort import MOST_BANDS, about_strata, drawn_strata, titled
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.step_series import over_time
from curemodel.report.view import Subjects, chosen_patients, described, resolved, typical_patients
from curemodel.report.wording import aside, capital, sentence, sentences, with_limits

_POINTS, _MOST_CURVES = 41, 12
# Colours that the first six strata do not use.
_MODEL_LOOKS: tuple[tuple[int | None, Dash], ...] = (
    (None, "solid"),
    (7, "dash"),
    (10, "dot"),
    (6, "dashdot"),
)
# Each kind of curve, and the title of its panel.
_KINDS = {
    "latency": "{Free}, if not cured",
    "survival": "{Free}",
    "hazard": "Rate of {event}",
    "latency_hazard": "Rate of {event}, if not cured",
    "censoring_hazard": "Rate of {dependent}",
    "cured_if_event_free": "Cured, if still {free}",
    "event_incidence": "Had {event} first",
    "dependent_incidence": "Had {dependent} first",
}
# Where the latency ends, its hazard is infinite. The axis takes in this share of the time up to then.
_BEFORE_THE_END = 0.7


def curve_choices(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    """The further figures against time that suit the model: each title with its kinds of curve."""
    fit, censored = analysis.fit, analysis.fit.design.censoring is not None
    sure = fit.model.cure and not analysis.ensemble.cure_at_most
    choices: dict[str, tuple[str, ...]] = {
        "Hazard" + " and chance of cure" * sure: ("hazard", "cured_if_event_free")[: 1 + sure]
    }
    if fit.design.splines:
        choices["Fitted hazards"] = ("latency_hazard" if fit.model.cure else "hazard", "censoring_hazard")[
            : 1 + censored
        ]
    if censored:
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
    kind = "latency" if analysis.fit.model.cure else "survival"
    return [_against_time(analysis, typical_patients(analysis), (kind,), "Latency", analysis.stratum)]


def curve_blocks(analysis: Analysis, choice: str) -> list[Block]:
    """One of `curve_choices`, for a typical patient of each stratum."""
    kinds = curve_choices(analysis)[choice]
    return [_against_time(analysis, typical_patients(analysis), kinds, choice, analysis.stratum)]


def profile_curve_blocks(analysis: Analysis) -> list[Block]:
    """The curves of the analyst's own patients, if there are any."""
    if not analysis.settings.view.profiles:
        return []
    kinds = ("survival", "latency")[: 1 + analysis.fit.model.cure]
    return [_against_time(analysis, chosen_patients(analysis), kinds, "Predicted curves, by patient")]


def _against_time(
    analysis: Analysis, patients: Subjects, kinds: tuple[str, ...], title: str, by: str | None = None
) -> Figure:
    cohort, times, panels = analysis.cohort, time_grid(analysis), []
    words = cohort.names.in_text._asdict() | {"free": event_free(cohort), "Free": capital(event_free(cohort))}
    for kind in kinds:
        table, heading = (
            estimates.curve(analysis, patients.frame.head(_MOST_CURVES), times, kind),
            _KINDS[kind].format(**words),
        )
        if kind.endswith("hazard"):
            series = banded(patients.labels, patients.colours, times, table * clock_of(cohort).size)
            panels.append(over_time(cohort, _rate_axis(analysis, kind, series), series, heading))
        else:
            axis = Axis(heading, percent=True, limits=None if kind.endswith("incidence") else (0, 1))
            panels.append(over_time(cohort, axis, banded(patients.labels, patients.colours, times, table)))
    competing, count = "event_incidence" in kinds, len(patients.labels)
    caption = sentences(
        sentence(
            "The model's curve"
            + (f"s for {patients.shared}" if patients.shared else "s" * (count > 1))
            + aside(cohort) * (not competing),
            not competing and about_cured(analysis),
            count > _MOST_CURVES and f"only the first {_MOST_CURVES} are drawn",
            about_strata(cohort, by),
        ),
        _about_bands(analysis, count),
    )
    return Figure(titled(title, by), panels, caption, share="both" if competing else "x")


def _rate_axis(analysis: Analysis, kind: str, series: Sequence[Series]) -> Axis:
    """A hazard can be infinite at either end. That must not flatten all the rest."""
    times, end = np.asarray(series[0].x), kind == "latency_hazard" and analysis.fit.design.ends_at
    inside = (times >= analysis.follow_up.longest / 101) & (times <= _BEFORE_THE_END * (end or np.inf))
    values = np.array([np.asarray(x.y)[inside] for x in series])
    top = float(values[np.isfinite(values)].max(initial=0.0))
    unit = (clock_of(analysis.cohort).unit or "").removesuffix("s") or "unit of time"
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


def _about_bands(analysis: Analysis, curves: int, *more: object) -> str:
    return about_intervals(
        analysis, *more, curves > MOST_BANDS and "they are not drawn, as so many would hide the curves"
    )


def incidence_blocks(analysis: Analysis) -> list[Block]:
    """The chance of not being cured against the view's axis, for each stratum. Bands of age get points."""
    view, typical, cohort = resolved(analysis), typical_patients(analysis), analysis.cohort
    axis, stratum = view.axis or view.stratum, view.stratum
    if axis is None or not analysis.fit.model.cure:
        return []
    split = stratum not in (None, axis)
    frame, labels, colours = (
        (typical.frame, typical.labels, typical.colours) if split else (typical.frame.head(1), [""], [0])
    )
    values = cohort.covariates[axis]
    in_steps = is_categorical(values) or values.nunique() <= MOST_UNSPLIT
    bands = list(drawn_strata(cohort, axis).values()) if in_steps else []
    x = [band.value for band in bands] or np.linspace(values.min(), values.max(), 25).tolist()
    grid = frame.loc[frame.index.repeat(len(x))].reset_index(drop=True).assign(**{axis: x * len(frame)})
    table = estimates.predictions(analysis, grid, "incidence")
    series = banded(labels, colours, list(range(len(x))) if bands else x, table, "incidence")  # type: ignore[arg-type]
    # Bands that are all open on one side would lie on top of each other.
    open_ended, across = analysis.ensemble.cure_at_most, Axis(axis)
    apart = open_ended and not bands and 1 < len(series) <= MOST_BANDS
    if bands:
        across = Axis(axis, limits=(-0.5, len(x) - 0.5), labels=[band.label for band in bands])
        shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * min(0.12, 0.7 / len(series))
        series = [
            replace(each, x=np.add(each.x, shift), kind="markers")
            for each, shift in zip(series, shifts, strict=True)
        ]
    up = Axis("Not cured (incidence)", True, (0, 1))
    panels = (
        [Panel(across, up, [replace(each, label="")], each.label) for each in series]
        if apart
        else [Panel(across, up, series)]
    )
    others = {
        name: frame[name].iloc[0] for name in analysis.fit.design.columns if name not in (axis, stratum)
    }
    caption = sentences(
        sentence(
            "The model's chance of not being "
            f"cured{f', for {described(others)}' * bool(others)}{aside(cohort)}",
            about_cured(analysis),
            axis not in analysis.fit.design.predictors["incidence"].columns
            and f"it gives {axis} no effect on cure",
            about_strata(cohort, stratum if split else axis if bands else None),
        ),
        _about_bands(
            analysis, len(labels), open_ended and "they are open upwards, since nobody may be cured"
        ),
    )
    title = f"Incidence by {axis}" + f" and {stratum}" * split
    return [Figure(title, panels, caption, "both", 2 if len(panels) in (2, 4) else 3)]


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
    axis = Axis(f"{capital(event_free(analysis.cohort))}, if not cured", True, (0, 1))
    panels = []
    for row, title in enumerate(typical.labels):
        series = [
            Series(label, times, values[row], colour=colour, dash=dash)
            for (label, values), (colour, dash) in zip(curves.items(), _MODEL_LOOKS, strict=False)
        ]
        panels.append(over_time(analysis.cohort, axis, series, title))
    caption = sentences(
        "The first is the automatic choice, and the others the best with another latency."
        if auto
        else f"The models are numbered by {name}.",
        sentence(
            "where they agree, the choice matters little", typical.shared and f"all have {typical.shared}"
        ),
    )
    columns = 2 if len(panels) in (2, 4) else 3
    return [Figure("Latency under the best models", panels, caption, "both", columns)]


def _latency(fit: Fit, frame: pd.DataFrame, times: list[float]) -> Array:
    return fit.prediction(frame, fit.solution.coefficients).latency_survival(np.array(times))[0]

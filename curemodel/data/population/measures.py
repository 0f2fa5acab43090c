"""The conversion of a life table's numbers to deaths per person-year."""

from typing import NamedTuple

import numpy as np

from curemodel.data.observations import Floats
from curemodel.data.population.headings import DAILY
from curemodel.data.population.life_table import OLDEST
from curemodel.data.population.series import Series
from curemodel.errors import DataError
from curemodel.values.problems import Question, quoted

AGES = np.arange(OLDEST + 1)
ADULT = (AGES >= 30) & (AGES <= 89)
_SCALES = (1.0, 1e3, 1e5, DAILY)
# Adults' rates lie within these multiples of `_usual` in any population. The first pair serves a scale
# that is stated or plain. The second is for one that is guessed, and keeps 100 and 10,000 from passing.
_POSSIBLE, _LIKELY = (1 / 8, 15.0), (1 / 4, 3.5)
# No single year of a country's history comes near these, but a column on another scale does.
_EVER = 1 / 20, 40.0
# Read over its band, a probability that gives these multiples could be of long-lived women, or could be the
# yearly one of short-lived men. Below, it is yearly; above, it is the band's.
_EITHER = 0.18, 0.45


class _Way(NamedTuple):
    """One reading of the numbers. `excess` is the adults' median rate as a multiple of the usual one."""

    rates: Floats
    words: str
    excess: float
    plausible: bool


def as_rates(series: Series, risk_over: str | None) -> tuple[Floats, str]:
    """For series of one measure and scale: the rate at every age of each band, and how they were read.

    A band in which everyone dies gives no rate.
    """
    values, about = series.values, series.about.iloc[0]
    adults = ADULT & (values > 0)
    if (values < 0).any() or adults.any(axis=0).sum() < 2:
        raise DataError(
            f"The life table's {quoted(about.heading)} must hold rates or probabilities for adults, and none "
            f"below zero. Check it in {about['where']}."
        )
    ages = np.flatnonzero(adults.any(axis=0))
    typical = np.nanmedian(np.where(adults, values, np.nan)[:, ages], axis=0)
    falls = np.corrcoef(ages, typical + 1e-12 * ages)[0, 1] < 0
    ways = _of_survival(series, risk_over) if falls else _of_death(series, risk_over)
    if not (ways := [way for way in ways if way.plausible]):
        raise _implausible(series, 0 if adults[0].any() else int(adults.any(axis=1).argmax()))
    way = min(ways, key=lambda way: abs(np.log(way.excess)))
    each = _excesses(way.rates, series.widths)
    if (odd := (each < _EVER[0]) | (each > _EVER[1])).any():
        raise _implausible(series, int(odd.argmax()))
    return _over_bands(way.rates, series.widths), way.words


def _of_death(series: Series, risk_over: str | None) -> list[_Way]:
    about = series.about.iloc[0]
    if about.named and about.measure in ("surviving", "survivors"):
        return []
    ways = []
    for scale in dict.fromkeys([about.scale, 1.0] if about.scale else _SCALES):
        limits = _POSSIBLE if scale in (1, about.scale) else _LIKELY
        risk = series.values / scale
        words = "deaths a day" if scale == DAILY else f"deaths{_per(scale)} a year"
        rate = _way(series, risk, words, limits)
        if about.measure in ("dying", "probability"):
            ways += _of_risk(series, risk, f"the risk of dying{_per(scale)}", limits, risk_over)
        elif about.measure != "rate" and _may_be_over_bands(series, rate, risk_over):
            ways += _of_risk(series, risk, f"the risk of dying{_per(scale)}", limits, risk_over, sure=False)
        else:
            ways.append(rate)
    return ways


def _may_be_over_bands(series: Series, rate: _Way, risk_over: str | None) -> bool:
    """Numbers without a name that are high for rates may be the risks over whole bands."""
    highest = np.nanmax(rate.rates)
    if not _is_banded(series) or highest > 1:
        return False
    return risk_over == "band" if risk_over else rate.excess >= 2 or highest == 1


def _of_survival(series: Series, risk_over: str | None) -> list[_Way]:
    values, about = series.values, series.about.iloc[0]
    scale = 10 ** np.ceil(np.log10(np.nanmax(values)) - 1e-9)
    following = np.take_along_axis(values, np.minimum(AGES + series.widths, OLDEST), axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Among the last few of a table of whole survivors, rounding decides the rate.
        rates = np.log(values / np.where(following > 1e-4 * scale, following, np.nan)) / series.widths
    ways = []
    if not (following > values).any():
        named = about.measure == "survivors"
        from_birth = np.nanmax(values) == scale or (scale == 1 and not _is_banded(series))
        if named or from_birth:
            ways.append(_way(series, rates, "the survivors to each age", _POSSIBLE if named else _LIKELY))
    if about.measure == "survivors" and about.named:
        return ways
    if np.nanmax(values) == scale and any(way.plausible for way in ways):
        return ways
    words = f"the chance of surviving{_per(scale)}"
    return ways + _of_risk(series, 1 - values / scale, words, _POSSIBLE if scale == 1 else _LIKELY, risk_over)


def _of_risk(
    series: Series,
    risk: Floats,
    words: str,
    limits: tuple[float, float],
    risk_over: str | None,
    sure: bool = True,
) -> list[_Way]:
    """In a band, a probability is mostly that of the whole band, but some tables give it for one year."""
    if np.nanmax(risk) > 1:
        return []
    hazard = -np.log1p(-np.where(risk < 1, risk, np.nan))
    band = _way(series, hazard / np.maximum(series.widths, 1), f"{words} over its band", limits)
    if not _is_banded(series):
        return [band._replace(words=words)]
    year = _way(series, hazard, f"{words} in a year", limits)
    if risk_over:
        return [band if risk_over == "band" else year]
    if band.excess < _EITHER[0]:
        return [year]
    # A table in which everyone dies in the last band is mostly one of whole bands.
    if series.about.over_band.any() or np.nanmax(risk) == 1 or (sure and band.excess > _EITHER[1]):
        return [band]
    if not (band.plausible and year.plausible):
        return [year, band]
    raise Question(
        f"The life table's {quoted(series.about.heading[0])} is {_example(series, 0)}. That could be for one "
        "year, or for the whole band of ages.",
        ("risk_over", "band", "it is for the whole band"),
        ("risk_over", "year", "it is for one year"),
    )


def _is_banded(series: Series) -> bool:
    widths = series.widths[:, ADULT]
    return bool(np.median(widths[widths > 0]) > 1)


def _way(series: Series, rates: Floats, words: str, limits: tuple[float, float]) -> _Way:
    each = _excesses(rates, series.widths)
    excess = float(np.nanmedian(each)) if np.isfinite(each).any() else 0.0
    return _Way(rates, words, excess, limits[0] < excess < limits[1])


def _excesses(rates: Floats, widths: np.ndarray) -> Floats:
    """Each series' median multiple of a rough death rate of adults in the last decades, if it has adults."""
    usual = 0.025 * np.exp(0.09 * (AGES + widths / 2 - 70))
    return row_medians(np.where(ADULT & (rates > 0), rates / usual, np.nan))


def row_medians(matrix: Floats) -> Floats:
    """NaN, and no warning, for a row without any number."""
    medians, some = np.full(len(matrix), np.nan), ~np.isnan(matrix).all(axis=1)
    medians[some] = np.nanmedian(matrix[some], axis=1)
    return medians


def _over_bands(rates: Floats, widths: np.ndarray) -> Floats:
    start = np.maximum.accumulate(np.where(widths > 0, AGES, 0), axis=1)
    within = AGES - start < np.take_along_axis(widths, start, axis=1)
    return np.where(within, np.take_along_axis(rates, start, axis=1), np.nan)


def _per(scale: float) -> str:
    return "" if scale == 1 else " per day" if scale == DAILY else f" per {scale:,.0f}"


def _example(series: Series, row: int) -> str:
    ages = np.flatnonzero(np.isfinite(series.values[row]))
    age = ages[np.argmin(np.abs(ages - 70))]
    return f"{series.values[row, age]:g} at age {age}"


def _implausible(series: Series, row: int) -> DataError:
    about = series.about.iloc[row]
    found = f"In {about['where']}, {quoted(about.heading)} is {_example(series, row)}"
    if about.measure == "survivors" and about.named:
        return DataError(
            f"{found}, and does not fall with age as a population's survivors do. Check it, or give the "
            "death rates."
        )
    return DataError(
        f"{found}, which is no population's yearly risk of dying or of surviving. Give deaths per "
        "person-year, or put the scale in the header, as in “rate per 10,000”."
    )

"""What a life table's numbers measure, and their conversion to deaths per person-year."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from curemodel.errors import DataError
from curemodel.values.problems import quoted

Measure = Literal["rate", "dying", "surviving", "probability"]

# In the order in which a header is searched, and a column preferred.
_NAMES: dict[Measure, re.Pattern[str]] = {
    "rate": re.compile(r"(?<![a-z])n?m_?x|(?<![a-z])rates?(?![a-z])|hazard|deathrate|sterberate"),
    "dying": re.compile(r"(?<![a-z])n?q_?x|prob.*(dying|death)|(dying|death).*prob|sterbewahrsch"),
    "surviving": re.compile(r"(?<![a-z])n?p_?x|surviv(?!ors)|(?<![a-z])surv(?![a-z])"),
    "probability": re.compile(r"prob|mortality"),
}
_COUNTS = re.compile(r"(?<![a-z])([lt]x|[ade]x|deaths|population|exposure|survivors|expectancy)(?![a-z])")
_PER = re.compile(r"(?:per|/)[ _]?(1[0,. ]*0)(?!\d)")
_SCALES = {1.0: "", 1e3: " per 1,000", 1e5: " per 100,000", 1 / 365.25: " per day"}
_WORDS = {"rate": "deaths{} a year", "dying": "the risk of dying{}", "surviving": "the chance of surviving{}"}
# Adults' rates lie within these multiples of `_usual` in any population. The first pair serves a scale
# that is stated or plain. The second is for one that is guessed, and keeps 100 and 10,000 from passing.
_POSSIBLE, _LIKELY = (1 / 8, 15.0), (1 / 4, 3.5)


def measure_in(header: str) -> Measure | None:
    return next((measure for measure, name in _NAMES.items() if name.search(header.casefold())), None)


def preference(header: str) -> int:
    """Low for the column to use. A bare "Male" comes after a named measure, and before "Male deaths"."""
    measure = measure_in(header)
    return list(_NAMES).index(measure) if measure else len(_NAMES) + bool(_COUNTS.search(header.casefold()))


def as_rates(rows: pd.DataFrame, header: str, title: str) -> tuple[pd.Series, str]:
    """From the rows' `value`, with a sentence on how it was taken. A certain death gives no rate."""
    value, named = rows.value, measure_in(header) or measure_in(title)
    adults = rows.age.between(30, 89) & (value > 0)
    if (value < 0).any() or adults.sum() < 2:
        raise DataError(f"The life table's {quoted(header)} must hold rates or probabilities for adults.")
    falls = np.corrcoef(rows.age[adults], value[adults] + 1e-12 * rows.age[adults])[0, 1] < 0
    if falls:
        measure = "surviving"
    elif named in ("dying", "probability"):
        measure = "dying"
    else:
        measure = "rate"
    starts = np.unique(rows.age)
    width = rows.age.map(dict(zip(starts, np.diff(starts, append=starts[-1] + 1), strict=True)))
    stated = _stated_scale(header) or _stated_scale(title)
    # In a band, a probability is mostly that of the whole band, but some tables give it for one year.
    spans = {"": 1.0} if measure == "rate" or width.max() == 1 else {" over its band": width, " in a year": 1}
    ways = []
    for scale, per in ({stated: f" per {stated:,.0f}"} if stated else _SCALES).items():
        for over, span in spans.items():
            risk = 1 - value / scale if falls else value / scale
            if measure == "rate" or risk.dropna().between(0, 1).all():
                rate = risk if measure == "rate" else -np.log1p(-risk.where(risk < 1)) / span
                excess = float((rate / _usual(rows.age + width / 2))[adults].median())
                low, high = _POSSIBLE if stated or scale == 1 else _LIKELY
                if low < excess < high:
                    ways.append((abs(np.log(excess)), rate, _WORDS[measure].format(per) + over))
    if not ways or (named == "surviving" and not falls):
        example = rows[adults].iloc[np.argmin(np.abs(rows.age[adults] - 70))]
        raise DataError(
            f"The life table's {quoted(header)} is {example.value:g} at age {example.age:g}, which is no "
            "population's yearly risk of dying or of surviving. Give deaths per person-year, or put the "
            "scale in the header, as in “rate per 10,000”."
        )
    _, rate, words = min(ways, key=lambda way: way[0])
    return rate, f"{quoted(header)} was read as {words.replace(' per day a year', ' a day')}."


def _usual(age: pd.Series) -> pd.Series:
    """A rough death rate of adults in the last decades."""
    return 0.025 * np.exp(0.09 * (age - 70))


def _stated_scale(text: str) -> float | None:
    per = _PER.search(text.casefold())
    if per:
        return float(re.sub(r"\D", "", per[1]))
    return 100.0 if "%" in text else None

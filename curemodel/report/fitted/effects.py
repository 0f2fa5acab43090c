"""The covariates' effects, as forest plots of the odds of cure and of times."""

import math
from itertools import groupby
from typing import Any

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, Paragraph
from curemodel.results.model import odds_ratios, slow_covariates, time_ratios
from curemodel.results.quoting import quoting
from curemodel.wording import fitted as words
from curemodel.wording.numbers import RATIO, Format, fixed
from curemodel.wording.phrases import described, value_text


def cure_effect_blocks(analysis: Analysis) -> list[Block]:
    ratios, slow = odds_ratios(analysis), slow_covariates(analysis)
    if ratios.empty:
        return []
    if (ratios["status"] == "short_follow_up").all():
        return [Paragraph(words.no_odds_ratios(slow), "Odds of cure.")]
    caption = words.odds_caption(analysis, ratios, slow)
    return [Forest("Odds of cure", _groups(ratios), "Odds ratio", caption, "Less cure", "More cure", RATIO)]


def latency_effect_blocks(analysis: Analysis) -> list[Block]:
    among = " among the uncured" if quoting(analysis).has_cure else ""
    return _times(analysis, "latency", f"Time to {analysis.cohort.names.in_text.event}{among}")


def censoring_effect_blocks(analysis: Analysis) -> list[Block]:
    return _times(analysis, "censoring", f"Time to {analysis.cohort.names.in_text.dependent}")


def _times(analysis: Analysis, role: str, title: str) -> list[Block]:
    if (ratios := time_ratios(analysis, role)).empty:
        return []
    if (ratios["status"] == "beyond_follow_up").all():
        return [Paragraph(words.no_time_ratios(analysis), f"{title}.")]
    measure, mark = ("Time ratio", " (medians)") if ratios["general"].any() else ("Ratio of medians", "")
    caption = words.time_ratios_caption(analysis, ratios)
    return [Forest(title, _groups(ratios, mark), measure, caption, "Sooner", "Later", RATIO)]


def _groups(ratios: pd.DataFrame, mark: str = "") -> list[ForestGroup]:
    """`mark` follows the title of ratios that are not general."""
    groups = []
    for title, alike in groupby(ratios.itertuples(), lambda ratio: _title(ratio, mark)):
        own = list(alike)
        rows = [ForestRow(_label(x), x.estimate, x.lower, x.upper, x.p_value, format=_format(x)) for x in own]
        if math.isnan(own[0].per):
            rows.insert(0, ForestRow(value_text(own[0].reference), reference=True))
        groups.append(ForestGroup(title, rows))
    return groups


def _title(ratio: Any, mark: str) -> str:
    within = f", where {described(ratio.within)}" if ratio.within else ""
    return f"{ratio.covariate}{within}{'' if ratio.general else mark}"


def _label(ratio: Any) -> str:
    if math.isnan(ratio.per):
        return value_text(ratio.level)
    step = f"per {value_text(ratio.per)}"
    return step if ratio.general else f"{step}, from {value_text(ratio.reference)}"


def _format(ratio: Any) -> Format | None:
    """A ratio per unit of a finely measured covariate is close to 1, and needs more digits."""
    furthest = max(abs(x - 1) for x in (ratio.estimate, ratio.lower, ratio.upper))
    return fixed(min(1 - math.floor(math.log10(furthest)), 6)) if 0 < furthest < 0.1 else None

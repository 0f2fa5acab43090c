"""The covariates' effects, as forest plots of the odds of cure and of times."""

import math
from itertools import groupby

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.late_events import slow_groups
from curemodel.inference.intervals.effects import CovariateEffect, covariate_effects
from curemodel.model.overview import typical_patient
from curemodel.model.ratios import Contrast, paired_patients
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, Paragraph
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.view import described, typical_values, value_text
from curemodel.report.wording import about_choosing, duration, listing, sentence, sentences
from curemodel.wording.numbers import RATIO, Format, fixed

_NO_RATIO = math.nan, math.nan, math.nan, math.nan, False


def cure_effect_blocks(analysis: Analysis) -> list[Block]:
    """The odds ratios of cure."""
    found, slow = (
        _effects(analysis, "incidence"),
        list(dict.fromkeys(x.covariate for x in slow_groups(analysis.cohort))),
    )
    why = (
        f"follow-up is too short in one group of {listing(slow)} to tell cure from a late event"
        if slow
        else ""
    )
    if found and all(x.contrast.column in slow for x in found):
        return [Paragraph(f"No ratio is given, because {why}.", "Odds of cure.")]
    runaway = any(math.isnan(x.estimate) for x in found)
    found = [CovariateEffect(x.contrast, *_NO_RATIO) if x.contrast.column in slow else x for x in found]
    caption = sentences(
        sentence(
            "Above 1 means more cure, with the other covariates held alike",
            f"a ratio is left out, as {why}" if slow else about_cured(analysis),
            _about_patient(analysis, found, "the ratios are"),
            runaway and "one is left out where cure ran to 0% or 100%",
        ),
        _about_sampling(analysis, found),
    )
    return _forest("Odds of cure", found, "Odds ratio", caption, ("Less cure", "More cure"))


def latency_effect_blocks(analysis: Analysis) -> list[Block]:
    """The time ratios of the latency."""
    among = " among the uncured" * analysis.fit.model.cure
    return _times(analysis, "latency", f"Time to {analysis.cohort.names.in_text.event}{among}")


def censoring_effect_blocks(analysis: Analysis) -> list[Block]:
    """The time ratios of dependent censoring."""
    return _times(analysis, "censoring", f"Time to {analysis.cohort.names.in_text.dependent}")


def _times(analysis: Analysis, role: str, title: str) -> list[Block]:
    found = _effects(analysis, role)
    unseen = _medians_unseen(analysis, role, found)
    why = f"beyond the longest follow-up, {duration(analysis, analysis.follow_up.longest)}"
    if unseen and all(unseen):
        return [Paragraph(f"No ratio is given, because the medians to compare reach {why}.", f"{title}.")]
    found = [
        CovariateEffect(x.contrast, *_NO_RATIO) if out else x for x, out in zip(found, unseen, strict=True)
    ]
    general = [x.contrast.general for x in found]
    crossing = list(dict.fromkeys(f"“{x.contrast.column}”" for x in found if x.quartiles_disagree))
    caption = sentences(
        sentence(
            "A ratio of 2 means twice as long, with the other covariates held alike",
            _about_patient(analysis, found, "ratios of medians are"),
            any(unseen) and f"one is left out where a median lies {why}",
            crossing and f"with {listing(crossing)} early and late times move in opposite directions",
        ),
        _about_sampling(analysis, found),
    )
    measure = "Time ratio" if any(general) else "Ratio of medians"
    return _forest(title, found, measure, caption, ("Sooner", "Later"), " (medians)" * any(general))


def _medians_unseen(analysis: Analysis, role: str, found: list[CovariateEffect]) -> list[bool]:
    """A ratio that holds at every quantile rests on times that were seen. One of medians may not."""
    if not found:
        return []
    fit, cohort = analysis.fit, analysis.cohort
    typical = typical_patient(cohort.covariates, cohort.observed.counts)
    patients = paired_patients([x.contrast for x in found], typical)
    later = fit.prediction(patients, fit.solution.coefficients).quantile(role, 0.5).reshape(-1, 2).max(axis=1)
    longest = analysis.follow_up.longest
    return [bool(time > longest) and not x.contrast.general for x, time in zip(found, later, strict=True)]


def _effects(analysis: Analysis, role: str) -> list[CovariateEffect]:
    return covariate_effects(analysis.ensemble, role, analysis.settings.view.level)


def _forest(
    title: str,
    found: list[CovariateEffect],
    measure: str,
    caption: str,
    sides: tuple[str, str],
    mark: str = "",
) -> list[Block]:
    groups = []
    for name, alike in groupby(found, lambda x: _group_title(x.contrast, mark)):
        first, *rest = alike
        rows = [
            ForestRow(_label(x.contrast), x.estimate, x.lower, x.upper, x.p_value, format=_format(x))
            for x in (first, *rest)
        ]
        base = ForestRow(value_text(first.contrast.base), reference=True)
        groups.append(ForestGroup(name, rows if first.contrast.per else [base, *rows]))
    return [Forest(title, groups, measure, caption, *sides, RATIO)] if groups else []


def _group_title(contrast: Contrast, mark: str) -> str:
    within = f", where {described(dict(contrast.within))}" if contrast.within else ""
    return f"{contrast.column}{within}{mark * (not contrast.general)}"


def _label(contrast: Contrast) -> str:
    if contrast.per is None:
        return value_text(contrast.value)
    return f"per {value_text(contrast.per)}" + f", from {value_text(contrast.base)}" * (not contrast.general)


def _format(effect: CovariateEffect) -> Format | None:
    """A ratio per unit of a finely measured covariate is close to 1, and needs more digits."""
    furthest = max(abs(x - 1) for x in (effect.estimate, effect.lower, effect.upper))
    return fixed(min(1 - math.floor(math.log10(furthest)), 6)) if 0 < furthest < 0.1 else None


def _about_patient(analysis: Analysis, found: list[CovariateEffect], opening: str) -> str:
    """The patient for whom the ratios hold, where they do not hold for all."""
    if all(x.contrast.general for x in found):
        return ""
    typical, columns = typical_values(analysis.cohort), analysis.fit.design.columns
    if len(columns) == 1:
        return f"{opening} for the values named"
    return f"{opening} for a patient who otherwise has {described({x: typical[x] for x in columns})}"


def _about_sampling(analysis: Analysis, found: list[CovariateEffect]) -> str:
    return about_intervals(
        analysis, any(not math.isnan(x.p_value) for x in found) and about_choosing(analysis)
    )

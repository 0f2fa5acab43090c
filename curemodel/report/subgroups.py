"""The forest plot of the compared groups' hazard ratio in subgroups, and how little to make of it."""

import math
from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.data.cohort import EVENT
from curemodel.data.summaries.strata import EVERYONE, strata
from curemodel.inference.observed.hazard_ratios import CoxEffect, cause_specific_cox
from curemodel.inference.observed.subgroups import FEWEST_EVENTS, SubgroupAnalysis, subgroup_analysis
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, Paragraph
from curemodel.report.cohort import label_of
from curemodel.report.comparisons import Compared, compared, ratio_rows
from curemodel.report.wording import SHARE, listing, sentence, sentences
from curemodel.thresholds import TEST_SIZE
from curemodel.wording.numbers import INTEGER

# Every subgroup takes a line for each group but the reference.
_MOST_GROUPS, _MOST_SUBGROUPS = 4, 12


def has_subgroups(source: Analysis | Compared) -> bool:
    x = compared(source)
    varying = [name for name, values in x.cohort.covariates.items() if values.nunique() > 1]
    return x.group in varying and len(varying) > 1


def subgroup_blocks(source: Analysis | Compared) -> list[Block]:
    x = compared(source)
    if (overall := _overall(x)) is None:
        return []
    if len(overall.levels) >= _MOST_GROUPS:
        return [Paragraph(f"Subgroups are left out, since {x.group} has more than {_MOST_GROUPS} groups.")]
    splits, crowded = _splits(x, overall)
    passed = crowded and f"Left out for having over {_MOST_SUBGROUPS} levels: {listing(crowded)}."
    if not any(math.isfinite(y) for each in splits for part in each.subgroups for y in part.effect.log_ratio):
        return [Paragraph(sentences("No subgroup has enough events for a hazard ratio.", passed))]
    return [_forest(x, overall, splits), Paragraph(sentences(_verdict(splits), passed))]


def subgroup_method(source: Analysis | Compared) -> str:
    drawn = any(isinstance(block, Forest) for block in subgroup_blocks(source))
    return drawn * (
        "Exploratory subgroup ratios come from Cox models stratified by each other covariate in turn, with "
        "Wald tests of interaction."
    )


def _overall(x: Compared) -> CoxEffect | None:
    effects = cause_specific_cox(x.cohort, EVENT, x.reference) if has_subgroups(x) else []
    return next((effect for effect in effects if effect.covariate == x.group), None)


def _splits(x: Compared, overall: CoxEffect) -> tuple[list[SubgroupAnalysis], list[str]]:
    """With the covariates that have too many levels."""
    sizes = {name: len(strata(x.cohort, name)) for name in x.cohort.covariates if name != overall.covariate}
    splits = [
        subgroup_analysis(x.cohort, name, overall.covariate, x.reference)
        for name, size in sizes.items()
        if 1 < size <= _MOST_SUBGROUPS
    ]
    return splits, [name for name, size in sizes.items() if size > _MOST_SUBGROUPS]


def _forest(x: Compared, overall: CoxEffect, splits: list[SubgroupAnalysis]) -> Forest:
    cohort, event, several = x.cohort, x.cohort.names.in_text.event, len(overall.levels) > 1
    drawn = strata(cohort, x.group) if several else []
    colours = {group.label: number for number, group in enumerate(drawn)}
    names = {group.label: label_of(cohort, x.group, group) for group in drawn}

    def rows(effect: CoxEffect, labels: list[str]) -> list[ForestRow]:
        """A subgroup's own p-value would invite the wrong reading."""
        own = [row for row in ratio_rows(x, effect) if not row.reference]
        return [
            replace(
                row,
                label=": ".join(filter(None, [label, names.get(row.label)])),
                p_value=math.nan,
                colour=colours.get(row.label, 0),
            )
            for row, label in zip(own, labels, strict=True)
        ]

    groups = [ForestGroup(EVERYONE, rows(overall, [""] * len(overall.log_ratio)))]
    for split in splits:
        lines = [
            replace(row, label=f"{row.label} ({INTEGER(events)} of {INTEGER(patients)})")
            for part in split.subgroups
            for row, events, patients in zip(
                rows(part.effect, [part.label] * len(part.events)), part.events, part.patients, strict=True
            )
        ]
        groups.append(ForestGroup(split.covariate, lines, split.interaction_p))
    if several:
        contrast = f"each group against {names[str(overall.reference)]}"
    elif overall.levels:
        contrast = f"{x.group} {overall.levels[0]} against {overall.reference}"
    else:
        contrast = f"{x.group} {ratio_rows(x, overall)[0].label}"
    caption = sentences(
        sentence(
            f"with the other covariates held fixed, and {x.interval}s",
            f"in brackets, how many had {event}{', among those with recorded values' * bool(cohort.imputed)}",
            any(math.isnan(row.estimate) for group in groups for row in group.rows)
            and f"a dash means under {FEWEST_EVENTS} events or no limit, and is left out of the test",
        ),
        sentence(
            "judge by the test of interaction, not by which intervals cross 1",
            cohort.imputed and "imputing weakens such differences",
            not x.randomised and "a ratio does not show a cause",
        ),
    )
    title = f"Hazard ratio for {event} in subgroups: {contrast}"
    return Forest(title, groups, "Hazard ratio", caption, "Lower rate", "Higher rate", tested="Interaction p")


def _verdict(splits: list[SubgroupAnalysis]) -> str:
    """A difference counts only beyond Bonferroni's bound, and even then as no more than a lead."""
    tests = {x.covariate: x.interaction_p for x in splits if math.isfinite(x.interaction_p)}
    if not tests:
        return "The subgroups have too few events to test whether the ratio differs between them."
    count = len(tests)
    number = (
        f"With {count} tests, chance alone gives a p below {TEST_SIZE:g} in about "
        f"{SHARE(1 - (1 - TEST_SIZE) ** count)} of studies."
        if count > 1
        else "One test of interaction was made."
    )
    allowing = "Allowing for that, the" if count > 1 else "The"
    if leads := [name for name, p_value in tests.items() if p_value * count < TEST_SIZE]:
        return (
            f"{number} {allowing} ratio may differ by {listing(leads)}: a lead to test in other patients, "
            "and no firm finding."
        )
    return (
        f"{number} {allowing} ratio does not clearly differ between subgroups, but such tests often miss a "
        "real difference."
    )

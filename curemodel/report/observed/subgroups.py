"""The forest plot of the compared groups' hazard ratio in subgroups, and how little to make of it."""

from dataclasses import replace
from typing import Any

from curemodel.analysis.analysis import Analysis
from curemodel.data.summaries.strata import EVERYONE, strata
from curemodel.report.blocks import Block, Forest, ForestGroup, ForestRow, Paragraph
from curemodel.report.observed.comparisons import forest_row, step_of
from curemodel.results.comparison import Comparison, comparison_of
from curemodel.results.subgroups import Subgroups, subgroups
from curemodel.wording.numbers import INTEGER
from curemodel.wording.observed import label_of
from curemodel.wording.ratios import subgroups_caption, subgroups_verdict


def subgroup_blocks(source: Analysis | Comparison) -> list[Block]:
    comparison = comparison_of(source)
    result = subgroups(comparison)
    if result.withheld == "nothing_to_compare":
        return []
    verdict = Paragraph(subgroups_verdict(comparison, result))
    return [verdict] if result.withheld else [_forest(comparison, result), verdict]


def _forest(comparison: Comparison, result: Subgroups) -> Forest:
    cohort, by, table = comparison.cohort, comparison.group, result.table
    overall = list(table[table["split_by"].isna()].itertuples())
    several = len(overall) > 1
    colours = {group.label: place for place, group in enumerate(strata(cohort, by))} if several else {}

    def row(ratio: Any, subgroup: str = "") -> ForestRow:
        label = ": ".join(filter(None, [subgroup, label_of(cohort, by, ratio.level) if several else ""]))
        if subgroup:
            label += f" ({INTEGER(ratio.events)} of {INTEGER(ratio.patients)})"
        return replace(forest_row(ratio), label=label, colour=colours.get(ratio.level, 0))

    groups = [ForestGroup(EVERYONE, [row(ratio) for ratio in overall])]
    for covariate, own in table.groupby("split_by", sort=False):
        rows = [row(ratio, ratio.subgroup) for ratio in own.itertuples()]
        groups.append(ForestGroup(str(covariate), rows, own["interaction_p"].iloc[0]))
    first = overall[0]
    if several:
        contrast = f"each group against {label_of(cohort, by, first.reference)}"
    elif first.level is None:
        contrast = f"{by} {step_of(first)}"
    else:
        contrast = f"{by} {first.level} against {first.reference}"
    title = f"Hazard ratio for {cohort.names.in_text.event} in subgroups: {contrast}"
    caption = subgroups_caption(comparison, result)
    return Forest(title, groups, "Hazard ratio", caption, "Lower rate", "Higher rate", tested="Interaction p")

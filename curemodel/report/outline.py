"""The four tabs of Results, in order. The page and the reports both follow this."""

from collections.abc import Callable
from dataclasses import dataclass, field

from curemodel.analysis.analysis import Analysis
from curemodel.report import cohort as describe
from curemodel.report import comparisons, curves, effects, groups, profiles, scores, sensitivity
from curemodel.report.blocks import Block
from curemodel.report.cautions import extrapolation_blocks

Part = Callable[[Analysis], list[Block]]


def together(*parts: Part) -> Part:
    return lambda analysis: [block for part in parts for block in part(analysis)]


def kaplan_meier_blocks(analysis: Analysis) -> list[Block]:
    return describe.kaplan_meier_blocks(analysis.cohort, analysis.stratum)


def _who(analysis: Analysis) -> list[Block]:
    """The flow's notes stand with the checks."""
    return [*describe.flow_blocks(analysis.cohort)[:1], *describe.baseline_blocks(analysis.cohort)]


@dataclass(frozen=True)
class Topic:
    """What a tab shows at once, and what it has `folded` away under a title. A `lead` comes first."""

    shown: Part
    folded: dict[str, Part] = field(default_factory=dict)
    lead: Part = lambda analysis: []

    def whole(self, analysis: Analysis) -> list[Block]:
        return together(self.lead, self.shown, *self.folded.values())(analysis)


def outline(analysis: Analysis) -> dict[str, Topic]:
    """Without what does not apply to the cohort."""
    covariates, assumed = len(analysis.cohort.covariates.columns), analysis.assumed
    more_on_groups = {
        "Observed outcomes over time": comparisons.observed_blocks,
        "Hazard ratios and tests": covariates and comparisons.ratio_blocks,
        "Ratios of times": analysis.fit.design.columns and effects.latency_effect_blocks,
        "Mean time without the event": assumed and groups.mean_time_blocks,
    }
    patients = profiles.profile_blocks, profiles.horizon_blocks, curves.profile_curve_blocks
    scored: dict[str, Part] = {scores.TITLE: scores.score_blocks} if scores.scored_of(analysis) else {}
    topics = {
        "Curves": Topic(together(kaplan_meier_blocks, curves.latency_blocks, curves.incidence_blocks)),
        "Groups": Topic(
            together(groups.group_blocks, groups.difference_blocks, effects.cure_effect_blocks),
            {title: part for title, part in more_on_groups.items() if callable(part)},
        ),
        "Dependence": Topic(
            sensitivity.dependence_blocks,
            {"A tau for each group": sensitivity.map_blocks} if assumed and assumed.tipping else {},
        ),
        "Patients": Topic(
            together(extrapolation_blocks, *patients),  # type: ignore[arg-type]
            scored | {"Who was analysed": _who},
            scores.verdict_blocks,
        ),
    }
    return {name: x for name, x in topics.items() if name != "Dependence" or analysis.fit.design.censoring}

"""The four tabs of Results, in order. The page and the reports both follow this."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field

from curemodel.analysis.analysis import Analysis
from curemodel.report.adjusted import groups, sensitivity, weighting
from curemodel.report.adjusted.assumptions import assumption_blocks, table_in_use_blocks
from curemodel.report.adjusted.life_table import life_table_blocks
from curemodel.report.adjusted.yardsticks import yardstick_blocks
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.fitted import curves, effects
from curemodel.report.fitted.cure_table import cure_table_blocks
from curemodel.report.observed import cohort as describe
from curemodel.report.observed import comparisons, endpoints, subgroups
from curemodel.report.observed.curves import kaplan_meier_blocks
from curemodel.report.patients import profiles, scores
from curemodel.report.patients.lifetime import lifetime_blocks
from curemodel.report.patients.prognosis import prognosis_blocks
from curemodel.report.whole.sections import SECTIONS
from curemodel.results.comparison import comparison_of
from curemodel.results.cure_table import two_covariates
from curemodel.results.endpoints import endpoints_of
from curemodel.results.lifetime import has_lifetime
from curemodel.results.scores import scored_of
from curemodel.results.subgroups import has_subgroups
from curemodel.results.weighting import checked_comparison
from curemodel.wording.cautions import extrapolation_blocks, flattered_group
from curemodel.wording.dependence import about_dependence
from curemodel.wording.headings import BALANCE, CURE_BY_TWO, LIFE_TABLE, LIFETIME

Part = Callable[[Analysis], list[Block]]


def together(*parts: Part) -> Part:
    return lambda analysis: [block for part in parts for block in part(analysis)]


def observed_curves(analysis: Analysis) -> list[Block]:
    return kaplan_meier_blocks(analysis.cohort, analysis.stratum, analysis.settings.view.level)


def _cure_table(analysis: Analysis) -> list[Block]:
    """Without its figure, which with known causes would only repeat that of the incidence."""
    return cure_table_blocks(analysis)[1:]


def _flattered_group(analysis: Analysis) -> list[Block]:
    """The usual tables and ratios that follow are as wrong as the comparison that is withheld."""
    return [*flattered_group(analysis)]


def who_was_analysed(analysis: Analysis) -> list[Block]:
    cohort = analysis.cohort
    return [*describe.flow_blocks(cohort), *describe.baseline_blocks(cohort, analysis.stratum)]


@dataclass(frozen=True)
class Topic:
    """What a tab shows at once, and has `folded` away under a title. In a report, `lead` comes first."""

    shown: Part
    folded: dict[str, Part] = field(default_factory=dict)
    lead: Part = lambda analysis: []

    def parts(self, name: str, wanted: Container[str]) -> list[Part]:
        """Those of the `wanted` titles. A fold goes with its tab, unless it can be ticked by itself."""
        folds = ((title if title in SECTIONS.values() else name, x) for title, x in self.folded.items())
        return [part for title, part in [(name, self.lead), (name, self.shown), *folds] if title in wanted]


def outline(analysis: Analysis) -> dict[str, Topic]:
    """Without what does not apply to the cohort."""
    covariates, assumed = len(analysis.cohort.covariates.columns), analysis.assumed
    relative = analysis.cohort.relative
    deaths = analysis.cohort.deaths_compete
    more_on_groups = {
        CURE_BY_TWO: not relative and two_covariates(analysis) and _cure_table,
        "Adjusted curves": deaths and assumed and sensitivity.curve_blocks,
        BALANCE: checked_comparison(analysis) and weighting.balance_blocks,
        "Observed outcomes over time": comparisons.observed_blocks,
        "Excess hazard ratios" if relative else "Hazard ratios and tests": covariates
        and comparisons.ratio_blocks,
        "Ratios of times": analysis.fit.design.columns and effects.latency_effect_blocks,
        "Mean time without the event": assumed and not relative and groups.mean_time_blocks,
        SECTIONS["endpoints"]: endpoints_of(analysis.cohort) and endpoints.endpoint_blocks,
        SECTIONS["subgroups"]: has_subgroups(comparison_of(analysis)) and subgroups.subgroup_blocks,
    }
    from_the_start = together(profiles.profile_blocks, profiles.horizon_blocks, curves.profile_curve_blocks)
    more_on_patients = (
        {"Times, from the start of follow-up": from_the_start} if analysis.fit.design.columns else {}
    )
    lifetime: dict[str, Part] = {LIFETIME: lifetime_blocks} if has_lifetime(analysis) else {}
    scored: dict[str, Part] = {scores.TITLE: scores.score_blocks} if scored_of(analysis) else {}
    e_value = [weighting.e_value_blocks]  # It follows the comparison that the first screen states.
    topics = {
        "Curves": Topic(together(observed_curves, curves.latency_blocks, curves.incidence_blocks)),
        "Groups": Topic(
            together(
                _flattered_group,
                *([cure_table_blocks] if relative else []),
                groups.happened_blocks,
                groups.alive_difference_blocks,
                *(e_value if deaths and not relative else []),
                groups.without_deaths_blocks,
                groups.group_blocks,
                groups.difference_blocks,
                *([] if deaths and not relative else e_value),
                effects.cure_effect_blocks,
            ),
            {title: part for title, part in more_on_groups.items() if callable(part)},
        ),
        "Dependence": Topic(sensitivity.dependence_blocks, _more_on_dependence(analysis), _about_dependence),
        "Patients": Topic(
            together(extrapolation_blocks, prognosis_blocks),  # type: ignore[arg-type]
            lifetime | more_on_patients | scored | {SECTIONS["cohort"]: who_was_analysed},
            scores.verdict_blocks,
        ),
    }
    if relative:
        topics["Dependence"] = Topic(
            assumption_blocks, {"The life table": table_in_use_blocks}, _about_dependence
        )
    elif analysis.fit.design.censoring is None:
        del topics["Dependence"]
    return topics


def _about_dependence(analysis: Analysis) -> list[Block]:
    return [Paragraph(about_dependence(analysis))]


def _more_on_dependence(analysis: Analysis) -> dict[str, Part]:
    cohort, assumed = analysis.cohort, analysis.assumed
    parts = {
        "How large could tau be?": assumed and len(cohort.covariates.columns) and yardstick_blocks,
        LIFE_TABLE: (cohort.deaths_compete or analysis.other_deaths) and life_table_blocks,
        "A tau for each group": assumed and assumed.tipping and sensitivity.map_blocks,
    }
    return {title: part for title, part in parts.items() if callable(part)}

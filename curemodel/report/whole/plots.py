"""An analysis's figures by name, for a notebook."""

from plotly.graph_objects import Figure

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.errors import ModelError
from curemodel.report.adjusted import sensitivity
from curemodel.report.adjusted.assumptions import assumption_blocks
from curemodel.report.adjusted.life_table import life_table_blocks
from curemodel.report.answer.first_page import picture_blocks
from curemodel.report.blocks import Block, Paragraph, Picture
from curemodel.report.fitted import curves, effects
from curemodel.report.fitted.cure_table import cure_table_blocks
from curemodel.report.observed import comparisons
from curemodel.report.observed.cohort import flow_blocks
from curemodel.report.observed.curves import cumulative_incidence_blocks
from curemodel.report.observed.endpoints import endpoint_blocks
from curemodel.report.observed.subgroups import subgroup_blocks
from curemodel.report.patients.prognosis import cure_curve_blocks
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.whole.outline import Part, observed_curves
from curemodel.wording.phrases import sentences


def _curves_of(*wanted: str) -> Part:
    """The first figure that has any of these kinds of curve."""

    def blocks(analysis: Analysis) -> list[Block]:
        titles = [title for title, kinds in curves.curve_choices(analysis).items() if {*wanted} & {*kinds}]
        return curves.curve_blocks(analysis, titles[0]) if titles else []

    return blocks


def _of_check(name: str, place: slice = slice(1)) -> Part:
    def blocks(analysis: Analysis) -> list[Block]:
        return CHECKS[name].draw(analysis, analysis.checks[name])[place] if name in analysis.checks else []

    return blocks


PLOTS: dict[str, Part] = {
    "kaplan_meier": observed_curves,
    "cumulative_incidence": lambda analysis: cumulative_incidence_blocks(
        analysis.cohort, analysis.stratum, analysis.settings.view.level
    ),
    "what_happened": lambda analysis: picture_blocks(analysis) if analysis.cohort.deaths_compete else [],
    "cure_by_time_free": cure_curve_blocks,
    "adjusted": sensitivity.curve_blocks,
    "latency": curves.latency_blocks,
    "incidence": curves.incidence_blocks,
    "hazard": _curves_of("hazard"),
    "fitted_hazards": _curves_of("latency_hazard", "censoring_hazard"),
    "modelled_cumulative_incidence": _curves_of("event_incidence"),
    "profiles": curves.profile_curve_blocks,
    "best_models": curves.best_models_blocks,
    "odds_ratios": effects.cure_effect_blocks,
    "latency_time_ratios": effects.latency_effect_blocks,
    "censoring_time_ratios": effects.censoring_effect_blocks,
    "hazard_ratios": comparisons.hazard_ratio_blocks,
    "dependent_hazard_ratios": lambda analysis: comparisons.hazard_ratio_blocks(analysis)[1:],
    "endpoints": endpoint_blocks,
    "subgroups": subgroup_blocks,
    "cure_by_two": cure_table_blocks,
    "dependence": lambda analysis: sensitivity.dependence_blocks(analysis) or assumption_blocks(analysis),
    "tau_by_group": sensitivity.map_blocks,
    "life_table": life_table_blocks,
    "flow": lambda analysis: flow_blocks(analysis.cohort),
    "profile": _of_check("profile"),
    "goodness": _of_check("goodness"),
    "residuals": _of_check("goodness", slice(-1, None)),
    "fit_test": _of_check("fit_test"),
    "calibration": _of_check("predictions"),
}


def plot(analysis: Analysis, name: str) -> Figure:
    blocks = PLOTS[name](analysis) if isinstance(name, str) and name in PLOTS else []
    if pictures := _pictures(blocks):
        return plotly_figure(pictures[0])
    known = ", ".join(other for other, part in PLOTS.items() if _pictures(part(analysis)))
    reasons = [block.text for block in blocks if isinstance(block, Paragraph)]
    raise ModelError(sentences(f"This analysis has no figure “{name}”.", *reasons, f"Choose from: {known}."))


def _pictures(blocks: list[Block]) -> list[Picture]:
    return [block for block in blocks if isinstance(block, Picture)]

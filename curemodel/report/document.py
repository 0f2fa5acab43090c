"""A whole analysis in reading order: for the full report, for two pages, and for a terminal."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from curemodel.analysis.analysis import Analysis
from curemodel.memory import remembered
from curemodel.message import Message
from curemodel.report import cohort as describe
from curemodel.report import comparisons, curves, effects, groups, profiles, sensitivity, tipping
from curemodel.report.blocks import Block, Document, Picture, Section, walk
from curemodel.report.cautions import note_blocks, warning_blocks
from curemodel.report.coefficients import coefficient_table_blocks
from curemodel.report.evidence import check_sections
from curemodel.report.findings import choice_blocks, first_page
from curemodel.report.methods import methods_blocks, record_blocks
from curemodel.report.ranking import ranking_blocks
from curemodel.report.render.heights import second_page_of

DEFAULT_TITLE = "Mixture cure model analysis"


def document(analysis: Analysis, title: str = DEFAULT_TITLE, author: str = "") -> Document:
    """The answer, then what it rests on, from the fewest assumptions to the most."""
    return replace(remembered(analysis, "document", lambda: _assembled(analysis)), title=title, author=author)


def _assembled(analysis: Analysis) -> Document:
    cohort, first = analysis.cohort, first_page(analysis)
    contents: dict[str, list[Block]] = {
        "The patients": [
            *describe.flow_blocks(cohort)[:1],  # Its notes stand with the warnings.
            *describe.baseline_blocks(cohort),
            *describe.kaplan_meier_blocks(cohort, analysis.stratum),
        ],
        "The usual comparisons": comparisons.comparison_blocks(analysis),
        "Event-free survival and dependence": sensitivity.sensitivity_blocks(analysis),
        "The cure model": [
            *effects.cure_effect_blocks(analysis),
            *effects.latency_effect_blocks(analysis),
            *groups.group_table_blocks(analysis),
            *profiles.profile_blocks(analysis),
            *profiles.horizon_blocks(analysis),
            *curves.profile_curve_blocks(analysis),
            *curves.curve_blocks(analysis, next(iter(curves.curve_choices(analysis)))),
            *curves.cure_blocks(analysis),
        ],
        "Choice of model": [
            *choice_blocks(analysis),
            *ranking_blocks(analysis),
            *coefficient_table_blocks(analysis),
            *([] if analysis.automatic else _as_in_the_paper(analysis)),
        ],
        "Checks": [*_other_notices(analysis, first), *check_sections(analysis)],
        "Methods": [*methods_blocks(analysis), *record_blocks(analysis)],
    }
    return Document(DEFAULT_TITLE, "", first, _sections(contents))


def further_blocks(analysis: Analysis) -> list[Block]:
    """What would lengthen the report more than it adds. The workbook ends with it."""
    cohort, stratum = analysis.cohort, analysis.stratum
    _, *others = curves.curve_choices(analysis)
    return [
        *(describe.kaplan_meier_blocks(cohort) if stratum else []),
        *describe.cumulative_incidence_blocks(cohort, stratum),
        *groups.group_curve_blocks(analysis),
        *(block for choice in others for block in curves.curve_blocks(analysis, choice)),
        *effects.censoring_effect_blocks(analysis),
        *(_as_in_the_paper(analysis) if analysis.automatic else []),
    ]


def two_pages(analysis: Analysis, title: str = DEFAULT_TITLE, author: str = "") -> Document:
    """For a clinician: the report's first page, and as much as a second one holds of what it rests on."""
    answer = analysis.answer
    # A clinician is not shown what page one says cannot be told, or must not be quoted.
    quotable = analysis.fit.regular and not answer.since
    tells_cure = quotable and answer.cure_probability.verdict != "unknown"
    at_horizon = replace(comparisons.compared(analysis), times=[analysis.horizon])
    wanted = [
        *tipping.tipping_blocks(analysis),
        *comparisons.observed_blocks(at_horizon),
        *(profiles.profile_blocks(analysis) if quotable else []),
        *(
            effects.cure_effect_blocks(analysis)
            if tells_cure
            else comparisons.hazard_ratio_blocks(analysis)[:1]
        ),
        *describe.baseline_blocks(analysis.cohort),
    ]
    first = first_page(analysis)
    return Document(title, author, first, _sections({"In more detail": second_page_of(wanted, first)}))


def terminal_sections(analysis: Analysis) -> list[Section]:
    """The report's first page and every other warning, then the main tables and the checks that were run."""
    first = first_page(analysis)
    contents: dict[str, list[Block]] = {
        "The answer": first,
        "Warnings and notes": _other_notices(analysis, first),
        "Event-free survival and dependence": [
            *sensitivity.table_blocks(analysis),
            *tipping.tipping_blocks(analysis),
        ],
        "The cure model": [
            *effects.cure_effect_blocks(analysis),
            *effects.latency_effect_blocks(analysis),
            *profiles.profile_blocks(analysis),
        ],
        "Choice of model": [
            *choice_blocks(analysis),
            *ranking_blocks(analysis),
            *coefficient_table_blocks(analysis),
            *([] if analysis.automatic else profiles.parameter_blocks(analysis)),
        ],
    }
    return [*_sections(contents), *check_sections(analysis, figures=False)]


def every_picture(analysis: Analysis) -> list[Picture]:
    whole, further = document(analysis), remembered(analysis, "further", lambda: further_blocks(analysis))
    blocks = walk([*whole.summary, *whole.sections, *further])
    return [block for block in blocks if isinstance(block, Picture)]


def _as_in_the_paper(analysis: Analysis) -> list[Block]:
    """For those who chose the families themselves, or ranked them."""
    return [*profiles.parameter_blocks(analysis), *curves.best_models_blocks(analysis)]


def _other_notices(analysis: Analysis, said: Iterable[Block]) -> list[Block]:
    """Every warning and note in full, but for those that stand word for word on the first page."""
    shown = [block for block in said if isinstance(block, Message)]
    return [notice for notice in (*warning_blocks(analysis), *note_blocks(analysis)) if notice not in shown]


def _sections(contents: Mapping[str, list[Block]]) -> list[Section]:
    return [Section(heading, blocks) for heading, blocks in contents.items() if blocks]

"""A whole analysis in reading order: for the PDF and the workbook, and for a terminal."""

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.report import cohort as describe
from curemodel.report import curves, groups, profiles
from curemodel.report.blocks import Block, Document, Paragraph, Picture, Section, walk
from curemodel.report.cautions import note_blocks, warning_blocks
from curemodel.report.checks import check_sections
from curemodel.report.coefficients import coefficient_blocks
from curemodel.report.findings import finding_blocks
from curemodel.report.methods import about_outcomes, methods_blocks, record_blocks
from curemodel.report.ranking import ranking_blocks
from curemodel.report.render.heights import one_page_of
from curemodel.report.view import resolved
from curemodel.report.wording import duration, sentences

DEFAULT_TITLE = "Mixture cure model analysis"


def document(analysis: Analysis, title: str = DEFAULT_TITLE, author: str = "") -> Document:
    """The whole report, for the view in the analysis's settings."""
    cohort, stratum = analysis.cohort, resolved(analysis).stratum
    described = [
        *describe.flow_blocks(cohort)[:1],  # Its notes are in the summary.
        *describe.baseline_blocks(cohort),
        *describe.kaplan_meier_blocks(cohort),
        *(describe.kaplan_meier_blocks(cohort, stratum) if stratum else []),
    ]
    patients = [
        *profiles.profile_blocks(analysis),
        *profiles.horizon_blocks(analysis),
        *profiles.parameter_blocks(analysis),
        *curves.profile_curve_blocks(analysis),
    ]
    first, *others = (curves.curve_blocks(analysis, choice)[0] for choice in curves.curve_choices(analysis))
    contents = {
        "The cohort": described,
        "Choice of model": [*ranking_blocks(analysis), *curves.best_models_blocks(analysis)],
        "Coefficients": coefficient_blocks(analysis),
        "Patient profiles": patients,
        "Curves": [first, *curves.cure_blocks(analysis), *others],
        "Groups compared": [*groups.group_table_blocks(analysis), *groups.group_curve_blocks(analysis)],
        "Checks": check_sections(analysis),
        "Methods": methods_blocks(analysis),
        "Repeating this analysis": record_blocks(analysis),
    }
    sections = [Section(heading, blocks) for heading, blocks in contents.items() if blocks]
    return Document(title, author, _first_page(analysis), sections, analysis.fit.label)


def two_pages(analysis: Analysis, title: str = DEFAULT_TITLE, author: str = "") -> Document:
    """For a clinician: the report's first page, and as much as a second one holds of what it rests on."""
    stratum = resolved(analysis).stratum
    wanted = [
        *groups.group_table_blocks(analysis),
        *describe.kaplan_meier_blocks(analysis.cohort, stratum),
        *profiles.horizon_blocks(analysis),
        *describe.baseline_blocks(analysis.cohort),
    ]
    return Document(title, author, _first_page(analysis), [Section("What it rests on", one_page_of(wanted))])


def every_picture(analysis: Analysis) -> list[Picture]:
    whole = document(analysis)
    return [block for block in walk([*whole.summary, *whole.sections]) if isinstance(block, Picture)]


def _first_page(analysis: Analysis) -> list[Block]:
    return [*warning_blocks(analysis), _question(analysis), *finding_blocks(analysis), *note_blocks(analysis)]


def terminal_sections(analysis: Analysis) -> list[Section]:
    """What has been run, without figures."""
    opening = [Paragraph(f"Model: {analysis.fit.label}."), _question(analysis)]
    patients = [*profiles.profile_blocks(analysis), *profiles.parameter_blocks(analysis)]
    contents: dict[str, list[Block]] = {
        "Warnings": [*warning_blocks(analysis)],
        "Findings": [*opening, *finding_blocks(analysis), *note_blocks(analysis)],
        "Choice of model": ranking_blocks(analysis),
        "Coefficients": coefficient_blocks(analysis),
        "Patient profiles": patients,
    }
    sections = [Section(heading, blocks) for heading, blocks in contents.items() if blocks]
    return [*sections, *check_sections(analysis, figures=False)]


def _question(analysis: Analysis) -> Paragraph:
    cohort, fit = analysis.cohort, analysis.fit
    administrative, events, dependent = np.bincount(cohort.outcome, minlength=3).tolist()
    asked = (
        "What share of patients is cured, how long do the others have"
        if fit.model.cure
        else "How long do patients have"
    )
    excluded = cohort.flow.excluded
    return Paragraph(
        sentences(
            f"{asked}{', and does dependent censoring change the answer' * bool(dependent)}?",
            f"Of {len(cohort):,} patients followed for up to "
            f"{duration(analysis, analysis.follow_up.longest)}, "
            f"{events:,} had the event, {dependent:,} had censoring that may depend on it, and "
            f"{administrative:,} had administrative censoring.",
            about_outcomes(cohort),
            excluded and f"Rows of the file left out: {excluded:,}.",
        )
    )

"""How the reported model was chosen, and the candidates, ranked."""

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.columns import Columns
from curemodel.results.records import Selection
from curemodel.wording import fitted as words
from curemodel.wording.numbers import SHARE, TAU, fixed
from curemodel.wording.phrases import capital


def choice_blocks(analysis: Analysis) -> list[Block]:
    steps = analysis.choice.steps if analysis.choice else ()
    return [Paragraph(words.how_chosen(analysis), "The model."), *map(Paragraph, steps)]


def ranking_blocks(analysis: Analysis) -> list[Block]:
    selection, auto = analysis.selection, analysis.settings.auto
    fits, name, table = selection.fits, selection.criterion.upper(), selection.table.head(len(selection.fits))
    columns, copulas = Columns(), [capital(fit.design.copula.label) for fit in fits]
    # The automatic choice is no ranking: it stands first even where an unstable fit has a lower AIC.
    if not auto:
        columns.add("Rank", range(1, len(fits) + 1))
    if analysis.fit.design.censoring and not (auto and len(set(copulas)) == 1):
        columns.add("Copula", copulas)
    # One column for both margins leaves room on paper for the remarks beside their rows.
    columns.add("Margins", map(words.margins_label, fits))
    columns.add(name, table[selection.criterion], fixed(1))
    columns.add(f"Δ{name}", table[f"delta_{selection.criterion}"], fixed(1))
    if not auto:
        columns.add("Weight", table["weight"], fixed(2))
    add_answers(columns, analysis, table)
    roles = {member.fit.model: ["In the intervals"] for member in analysis.ensemble.members}
    roles[analysis.fit.model] = ["Reported"]
    columns.add("Remarks", [words.remarks(fit, roles.get(fit.model, ())) for fit in fits])
    ranking = columns.table("Models tried" if auto else "Model ranking", words.ranking_caption(analysis))
    return [ranking, *failure_blocks(analysis, selection)]


def add_answers(columns: Columns, analysis: Analysis, table: pd.DataFrame) -> None:
    """Tau, the share cured and the median latency, where some model in the table has them."""
    if (table["copula"] != "independence").any():
        columns.add("Tau", table["tau"], TAU)
    if table["cure"].any():
        columns.add("Cured", table["cure_probability"], SHARE)
    columns.add_times(analysis.cohort, "Median latency", table["latency_median"])


def failure_blocks(analysis: Analysis, selection: Selection) -> list[Block]:
    return [Paragraph(text) for text in words.not_fitted(analysis, selection)]

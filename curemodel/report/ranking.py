"""The candidate models, ranked."""

from collections.abc import Sequence

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.estimation.selection import Failure, Selection
from curemodel.families.copulas import EVERY_COPULA
from curemodel.families.margins import MARGINS
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.wording import SHARE, TAU, Columns, capital, sentence
from curemodel.wording.numbers import fixed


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
    columns.add("Margins", [_margins(fit) for fit in fits])
    columns.add(name, table[selection.criterion], fixed(1))
    columns.add(f"Δ{name}", table[f"delta_{selection.criterion}"], fixed(1))
    if not auto:
        columns.add("Weight", table["weight"], fixed(2))
    add_answers(columns, analysis, table)
    spanned = {member.fit.model: "In the intervals" for member in analysis.ensemble.members}
    roles = spanned | {analysis.fit.model: "Reported"}
    columns.add("Remarks", [remarks(fit, [roles[fit.model]] if fit.model in roles else []) for fit in fits])
    adopted = all(fit.model != analysis.fit.model for fit in fits) and (
        f"the model reported was adopted afterwards and has {name} "
        f"{fixed(1)(getattr(analysis.fit, selection.criterion))}"
    )
    mixed = any("/" in _margins(fit) for fit in fits) and "two margins are latency / censoring"
    model = fits[0].model
    assumed = auto and fits[0].design.censoring and not model.estimates_tau
    first = sentence(
        f"{'the automatic choice stands first, and ' * auto}a lower {name} is better",
        assumed and (f"all assume a tau of {TAU(model.tau)}" if model.tau else "all assume independence"),
        mixed,
        adopted,
    )
    ranking = columns.table("Models tried" if auto else "Model ranking", first, about_remarks(analysis, fits))
    return [ranking, *failure_blocks(analysis, selection)]


def _margins(fit: Fit) -> str:
    names = dict.fromkeys(x.label for x in (fit.design.latency, fit.design.censoring) if x)
    return capital(" / ".join(names)) + ", no cure" * (not fit.model.cure)


def add_answers(columns: Columns, analysis: Analysis, table: pd.DataFrame) -> None:
    """Tau, the share cured and the median latency, where some model in the table has them."""
    if (table["copula"] != "independence").any():
        columns.add("Tau", table["tau"], TAU)
    if table["cure"].any():
        columns.add("Cured", table["cure_probability"], SHARE)
    columns.add_times(analysis.cohort, "Median latency", table["latency_median"])


def remarks(fit: Fit, first: Sequence[str] = ()) -> str:
    return capital("; ".join([*first, *filter(None, (x.kind.brief for x in fit.diagnostics))]))


def about_remarks(analysis: Analysis, fits: Sequence[Fit]) -> str:
    return sentence(
        "quote the answer, not one model's figures"
        + ", whose cure is extrapolated" * analysis.answer.cure_at_most,
        not all(fit.regular for fit in fits)
        and "one that is at a limit, undetermined or not converged is unreliable",
    )


def failure_blocks(analysis: Analysis, selection: Selection) -> list[Block]:
    """The models that could not be fitted, gathered by reason."""
    by_reason: dict[str, list[str]] = {}
    for failure in selection.failures:
        by_reason.setdefault(failure.reason, []).append(_label(analysis, failure))
    return [Paragraph(f"Not fitted: {'; '.join(names)}. {reason}") for reason, names in by_reason.items()]


def _label(analysis: Analysis, failure: Failure) -> str:
    model = failure.model
    latency = f"{MARGINS[model.latency].label} latency"
    if analysis.fit.design.censoring is None:
        return latency
    return f"{EVERY_COPULA[model.copula].label} copula, {latency}, {MARGINS[model.censoring].label} censoring"

"""Everything that a reader must know before any number, the gravest first."""

from collections.abc import Iterable

from curemodel.analysis.analysis import Analysis
from curemodel.diagnostic import Diagnostic
from curemodel.inference.intervals.quantities import extrapolations
from curemodel.report.blocks import Notice
from curemodel.report.view import patient_frame

IRREGULAR_WINNER, OUTSIDE_THE_DATA = "irregular_winner", "outside_the_data"
NO_SOUND_ALTERNATIVE = (
    "The refits that disagree are all unreliable themselves, so none is offered instead. Quote the range, "
    "and lead with the observed cumulative incidence, which needs no model."
)


def notice(diagnostic: Diagnostic) -> Notice:
    return Notice(diagnostic.kind.title, diagnostic.message, diagnostic.kind.gravity, diagnostic.code)


def warning_blocks(analysis: Analysis) -> list[Notice]:
    """Every diagnostic, and what the ranking, the bootstrap and the chosen profiles give reason to doubt."""
    notices = [*_about_selection(analysis), *map(notice, analysis.diagnostics)]
    notices += _joined(
        "bootstrap", "About the bootstrap", analysis.bootstrap.notes if analysis.bootstrap else ()
    )
    notices += extrapolation_blocks(analysis)
    return sorted(notices, key=lambda each: ("grave", "warning", "info").index(each.kind))


def note_blocks(analysis: Analysis) -> list[Notice]:
    """What was left out, assumed or done differently from what was asked."""
    fit = analysis.fit
    # With a bootstrap no Wald interval is shown, so the reason for withholding them explains nothing.
    notes = [note for note in fit.notes if not (analysis.bootstrap and note == fit.solution.withheld)]
    found = {"About the fit": notes, "About the data": analysis.cohort.notes}
    return [Notice(title, " ".join(texts), "info") for title, texts in found.items() if texts]


def extrapolation_blocks(analysis: Analysis) -> list[Notice]:
    found = extrapolations(analysis.fit, patient_frame(analysis), [analysis.horizon])
    return _joined(OUTSIDE_THE_DATA, "Outside the data", found)


def _about_selection(analysis: Analysis) -> list[Notice]:
    selection, found = analysis.selection, []
    if analysis.settings.auto:
        # Its steps say what was tried, and its intervals span the close models.
        return []
    if first := selection.about_winner:
        if analysis.fit.model == selection.best.model:
            found.append(Notice("The top-ranked model is unreliable", first, "grave", IRREGULAR_WINNER))
        else:
            set_aside = (
                f"The model with the lowest {selection.criterion.upper()} ({selection.best.label}) is at a "
                f"limit or ill-determined. Reported instead: {analysis.fit.label}."
            )
            found.append(Notice("The top-ranked model was set aside", set_aside, "info", "winner_set_aside"))
    if failures := selection.about_failures:
        found.append(Notice("Some candidates failed", failures, "info", "failed_candidates"))
    if disagreement := selection.about_disagreement:
        found.append(Notice("Close models disagree", disagreement, code="close_models_disagree"))
    return found


def _joined(code: str, title: str, texts: Iterable[str]) -> list[Notice]:
    return [Notice(title, text, code=code)] if (text := " ".join(texts)) else []

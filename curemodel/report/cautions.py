"""Everything that a reader must know before any number, the gravest first."""

from collections.abc import Iterable

from curemodel.analysis.analysis import Analysis
from curemodel.diagnostic import Diagnostic
from curemodel.estimation.fitting import IRREGULAR
from curemodel.inference.quantities import extrapolations
from curemodel.report.blocks import Notice
from curemodel.report.view import patient_frame, resolved

TITLES = {
    "not_converged": "The fit did not converge",
    "tau_at_limit": "Tau ran to its limit",
    "incidence_at_limit": "The cure probability ran to its limit",
    "margin_sensitive": "The answer turns on an assumption",
    "rival_peak": "A second answer fits about as well",
    "singular_information": "The data do not determine the model",
    "poor_fit": "The model fits poorly",
    "short_follow_up": "Follow-up may be too short",
    "few_events": "There are few events",
    "weak_dependence_information": "The data say little about tau",
    "at_independence": "Tau ended at zero",
    "identifiability_unproved": "Identifiability is not proved",
}
IRREGULAR_WINNER = "The top-ranked model is unreliable"
NO_SOUND_ALTERNATIVE = (
    "The refits that disagree are all unreliable themselves, so none is offered instead. Quote the range, "
    "and lead with the observed cumulative incidence, which needs no model."
)
_GRAVE = (*IRREGULAR, "margin_sensitive")
_CALM = ("at_independence", "identifiability_unproved")


def notice(diagnostic: Diagnostic) -> Notice:
    code = diagnostic.code
    return Notice(
        TITLES[code],
        diagnostic.message,
        "grave" if code in _GRAVE else "info" if code in _CALM else "warning",
    )


def warning_blocks(analysis: Analysis) -> list[Notice]:
    """Every diagnostic, and what the ranking, the bootstrap and the chosen profiles give reason to doubt."""
    notices = [*_about_selection(analysis), *map(notice, analysis.diagnostics)]
    notices += _joined("About the bootstrap", analysis.bootstrap.notes if analysis.bootstrap else ())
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
    horizon = resolved(analysis).horizon or 0.0
    return _joined("Outside the data", extrapolations(analysis.fit, patient_frame(analysis), [horizon]))


def _about_selection(analysis: Analysis) -> list[Notice]:
    selection, found = analysis.selection, []
    if first := selection.about_winner:
        if analysis.fit.model == selection.best.model:
            found.append(Notice(IRREGULAR_WINNER, first, "grave"))
        else:
            set_aside = f"{first} It is not the model reported here, which is: {analysis.fit.label}."
            found.append(Notice("The top-ranked model was set aside", set_aside))
    if failures := selection.about_failures:
        found.append(Notice("Some candidates failed", failures, "info"))
    if disagreement := selection.about_disagreement:
        found.append(Notice("Close models disagree", disagreement))
    return found


def _joined(title: str, texts: Iterable[str]) -> list[Notice]:
    return [Notice(title, text)] if (text := " ".join(texts)) else []

"""Everything that a reader must know before any number, the gravest first."""

from collections.abc import Iterable

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import ERRORS_WITHHELD
from curemodel.estimation.selection import IRREGULAR_WINNER
from curemodel.inference.intervals.quantities import extrapolations
from curemodel.message import GRAVITIES, Gravity, Message
from curemodel.report.view import patient_frame

OUTSIDE_THE_DATA = "outside_the_data"
NO_SOUND_ALTERNATIVE = (
    "The refits that disagree are all unreliable themselves, so none is offered instead. Quote the range, "
    "and lead with the observed cumulative incidence, which needs no model."
)


def warning_blocks(analysis: Analysis) -> list[Message]:
    """Every diagnostic, and what the ranking, the bootstrap and the chosen profiles give reason to doubt."""
    notices = [*_about_selection(analysis), *analysis.diagnostics]
    notices += _joined(
        "bootstrap", "About the bootstrap", analysis.bootstrap.notes if analysis.bootstrap else ()
    )
    notices += extrapolation_blocks(analysis)
    return sorted(notices, key=lambda each: GRAVITIES.index(each.gravity))


def note_blocks(analysis: Analysis) -> list[Message]:
    """What was left out, assumed or done differently from what was asked."""
    fit = analysis.fit
    # With a bootstrap no Wald interval is shown, so the reason for withholding them explains nothing.
    notes = [x.text for x in fit.messages if not (analysis.bootstrap and x.code == ERRORS_WITHHELD)]
    return [
        *_joined("about_the_fit", "About the fit", notes, "info"),
        *_joined("about_the_data", "About the data", analysis.cohort.notes, "info"),
    ]


def extrapolation_blocks(analysis: Analysis) -> list[Message]:
    found = extrapolations(analysis.fit, patient_frame(analysis), [analysis.horizon])
    return _joined(OUTSIDE_THE_DATA, "Outside the data", [statement.text for statement in found])


def _about_selection(analysis: Analysis) -> list[Message]:
    selection = analysis.selection
    if analysis.settings.auto:
        # Its steps say what was tried, and its intervals span the close models.
        return []
    found = list(selection.messages)
    if found and found[0].code == IRREGULAR_WINNER and analysis.fit.model != selection.best.model:
        set_aside = (
            f"The model with the lowest {selection.criterion.upper()} ({selection.best.label}) is at a "
            f"limit or ill-determined. Reported instead: {analysis.fit.label}."
        )
        found[0] = Message(
            "winner_set_aside", "info", set_aside, heading="The top-ranked model was set aside"
        )
    return found


def _joined(code: str, title: str, texts: Iterable[str], gravity: Gravity = "warning") -> list[Message]:
    return [Message(code, gravity, text, heading=title)] if (text := " ".join(texts)) else []

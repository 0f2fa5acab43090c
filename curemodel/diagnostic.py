"""The diagnostics that several layers share: each is a reason to doubt a result."""

from collections.abc import Iterable

from curemodel.message import Kind, Message


def gravest_first(diagnostics: Iterable[Message]) -> tuple[Message, ...]:
    """One for each code: the last that was given."""
    return tuple(sorted({x.code: x for x in diagnostics}.values(), key=lambda x: x.kind.rank))


NOT_CONVERGED = Kind(
    "not_converged",
    "The fit did not converge",
    "grave",
    order=10,
    remedy="Fit a simpler model.",
    brief="not converged",
    irregular=True,
)
TAU_AT_LIMIT = Kind(
    "tau_at_limit",
    "Tau ran to its limit",
    "grave",
    order=20,
    remedy="Assume a range for the dependence instead of estimating it.",
    brief="tau at limit",
    check="profile",
    irregular=True,
)
INCIDENCE_AT_LIMIT = Kind(
    "incidence_at_limit",
    "The cure probability ran to its limit",
    "grave",
    order=30,
    remedy="Quote the share free of the event instead of the share cured.",
    brief="cure at limit",
    check="follow_up",
    irregular=True,
)
MARGIN_SENSITIVE = Kind(
    "margin_sensitive",
    "The answer turns on an assumption",
    "grave",
    order=40,
    remedy="Quote the range, not one model's figure.",
    check="margins",
)
SINGULAR_INFORMATION = Kind(
    "singular_information",
    "The data do not determine the model",
    "grave",
    order=50,
    remedy="Use fewer covariates, or merge small groups.",
    brief="undetermined",
    check="contributions",
    irregular=True,
)
RIVAL_PEAK = Kind(
    "rival_peak",
    "A second answer fits about as well",
    "warning",
    order=10,
    remedy="Quote the range that takes in both answers.",
    brief="rival peak",
    check="profile",
)
POOR_FIT = Kind(
    "poor_fit",
    "The model fits poorly",
    "warning",
    order=20,
    remedy="Lead with the share free of the event, which does not rest on this model.",
    check="goodness",
)
SHORT_FOLLOW_UP = Kind(
    "short_follow_up",
    "Follow-up may be too short",
    "warning",
    order=30,
    remedy="Quote the share free of the event at a time within follow-up.",
    check="follow_up",
    doubts_cure=True,
)
FEW_EVENTS = Kind(
    "few_events",
    "There are few events",
    "warning",
    order=40,
    remedy="Use fewer covariates, or merge small groups.",
    brief="few events",
    check="contributions",
)
WEAK_DEPENDENCE_INFORMATION = Kind(
    "weak_dependence_information",
    "The data say little about tau",
    "warning",
    order=50,
    remedy="Do not quote the strength of the dependence.",
    brief="tau vague",
    check="profile",
)
AT_INDEPENDENCE = Kind(
    "at_independence",
    "Tau ended at zero",
    "info",
    order=10,
    remedy="Try a model that allows dependence of either sign.",
    brief="tau at zero",
    check="independence",
)
IDENTIFIABILITY_UNPROVED = Kind(
    "identifiability_unproved",
    "Identifiability is not proved",
    "info",
    order=20,
    remedy="See how far the answer moves with the dependence.",
    brief="unproved",
    check="identifiability",
)

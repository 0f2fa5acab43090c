"""The words that the answer's sentences and everything beside them share."""

from curemodel.data.cohort import Cohort
from curemodel.data.names import OTHER_DEATHS, Names

_NO_NAME = {"yes", "no", "true", "false", "none", "other", "unknown", "high", "low", "present", "absent"}


def deaths_compete(cohort: Cohort) -> bool:
    return cohort.deaths_compete


def event_free(cohort: Cohort) -> str:
    """ "event-free", or "free of relapse" where the event has a name or the first would suggest "alive"."""
    named = cohort.names.event != Names().event
    return f"free of {cohort.names.in_text.event}" if named or deaths_compete(cohort) else "event-free"


def deaths_aside(cohort: Cohort) -> str:
    """ "other deaths aside", or nothing where no deaths are set aside."""
    names = cohort.names
    deaths = names.in_text.dependent if names.dependent != OTHER_DEATHS else "other deaths"
    return f"{deaths} aside" * deaths_compete(cohort)


def group_name(covariate: str | None, labels: list[str], label: str) -> str:
    """Labels such as "2" or "Yes" say nothing without their covariate."""
    telling = all(x[:1].isalpha() and len(x) > 4 and x.casefold() not in _NO_NAME for x in labels[:2])
    return label if telling or not covariate else f"{covariate} {label}"


def tau_text(tau: float) -> str:
    return f"{round(tau, 2):+g}".replace("-", "−") if round(tau, 2) else "0"

"""The words and the ways of joining them that all sentences share."""

from collections.abc import Iterable

from curemodel.data.cohort import Cohort
from curemodel.data.names import OTHER_DEATHS, Names
from curemodel.wording.numbers import P_VALUE

_NO_NAME = {"yes", "no", "true", "false", "none", "other", "unknown", "high", "low", "present", "absent"}


def sentences(*parts: object) -> str:
    """The parts that are text, joined. Pass `condition and "Sentence."` for one that may not apply."""
    return " ".join(part for part in parts if part and isinstance(part, str))


def sentence(*clauses: object) -> str:
    """The clauses that are text, as one sentence. A caption has two at most, and Help has the rest."""
    text = "; ".join(clause for clause in clauses if clause and isinstance(clause, str))
    return text and f"{capital(text)}."


def listing(items: Iterable[str]) -> str:
    """ "a", "a and b", "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def parameter_name(parameter: str) -> str:
    return capital(parameter.replace("_", " "))


def p_equals(p_value: float) -> str:
    text = P_VALUE(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def tau_text(tau: float) -> str:
    return f"{round(tau, 2):+g}".replace("-", "−") if round(tau, 2) else "0"


def event_free(cohort: Cohort) -> str:
    """ "event-free", or "free of relapse" where the event has a name or the first would suggest "alive"."""
    named = cohort.names.event != Names().event
    return f"free of {cohort.names.in_text.event}" if named or cohort.deaths_compete else "event-free"


def deaths_aside(cohort: Cohort) -> str:
    """ "other deaths aside", or nothing where no deaths are set aside."""
    if not cohort.deaths_compete:
        return ""
    names = cohort.names
    return f"{names.in_text.dependent if names.dependent != OTHER_DEATHS else 'other deaths'} aside"


def group_name(covariate: str | None, labels: list[str], label: str) -> str:
    """Labels such as "2" or "Yes" say nothing without their covariate."""
    telling = all(x[:1].isalpha() and len(x) > 4 and x.casefold() not in _NO_NAME for x in labels[:2])
    return label if telling or not covariate else f"{covariate} {label}"

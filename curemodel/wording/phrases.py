"""The words and the ways of joining them that all sentences share."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from curemodel.data.cohort import Cohort
from curemodel.data.names import OTHER_DEATHS, Names
from curemodel.data.summaries.clock import clock_of
from curemodel.wording.numbers import P_VALUE

# Only such a covariate's levels say by themselves what they are levels of.
_NAMES_ITS_LEVELS = re.compile(
    r"(?i)(?<![a-z])(arm|treat|trt|therapy|regimen|conditioning|group|sex|gender|cent(re|er)|hospital)"
)
_NO_NAME = {"false", "other", "unknown", "present", "absent", "negative", "positive"}
NET_SURVIVAL = "the share who would be alive if the disease were the only cause of death"
_DEATH = re.compile(r"(?i)\b(deaths?|dead|died|mortality)\b")


class Said(NamedTuple):
    """A sentence or two, whose `lead` is set in bold."""

    lead: str
    rest: str = ""

    @property
    def text(self) -> str:
        return sentences(self.lead, self.rest)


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


def without_capital(text: str) -> str:
    return text[:1].lower() + text[1:]


def parameter_name(parameter: str) -> str:
    return capital(parameter.replace("_", " "))


def p_equals(p_value: float) -> str:
    text = P_VALUE(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def tau_text(tau: float) -> str:
    return f"{round(tau, 2):+g}".replace("-", "−") if round(tau, 2) else "0"


def event_free(cohort: Cohort) -> str:
    """ "event-free", or "free of relapse" where the event has a name or the first would suggest "alive"."""
    named = cohort.names.event_is_named
    return f"free of {cohort.names.in_text.event}" if named or cohort.deaths_compete else "event-free"


def event_is_death(cohort: Cohort) -> bool:
    """Whether the event's name is that of a death, and not of such as "relapse or death"."""
    name = cohort.names.event
    return bool(_DEATH.search(name)) and not re.search(r"(?i)\b(or|and|censor\w*|non|without)\b|/", name)


def alive_and_free(cohort: Cohort) -> str:
    return "alive" if event_is_death(cohort) else f"alive and free of {cohort.names.in_text.event}"


def had_event(cohort: Cohort) -> str:
    """ "had relapse", or "died of prostate cancer"."""
    name = cohort.names.in_text.event
    if not event_is_death(cohort):
        return f"had {name}"
    cause = re.fullmatch(r"(?i)(?:deaths?|dead|died) (?:from|of|due to) (.+)", name)
    if cause:
        return f"died of {cause[1]}"
    if name.casefold().endswith(" death"):
        return f"died ({name})"
    return "died of the disease" if cohort.dependent_is_death else "died"


def died_first(cohort: Cohort) -> str:
    """Of the competing death: "died in remission" where it is called "Death in remission"."""
    if event_is_death(cohort):
        return "died of other causes"
    when = re.fullmatch(r"(?i)deaths? ((?:in|without|before) \w+)", cohort.names.dependent)
    return f"died {when[1]}" if when else "died first"


def dropout(cohort: Cohort) -> str:
    """The dependent censoring, where it is not death."""
    return "dropout" if cohort.names.dependent == Names().dependent else cohort.names.in_text.dependent


def those_lost(cohort: Cohort) -> str:
    return "those who died" if cohort.dependent_is_death else f"those lost to {dropout(cohort)}"


def leaving(cohort: Cohort) -> str:
    """The dependent censoring, whether or not it is death."""
    return "dying first" if cohort.dependent_is_death else dropout(cohort)


def group_name(covariate: str | None, labels: list[str], label: str) -> str:
    """Labels such as "2", "Yes" or "negative" say nothing without their covariate."""
    if not covariate or all(covariate.casefold() in x.casefold().split() for x in labels[:2]):
        return label
    words = all(x[:1].isalpha() and len(x) > 3 and x.casefold() not in _NO_NAME for x in labels[:2])
    return label if words and _NAMES_ITS_LEVELS.search(covariate) else f"{covariate} {label}"


def duration(cohort: Cohort, time: float, digits: int = 3) -> str:
    """For example "2.27 years"."""
    return clock_of(cohort).text(time, digits)


def landmark_text(cohort: Cohort, landmark: float | None = None) -> str:
    """For example "6 months", counted from the start. By default the cohort's own."""
    return duration(cohort, cohort.landmark if landmark is None else landmark)


def with_unit(cohort: Cohort, heading: str) -> str:
    return clock_of(cohort).heading(heading)


def level_text(level: float) -> str:
    return f"{100 * level:.10g}%"


def range_text(ends: tuple[float, float]) -> str:
    """Of tau."""
    return " to ".join(dict.fromkeys(map(tau_text, ends)))


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:z.6g}".replace("-", "−")


def described(values: Mapping[str, float | str]) -> str:
    """For example "age = 63, stage = Distant"."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())


def titled(title: str, by: str | None) -> str:
    return f"{title}, by {by}" if by else title


def aside(cohort: Cohort) -> str:
    """ ", other deaths aside", to follow a figure that describes a world without them."""
    if not cohort.deaths_compete:
        return ""
    names = cohort.names
    return f", {names.in_text.dependent if names.dependent != OTHER_DEATHS else 'other deaths'} aside"


def free_heading(cohort: Cohort) -> str:
    """Clinicians read "event-free" as alive and well, so a figure that sets deaths aside says so."""
    return "Net survival" if cohort.relative else capital(event_free(cohort)) + aside(cohort)


def free_at(cohort: Cohort, when: str) -> str:
    if cohort.relative:
        return f"Net survival at {when}"
    return f"{capital(event_free(cohort))} at {when}{aside(cohort)}"


def share_free(cohort: Cohort) -> str:
    """As in "quote the share event-free"."""
    return "net survival" if cohort.relative else f"the share {event_free(cohort)}"


def hazard_ratio(cohort: Cohort) -> str:
    return "excess hazard ratio" if cohort.relative else "hazard ratio"


def linked(cohort: Cohort, side: str = "nearer to") -> str:
    """What a positive tau means, as a clause."""
    names = cohort.names.in_text
    who = "who died first" if cohort.dependent_is_death else f"lost to {dropout(cohort)}"
    return f"patients {who} were {side} {names.event} than the rest"


def hidden_links(cohort: Cohort) -> str:
    """Not "hidden factors", which would read as the confounders of a comparison."""
    return f"hidden links with {leaving(cohort)}"

"""What a status or a column's name says, negations included.

Each word becomes a letter for its sense, and only known orders of those letters have a meaning. So a word
that is not known here, which might be a negation, leaves the whole without one.
"""

import re
from typing import Literal

from curemodel.values.cells import key
from curemodel.values.words import unaccented

Meaning = Literal[
    "relapse", "progression", "event", "fatal", "death", "other_death", "withdrawal", "other", "well"
]

_RELAPSE = r"relaps\w*|recur\w*|re[cz]idiv\w*|rechutes?|recaidas?|nawrot\w*|ttr"
_PROGRESSION = r"progres\w*|progredi\w*|ttp"
_SENSES = {
    "": r"of|the|a|an|any|from|due|to|by|with|evidence|signs?|known|yet|still|and|at|in|has|had|patient|"
    r"causes?|related|specific|de|d|du|da|di|del|la|am|met|mit|avec|con|com|yes|ja|oui|[0-9]+",
    "N": r"no|not|non|without|never|neither|absence|kein\w*|ohne|nicht|sans|pas|aucune?|sin|sem|nao|senza|"
    r"nessun[ao]?|geen|zonder|niet|ingen|inget|ej|ikke|uden|utan|uten|bez|brak|nie|ei|nem|nincs|fara|nu",
    "F": r"free|frei|vrij|fri|libre|liber[ao]|livre|none|absent|negative|false|nein|nee|nej",
    "J": r"or|nor",
    "B": r"before|prior",
    "R": r"remission|cr",
    "A": r"alive|living|well|censor|censored|ned|ongoing|lebt|lebend|vivante?|viv[ao]|levend|zensiert|"
    r"censure|censurado",
    "S": r"completed|end",
    "D": r"deaths?|dth|dead|died|deceased|mortality|tod|tot|verstorben|gestorben|deces|decedee?|morte?|"
    r"muerte|fallecid[ao]|decesso|decedut[ao]|obito|overleden",
    "O": r"other|another|unrelated|competing|intercurrent|second|secondary|andere\w?|autres?|otr[ao]s?|"
    r"altr[aeio]|outr[ao]s?",
    "W": r"withdr\w+|drop\w*",
    "C": r"cancer|disease|tumou?r|krebs|maladie|enfermedad|malattia|doenca",
    "E": rf"{_RELAPSE}|{_PROGRESSION}|events?|metasta\w+",
    "Q": r"local|locoregional|regional|distant|first|confirmed|clinical|biochemical|lokal\w*|locale",
}
_WITHOUT = r"(?:NC?E|NC|C?EF|CF|FC?E|FC)"
_MEANINGS: dict[str, Meaning] = {
    rf"A+R?|Sx*|A*R?{_WITHOUT}A*R?|A*(?:ND|NC?EJN?[DE]|NDJN?E|NEND)A*|R": "well",
    rf"{_WITHOUT}D|D{_WITHOUT}|DBC?E|DR|DOx?C?|Ox?C?D|NED": "other_death",
    r"x?Wx*": "withdrawal",
    r"O[xC]?|OE": "other",
    r"Q*C?E(?:J?Q*C?E)*C?Q*(?:ND)?|EJD|C": "event",
    r"Dx?C|x?CD|DC?E|ED": "fatal",
    r"D": "death",
}
_JOINED = re.compile(r"\b(non)(?=relap|recur|cancer|progres)|(?<=\w{3})(free|frei|vrij)\b")
_CENSORING = re.compile(r"\b(cnsr|[cz]ens\w*)")
_ENDPOINT = re.compile(r"surviv|\b(time|interval|uberleben|survie)\b")


def words_of(name: str) -> str:
    """A column's name in lower case, with spaces between its words."""
    return key(re.sub(r"[_.]|(?<=[a-z])(?=[A-Z])", " ", name))


def _words(text: str) -> list[str]:
    plain = unaccented(words_of(text)).replace("w/o", "without").replace("n't", " not")
    # As in "Relapse: no", where the answer comes last.
    plain = re.sub(r"\W(no|non|nao|n)\W*$", " free", plain)
    # "Relapse = 0" may deny the relapse, or give its code.
    plain = re.sub(r"\W0\W*$", " zero", plain)
    return re.findall(r"[^\W\d]+|[0-9]+", _JOINED.sub(r"\1 \2", plain))


def _senses(text: str) -> str:
    return "".join(
        next((sense for sense, pattern in _SENSES.items() if re.fullmatch(pattern, word)), "x")
        for word in _words(text)
    )


def meaning_of(text: str) -> Meaning | None:
    """A death from the disease is "fatal", and one of which no more is said is "death"."""
    senses = _senses(text)
    found = next((meaning for order, meaning in _MEANINGS.items() if re.fullmatch(order, senses)), None)
    if found == "other" and senses == "OE" and "event" not in key(text):
        return None  # "Other recurrence" is a recurrence, where "competing event" is not.
    return event_named(text) or found if found == "event" and "D" not in senses else found


def event_named(text: str) -> Meaning | None:
    """The kind of event that a name mentions, whatever else it says."""
    kinds: dict[str, Meaning] = {_RELAPSE: "relapse", _PROGRESSION: "progression"}
    found = {kind for pattern, kind in kinds.items() for word in _words(text) if re.fullmatch(pattern, word)}
    return found.pop() if len(found) == 1 else None


def names_death(text: str) -> bool:
    """Whether an endpoint is death from any cause."""
    words, senses = _words(text), _senses(text)
    return not set(senses) & set("ECNFOJ") and ("D" in senses or "os" in words or "overall" in words)


def is_cdisc_flag(name: str) -> bool:
    """CDISC's CNSR is 0 for the event, and above 0 for each reason for censoring."""
    return "cnsr" in _words(name)


def says_the_opposite(name: str) -> bool:
    """Whether a yes in this column may mean that nothing happened, as in "censored" or "relapse-free"."""
    words = words_of(name)
    if _CENSORING.search(words):
        return True
    # Without its numbers, since the 0 of "status 0" denies nothing.
    senses = _senses(re.sub(r"[0-9]+|\(.*\)|\b(yes|y)\W(no|n)\b", " ", words))
    denied = re.search("Nx?[CED]|[CED]F|F[CED]|^x?Ax?$", senses) and not re.search("N[CE]D|DN[CE]", senses)
    return bool(denied) and not _ENDPOINT.search(unaccented(words))

"""What a life table's headings and titles say: the measure, its scale, the sex and the years."""

import re
from collections.abc import Sequence
from typing import Literal

from curemodel.data.population.bands import Period, without_periods
from curemodel.data.population.life_table import Sex
from curemodel.data.population.sexes import is_about_sex, sex_by_letter, sex_in, words_in
from curemodel.values.cells import key
from curemodel.values.units import DAYS_IN
from curemodel.values.words import AGE, BIRTH

# In order of preference. "other" is whatever is known to give no rate: counts, expectancies and limits.
Measure = Literal["rate", "dying", "surviving", "probability", "survivors", "other"]
# The scale of rates that are given for a day.
DAILY = 1 / DAYS_IN["years"]


def _symbol(letters: str) -> str:
    """Such as qx, q_x, nqx, 5qx, qxf, q(x) and q(x,n)."""
    return rf"(?<![A-Za-z])[nN]?[{letters}](?:_?[xX](?![a-eg-ln-z])| ?\(x[^)]*\))"


_SYMBOLS: dict[Measure, re.Pattern[str]] = {
    # M(x) is also one of the actuaries' commutation columns, so it is taken only if there is nothing else.
    "rate": re.compile(rf"(?!M\(x\)){_symbol('mM')}"),
    "dying": re.compile(rf"{_symbol('qQ')}|^q$"),
    "surviving": re.compile(_symbol("pP")),
    "survivors": re.compile(rf"{_symbol('l')}|\bLX\b"),
    "other": re.compile(_symbol("LTtdDeEaAsSN")),
}
_UNCERTAINTY = re.compile(
    r"(?<![a-z])(se|sd|[lu]?ci|[lu]cl|std|stderr|variance|error|confidence|bound|limit)(?![a-z])"
    r"|(lower|upper)[\W\d]*$|value\w*(low|high)$"
)
_WORDS: list[tuple[Measure, re.Pattern[str]]] = [
    ("rate", re.compile(r"(per|/)[\d,. _]*person.?years?")),
    ("other", re.compile(r"expect(ancy|ation)|lifexp|person.?years|years lived|pylived|survival ratio")),
    ("survivors", re.compile(r"survivors|(number|no\.).*(alive|living|lives|surviving)|[uü]berlebende")),
    ("rate", re.compile(r"(?<![a-z])rates?(?![a-z])|haz|deathrate|sterberate|deaths.* per[ _]?1|^taux")),
    ("dying", re.compile(r"prob.*(dying|death)|(dying|death).*prob|risk of d|sterbewahrsch|quotient")),
    ("surviving", re.compile(r"surviv|probsurv|(?<![a-z])surv(?![a-z])|berlebenswahrsch")),
    ("probability", re.compile(r"prob|mortality")),
    ("other", re.compile(r"deaths|dying|(?<![a-z])(die|died|pop)(?![a-z])|exposure|(?<!al )population")),
]
_OF_MEASURES = re.compile(
    r"(?i)prob\w*|surviv\w*|death\w*|expect\w*|dying|mortality|rates?|hazard|central|number|lives|life|lifexp"
    r"|tables?|values?|calendar|years?|period|of|for|the"
)
_COUNTS_IN_TITLE = re.compile(r"(?i)(^|, |number of )deaths|exposure|population size|expectancy")
_PER = re.compile(r"(?:per|/|pour|je|por)[ _]?(1[0,. ]*0)(?!\d)")
_OVER_THE_BAND = re.compile(r"(?i)(?<![a-z])(n|5)[qp]_?x|x ?[,+] ?[n5]|(5|five).years?|interval")
# The width of a band, and titles.
_NO_AGE = re.compile(r"(?i)span|width|length|\(n\)|by (sex and |single )?age|age and|age.specific")
# What follows these is about the publication, and its years are not the rates'.
_IMPRINT = re.compile(
    r"(?i)(last )?(modified|updated?)|published|released?\b|extracted|downloaded|exported|generated|printed"
    r"|created|copyright|©|citation|source:|revision|prospects|POP/DB|(used in )?the \d{4} trustees"
)
GROUPING = re.compile(r"(?i)region|race|ethnic|depriv|country|state|province|county|^loc|area|^geo|^ses")
_COHORT = re.compile(r"(?i)cohort|kohorte|generation|years? of birth|birth.?year|born (in|\d)")
_COHORT_FILE = re.compile(r"(?i)cohort.?(life|table)|birth.?cohort|ltcoh|cohlife|^cmx_")


def measure_in(heading: str) -> Measure | None:
    text = heading.casefold()
    if _UNCERTAINTY.search(text):
        return "other"
    if symbol := next((x for x, pattern in _SYMBOLS.items() if pattern.search(heading)), None):
        return symbol
    return next((x for x, pattern in _WORDS if pattern.search(text)), None)


def measure_in_titles(titles: Sequence[str], file: str) -> Measure | None:
    """The nearest that names one decides. A long title mentions many things, and a file's name anything."""
    for title in titles:
        measure = measure_in(title)
        if measure not in (None, "other") or (measure and len(title.split()) <= 4):
            return measure
        if _COUNTS_IN_TITLE.search(title) and not re.search("(?i)life.?table|rates", title):
            return "other"
    return None if measure_in(file) == "other" else measure_in(file)


def scale_in(text: str) -> float | None:
    """What the numbers were multiplied by."""
    if per := _PER.search(text.casefold()):
        return float(re.sub(r"\D", "", per[1]))
    if re.search("(?i)per.day|daily", text):
        return DAILY
    return 100.0 if "%" in text else 1000.0 if "‰" in text else None


def is_over_the_band(heading: str) -> bool:
    return bool(_OVER_THE_BAND.search(heading))


def names_age(heading: str) -> bool:
    named = AGE.search(" ".join(words_in(heading))) or key(heading) in ("x", "(x)")
    return bool(named) and len(heading) < 60 and not measure_in(heading) and not _NO_AGE.search(heading)


def without_imprint(title: str) -> str:
    """What follows is kept, but for its years, if it says whose the rates are or what they are."""
    if not (imprint := _IMPRINT.search(title)):
        return title.strip(" #")
    head, tail = title[: imprint.start()], title[imprint.end() :]
    if sex_in(tail) in ("male", "female") or _COHORT.search(tail) or scale_in(tail):
        head += without_periods(tail)
    return head.strip(" #,;:")


def sex_in_titles(levels: Sequence[Sequence[str]], names: Sequence[str]) -> Sex | None:
    """`levels` has the titles of this block and then of each before it, and `names` its sheet and file."""
    said: Sex | None = None
    for titles in levels:
        sexes = [sex_in(title) for title in titles]
        if single := next((sex for sex in sexes if sex in ("male", "female")), None):
            return single
        if "both" in sexes:
            said = "both"
            break
    in_names = [sex_in(name) or sex_by_letter(name) for name in names]
    return min(filter(None, [*in_names, said]), key=lambda sex: sex == "both", default=None)


def may_name_one_sex(text: str) -> bool:
    """Such as "M", "Sex: 1" or "men only (women are in table 3)", which are too slight to go by."""
    sex = sex_in(text)
    if sex:
        return sex != "both" or bool(re.search(r"(?i)\bonly\b", text))
    coded = re.search(r"(?i)\b(sex|gender)\W*\d\b", text)
    return bool(coded or (text != "m" and sex_by_letter(text)))


def narrowest(periods: Sequence[Period | None]) -> Period | None:
    """The first, or a later one within it: a title may span the years that the sheets' names give."""
    best = None
    for period in filter(None, periods):
        if best is None or best.first <= period.first <= period.last <= best.last:
            best = period
    return best


def is_cohort_table(titles: Sequence[str], file: str) -> bool:
    """A title that names both kinds leaves it to the others. If none decides, it may be one."""
    doubt = False
    for title in titles:
        cohort, period = bool(_COHORT.search(title)), "period" in title.casefold()
        if cohort != period:
            return cohort
        doubt = doubt or cohort
    return doubt or bool(_COHORT_FILE.search(file))


def names_birth(heading: str) -> bool:
    return bool(_COHORT.search(heading) or BIRTH.search(heading) or key(heading) == "yob")


def remainder(text: str) -> str:
    """What a heading or a title says beside the sex, the years and the measure: perhaps a region."""
    text = re.sub(r"(?i)^table \S*\d\S*|per[ _]?1[0,. ]*0", "", without_periods(text))
    for pattern in _SYMBOLS.values():
        text = pattern.sub("", text)
    return " ".join(x for x in words_in(text) if not is_about_sex(x) and not _OF_MEASURES.fullmatch(x))

"""Month names, yes and no, and the columns for age and birth, in the main European languages."""

import re
import unicodedata
from functools import cache

_MONTH_NAMES = "january february march april may june july august september october november december"
_ENGLISH = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
# Croatian is left out: its "listopad" is October, and the Polish and Czech one is November.
_LANGUAGES = "de de_AT fr es ca it pt nl da sv nb fi pl cs sk sl hu ro el tr ru uk"
_YES = (
    "1 true t yes y checked x ✓ ✔ ja j oui si sim tak ano kylla igen da evet ναι да так wahr vrai vero waar"
)
_NO = (
    "0 false f no n unchecked nein non nao nee nej nei nie ne ei nem nu hayır οχι нет ні "
    "falsch faux falso onwaar"
)
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
AGE = re.compile(r"(?i)(?<![a-z])([aâ]ge|alter|edad|et[aà]|idade|leeftijd|wiek)")
BIRTH = re.compile(r"(?i)birth|born|\bdob\b|dob$|geb(?!nis)|naiss|nasc|nacim|födel|fødsel|urodz")
_CODED = re.compile(r"([01]) ?[:=.,)-] ?[^\W\d].*")


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(
        letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter)
    )


def month_named(word: str) -> int | None:
    """From 1 to 12, for a name or an abbreviation in lower case and without accents."""
    return _ENGLISH.get(word) or _months().get(word)


@cache
def _months() -> dict[str, int]:
    """Babel's names and abbreviations, and the names' first letters, wherever they mean one month."""
    from babel import Locale

    official: dict[str, set[int]] = {"mrz": {3}, "maerz": {3}}
    shortened: dict[str, set[int]] = {}
    for language in _LANGUAGES.split():
        for widths in Locale.parse(language).months.values():
            for number, name in (*widths["wide"].items(), *widths["abbreviated"].items()):
                word = re.findall(r"[^\W\d_]+", unaccented(name.casefold()))[-1]
                official.setdefault(word, set()).add(number)
                for length in (3, 4):
                    shortened.setdefault(word[:length], set()).add(number)
    return {word: min(numbers) for word, numbers in (shortened | official).items() if len(numbers) == 1}


def yes_or_no(text: str) -> bool | None:
    """What a cell's key says, if it is an answer such as "ja", a tick, or a code such as "1:recurred"."""
    coded = _CODED.fullmatch(text)
    return _ANSWERS.get(coded[1] if coded else unaccented(text))

"""Numbers as people write them: 1,234.5, 1.234,5, 0025, "63 years", "90+ years", "<0.1", "6y 3m"."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.message import Message
from curemodel.values.cells import BLANKS, MISSING, NOT_RECORDED, distinct, key, tidy
from curemodel.values.problems import Question, quoted
from curemodel.values.units import DAYS_IN, TIME_UNITS, UNITS

NAN = math.nan


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<group>[{group} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")
_FROM_POINT = str.maketrans("", "", ", '’")
_FROM_COMMA = str.maketrans(",", ".", ". '’")
_SURELY_POINT = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})", re.ASCII)
_DRESSED = re.compile(r"(?P<number>.*\d) ?(?P<plus>\+?) ?(?P<unit>[a-zμíñ%/]*)")
_PART = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?([a-zíñ]+)\.?(?:,? ?(?:and )?)")
_HOURS = re.compile(r"(?<=[a-z]),? ([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:\.[0-9]+)?$")
_PART_UNITS = TIME_UNITS | {"j": "years", "a": "years", "m": "months", "w": "weeks"}
_LIMIT = re.compile(r"(?P<sign><=|>=|=<|=>|[<>≤≥≦≧⩽⩾]) ?(?P<rest>.+)")
_SIGNS = dict.fromkeys(["<=", "=<", "≦", "⩽"], "≤") | dict.fromkeys([">=", "=>", "≧", "⩾"], "≥")
_INFINITE = re.compile(r"[+-]?(?:inf|infinity)", re.IGNORECASE)


def both_readings(text: str) -> tuple[float, float]:
    """The number with a decimal point and with a decimal comma; NaN where the text is no such number."""
    text = tidy(text).replace("−", "-")
    if _INFINITE.fullmatch(text):
        return float(text), float(text)
    return (
        float(text.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(text) else NAN,
        float(text.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(text) else NAN,
    )


def is_number(value: object) -> bool:
    if isinstance(value, str):
        return not all(map(math.isnan, both_readings(value)))
    return isinstance(value, Real | Decimal)


def _undressed(text: str) -> tuple[str, str, bool] | None:
    """The number, the unit and whether it is top-coded, for text such as "90+ years"."""
    match = _DRESSED.fullmatch(tidy(text).casefold())
    if not match or not is_number(match["number"]):
        return None
    unit = match["unit"]
    known = not unit or unit in UNITS or "/" in unit.strip("/")
    return (match["number"], UNITS.get(unit, unit), bool(match["plus"])) if known else None


def _compound(text: str) -> tuple[float, str] | None:
    """A length of time such as "6y 3m", "P1Y2M" or "5 days 12:00:00", in the smallest unit that it names."""
    text = tidy(text).casefold().removeprefix("p")
    clock = _HOURS.search(text)
    text = text[: clock.start()] if clock else text
    parts = [(float(number), _PART_UNITS.get(word, "")) for number, word in _PART.findall(text)]
    sizes = [DAYS_IN.get(unit, 0.0) for _, unit in parts]
    if not parts or _PART.sub("", text) or not all(sizes) or sizes != sorted(set(sizes), reverse=True):
        return None
    if len(parts) == 1 and not clock and not text.endswith(("m", "w")):
        return None
    days = (
        sum(int(x) / per for x, per in zip(clock.groups(), (24, 1440, 86_400), strict=True)) if clock else 0
    )
    total = sum(number * (size / sizes[-1]) for (number, _), size in zip(parts, sizes, strict=True))
    return total + days / sizes[-1], parts[-1][1]


@dataclass(frozen=True)
class Numbers:
    """A column's distinct values, each read both ways. `codes` leads from a row to its value.

    `is_phrase` marks those such as "Not reported", which are no number and may yet be wanted as a level.
    `units` has the unit of each value that is written with one, and `signs` the <, ≤, > or ≥ before a limit.
    """

    codes: NDArray[np.intp]
    written: list
    point: NDArray[np.float64]
    comma: NDArray[np.float64]
    is_word: NDArray[np.bool_]
    is_phrase: NDArray[np.bool_]
    units: dict[int, str]
    top_coded: dict[int, str]
    signs: dict[int, str]

    @property
    def is_number(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def is_plain(self) -> bool:
        """Whether bare numbers would say all that the cells do."""
        return not (self.is_word.any() or self.is_phrase.any() or self.units or self.top_coded or self.signs)

    @property
    def roughly(self) -> NDArray[np.float64]:
        """One number per row without asking for the decimal mark: the lower reading of 1,234."""
        return np.append(np.fmin(self.point, self.comma), NAN)[self.codes]

    def rows(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.append(flags, False)[self.codes]

    def beyond(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """For sorting into groups: <5 is just below 5 and >5 just above it, or 6 among whole numbers."""
        if not self.signs:
            return values
        signs = np.array([*(self.signs.get(place, "") for place in range(len(self.written))), ""])[self.codes]
        whole = not (values[np.isfinite(values)] % 1).any()
        above = values + 1 if whole else np.nextafter(values, np.inf)
        return np.select([signs == "<", signs == ">"], [np.nextafter(values, -np.inf), above], values)

    def marks(self) -> set[str]:
        """The decimal marks that some value proves to be in use."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, proof in {".": point & ~comma, ",": comma & ~point}.items() if proof.any()}

    def values(self, name: str, decimal: str | None = None, elsewhere: str | None = None) -> NDArray:
        """One number per row. Where 1,234 could be either, the mark is `decimal` if the user gave one,
        or what this column proves, or what the file uses `elsewhere`; failing those, the user is asked."""
        two_ways = np.flatnonzero(~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma))
        mark = "." if not len(two_ways) else decimal or self._mark(name, two_ways, elsewhere)
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.append(np.where(np.isnan(first), second, first), NAN)[self.codes]

    def remarks(self, name: str, values: NDArray) -> list[Message]:
        """An example of how separators were taken, wherever another reader might take them otherwise."""
        if len(self.marks()) > 1:
            text = f"{quoted(name)} mixes decimal points and decimal commas; each was read as written."
            return [Message("mixed_decimal_marks", "info", text)]
        with_comma = np.array([isinstance(text, str) and "," in text for text in self.written], dtype=bool)
        as_point = np.append(self.point, NAN)[self.codes]
        unusual = np.flatnonzero((self.rows(with_comma) | (values != as_point)) & ~np.isnan(values))
        examples = [
            f"{quoted(self.written[self.codes[x]])} was read as {values[x]:.15g}" for x in unusual[:1]
        ]
        return [Message("separators", "info", f"In {quoted(name)}, {example}.") for example in examples]

    def _mark(self, name: str, two_ways: NDArray[np.intp], elsewhere: str | None) -> str:
        marks = self.marks()
        if len(marks) == 1:
            return marks.pop()
        if not marks and elsewhere in (".", ","):
            return str(elsewhere)
        # 1.234 is an everyday decimal, unless the file is continental or it stands among 850 and 990.
        dotted = (self.point[two_ways] ** 2 < self.comma[two_ways] ** 2).all()
        whole = np.abs(self.point[self.point == self.comma])
        dwarfed = whole.max(initial=0) >= max(100, 3 * np.abs(self.point[two_ways]).max())
        if not marks and dotted and not dwarfed and elsewhere is None:
            return "."
        example = two_ways[0]
        raise Question(
            f"In {quoted(name)}, {quoted(self.written[example])} can be read in two ways, "
            "and nothing in the data shows which is the decimal mark.",
            ("decimal", ".", f"it is {self.point[example]:.15g}"),
            ("decimal", ",", f"it is {self.comma[example]:.15g}"),
        )


def read_numbers(column: pd.Series, missing: Collection[str] = (), limits: bool = False) -> Numbers:
    """`missing` holds the keys of further values that mean "not recorded", such as 999.

    With `limits`, a value such as <0.1 is its number. Without, it is a word, as it must be in a time.
    """
    codes, written = distinct(column)
    point, comma = _plain_numbers(written)
    is_word, is_phrase = np.zeros((2, len(written)), dtype=bool)
    found = Numbers(codes, written, point, comma, is_word, is_phrase, {}, {}, {})
    declared = np.array([key(value) in missing for value in written] if missing else False, dtype=bool)
    declared = np.broadcast_to(declared, len(written))
    point[declared] = comma[declared] = NAN
    for place in np.flatnonzero(np.isnan(point) & ~declared).tolist():
        _read_one(found, place)
    _read_compounds(found)
    if limits:
        _read_limits(found)
    return found


def _read_limits(found: Numbers) -> None:
    for place in np.flatnonzero(found.is_word).tolist():
        if match := _LIMIT.fullmatch(tidy(str(found.written[place]))):
            number, unit, _ = _undressed(match["rest"]) or (match["rest"], "", False)
            if is_number(number):
                found.point[place], found.comma[place] = both_readings(number)
                found.is_word[place], found.signs[place] = False, _SIGNS.get(match["sign"], match["sign"])
                found.units.update({place: unit} if unit else {})


def _read_compounds(found: Numbers) -> None:
    """Alone, "3m" may be metres or minutes. It is months only where the column has other lengths of time."""
    words = {place: found.written[place] for place in np.flatnonzero(found.is_word).tolist()}
    lengths = {place: x for place, text in words.items() if isinstance(text, str) and (x := _compound(text))}
    several = any(len(re.findall("[0-9.]+", words[place])) > 1 for place in lengths)
    if several or DAYS_IN.keys() & found.units.values():
        for place, (number, unit) in lengths.items():
            found.point[place] = found.comma[place] = number
            found.is_word[place], found.units[place] = False, unit


def _plain_numbers(written: list) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both readings of the values that need no thought, which are nearly all; NaN for the others."""
    either = np.array(
        [type(v) in (int, float) or (type(v) is str and v.isascii() and v.isdigit()) for v in written], bool
    )
    plain = either | np.array([type(v) is str and bool(_SURELY_POINT.fullmatch(v)) for v in written], bool)
    point = np.full(len(written), NAN)
    point[plain] = np.fromiter(written, dtype=object, count=len(written))[plain].astype(np.float64)
    return point, np.where(either, point, NAN)


def _read_one(found: Numbers, place: int) -> None:
    value = found.written[place]
    if not isinstance(value, str):
        found.is_word[place] = not is_number(value)
        found.point[place] = found.comma[place] = float(value) if is_number(value) else NAN
        return
    found.point[place], found.comma[place] = readings = both_readings(value)
    if not all(map(math.isnan, readings)) or key(value) in MISSING:
        return
    if key(value) in NOT_RECORDED:
        found.is_phrase[place] = key(value) not in BLANKS
        return
    if (parts := _undressed(value)) is None:
        found.is_word[place] = True
        return
    number, unit, top_coded = parts
    found.point[place], found.comma[place] = both_readings(number)
    if unit:
        found.units[place] = unit
    if top_coded:
        found.top_coded[place] = value

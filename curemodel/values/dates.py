"""One date as people write it, turned into days since 1970."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from curemodel.values.cells import key
from curemodel.values.words import month_named, unaccented

NAN = math.nan
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
EPOCH = date(1970, 1, 1).toordinal()
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:,? |t|:)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    rf" ?(?P<half>[ap]m)?(?: ?uhr)? ?(?P<zone>{'|'.join(_ZONES)})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?= \d{4}$|$)",
    re.ASCII,
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? | (?:de|del|of)\b| (?:r|г)$")
_FIELD = r"([0-9]{1,4}|[^\W\d_]{3,12})(?:st|nd|rd|th|er)?"
_FIELDS = re.compile(rf"{_FIELD}[-/., ]*\b{_FIELD}[-/., ]*\b{_FIELD}\.?")
_PACKED = re.compile(r"((?:18|19|20|99)\d\d)(\d\d)(\d\d)|(\d\d?|un|uk)([a-z]{3})(\d\d|\d{4})", re.ASCII)
_PACKED_MONTH = re.compile(r"((?:19|20)\d\d)m?(\d\d)|(\d{4})m(\d)|([a-z]{3})(\d\d|\d{4})", re.ASCII)
# 06.2010 has become the number 6.201 by the time that it arrives here.
_DECIMAL_MONTH = re.compile(r"(\d\d?)\.(19\d{0,2}|2|20\d{1,2})", re.ASCII)
_YEAR = re.compile(r"(?:19|20)\d\d", re.ASCII)
_UNKNOWN = re.compile(r"99|00?|unk?|uk|nk|x+|u+|\?+|\*+")


class WrittenDate(NamedTuple):
    """`days` is the day under each of ORDERS, NaN where impossible; one meaning gives it three times.

    A partial date gives its first day, and `span` is its length. `clock` and `zone` are parts of a day.
    """

    days: tuple[float, float, float] = (NAN, NAN, NAN)
    span: int = 1
    clock: float = 0.0
    zone: float = NAN
    short_year: bool = False

    @property
    def is_date(self) -> bool:
        return not all(map(math.isnan, self.days))


def day_of(day: date) -> float:
    return float(day.toordinal() - EPOCH)


def read_date(value: object) -> WrittenDate:
    """A count of days since some date is not read here: what it means depends on the file."""
    if isinstance(value, datetime):
        offset = value.utcoffset()
        part = (3600 * value.hour + 60 * value.minute + value.second) / 86_400
        return WrittenDate(
            _thrice(day_of(value)), 1, part, NAN if offset is None else offset.total_seconds() / 86_400
        )
    if isinstance(value, date):
        return WrittenDate(_thrice(day_of(value)))
    text = unaccented(key(value))
    clock = _CLOCK.search(text)
    text = _FILLER.sub("", text[: clock.start()] + text[clock.end() :] if clock else text)
    found = _complete(text)
    if not found.is_date:
        return _partial(text)
    return found._replace(clock=_clock(clock), zone=_zone(clock)) if clock else found


def is_written_date(value: object, partial: bool = True) -> bool:
    """True for a date that could not be mistaken for a number, nor for a level such as "set 12"."""
    if not isinstance(value, str):
        return isinstance(value, date)
    if value.replace(".", "", 1).isdigit() or not any(map(str.isdigit, value)):
        return False
    found = read_date(value)
    return found.is_date and (found.span == 1 or (partial and not found.short_year))


def _thrice(day: float) -> tuple[float, float, float]:
    return day, day, day


def _clock(match: re.Match[str]) -> float:
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return (3600 * hour + 60 * int(match["minute"]) + int(match["second"] or 0)) / 86_400


def _zone(match: re.Match[str]) -> float:
    if not match["sign"]:
        return _ZONES.get(match["zone"], NAN) / 24
    return (int(match["hours"]) + int(match["minutes"] or 0) / 60) / (24 if match["sign"] == "+" else -24)


def _date(year: str, month: str, day: str) -> date | None:
    if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2):
        return None
    full_year = int(year)
    if len(year) == 2:
        this_year = date.today().year
        full_year = this_year - (this_year - full_year) % 100
    try:
        return date(full_year, int(month) if month.isdecimal() else month_named(month) or 0, int(day))
    except (ValueError, OverflowError):
        return None


def _groups(match: re.Match[str] | None) -> Sequence[str]:
    return [field for field in match.groups() if field] if match else ()


def _complete(text: str) -> WrittenDate:
    if not (fields := _groups(_PACKED.fullmatch(text) or _FIELDS.fullmatch(text))):
        return WrittenDate()
    first, second, third = fields
    dmy, mdy, ymd = (third, second, first), (third, first, second), (first, second, third)
    if len(first) == 4 and first.isdigit():
        meanings = [ymd]
    elif first.isdigit() and second.isdigit():
        meanings = [dmy, mdy, ymd]
    else:
        meanings = [dmy if first.isdigit() else mdy]
    days = [day_of(day) if (day := _date(*meaning)) else NAN for meaning in meanings] * 3
    return WrittenDate(
        (days[0], days[1], days[2]), short_year=all(len(x) <= 2 for x in fields if x.isdigit())
    )


def _partial(text: str) -> WrittenDate:
    """A year, or a year and a month. What is unknown is left out, or written as 99, 00, UN and the like."""
    if match := _DECIMAL_MONTH.fullmatch(text):
        fields: Sequence[str] = [match[1], match[2].ljust(4, "0")]
    else:
        packed = _groups(_PACKED.fullmatch(text) or _PACKED_MONTH.fullmatch(text))
        fields = packed or [field for field in re.split(r"[-/., ]+", text) if field]
    if len(fields) == 2 and fields[0].isalpha() and len(fields[1]) == 2:
        year, known = fields[1], [fields[0]]
    elif 0 < len(fields) <= 3 and _YEAR.fullmatch(fields[0]):
        year, known = fields[0], [field for field in fields[1:] if not _UNKNOWN.fullmatch(field)]
        known = known if known[:1] == fields[1:2] else []
    elif 0 < len(fields) <= 3 and _YEAR.fullmatch(fields[-1]):
        year, known = fields[-1], [field for field in fields[:-1] if not _UNKNOWN.fullmatch(field)]
    else:
        return WrittenDate()
    if len(known) > 1 or (first := _date(year, known[0] if known else "1", "1")) is None:
        return WrittenDate()
    span = calendar.monthrange(first.year, first.month)[1] if known else 365 + calendar.isleap(first.year)
    return WrittenDate(_thrice(day_of(first)), span, short_year=len(year) == 2)

"""Dates that SAS, Stata, SPSS and R store as numbers. Only a column's display format says what they count."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.reading.grid import numbered
from curemodel.reading.provenance import Provenance
from curemodel.values.problems import quoted

DAY = 86_400.0
DIFFTIME_SECONDS = {"secs": 1.0, "mins": 60.0, "hours": 3600.0, "days": DAY, "weeks": 7 * DAY}
_SAS_ZERO, _SPSS_ZERO = date(1960, 1, 1), date(1582, 10, 14)

_SAS_LANGUAGES = "EUR|AFR|CAT|CRO|CSY|DAN|DES|DEU|ENG|ESP|FIN|FRA|FRS|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE"
_SAS_DATES = re.compile(
    r"DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|JULDAY|JULIAN|PDJUL[GI]|MONNAME"
    r"|MONTH|MONYY|YYMON|QTRR?|YEAR|WEEKDA(TE|TX|Y)|(YY)?WEEK[UVW]|WORDDAT[EX]|([BE]|IS)8601DA|NLDATE[A-Z]*"
    rf"|({_SAS_LANGUAGES})DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
    r"|MINGUO|NENGO|HDATE|HEBDATE|JDATE[A-Z]*|JNENGOW?|XYYMMDD"
)
_SAS_MOMENTS = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|([BE]|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]*"
    rf"|({_SAS_LANGUAGES})DFDT|JDATETMW?|JNENGOTW?"
)
_SAS_TIMES = re.compile(
    r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|([BE]|IS)8601(T[MXZ]|LZ)|NLTIME|NLTIMAP|JTIME[A-Z]*"
)
_SPSS = {
    **dict.fromkeys(["DATE", "ADATE", "EDATE", "JDATE", "SDATE", "QYR", "MOYR", "WKYR"], "date"),
    **dict.fromkeys(["DATETIME", "YMDHMS"], "moment"),
    **dict.fromkeys(["TIME", "DTIME", "MTIME"], "duration"),
}
_STATA_PERIODS = {"w": "week", "m": "month", "q": "quarter", "h": "half-year"}
# Stata's %tC counts the second that was added just before each of these months.
_LEAPS = np.array(
    [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
    + [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)],
    dtype="datetime64[M]",
)


@dataclass(frozen=True)
class Clock:
    """`kind` is "date", "moment", "duration", "clock" (either of the last two), "business", or one of
    Stata's periods. A step of the stored
    number lasts `seconds`."""

    kind: str
    seconds: float = 1.0
    zero: date = _SAS_ZERO
    counts_leaps: bool = False


def clock_of(program: str, display: str | None) -> Clock | None:
    """What a format such as DDMMYY10., ADATE10 or %tdDD/NN/CCYY shows, or None for a plain number."""
    if program == "Stata":
        return _stata_clock(display or "")
    name = format_name(display)
    if program.startswith("SPSS"):
        return Clock(_SPSS[name], zero=_SPSS_ZERO) if name in _SPSS else None
    if _SAS_MOMENTS.fullmatch(name):
        return Clock("moment")
    if _SAS_TIMES.fullmatch(name):
        return Clock("clock")
    return Clock("date", DAY) if _SAS_DATES.fullmatch(name) else None


def format_name(display: str | None) -> str:
    """Without its width and decimals."""
    return re.sub(r"\d*\.?\d*$", "", (display or "").strip().upper())


def _stata_clock(display: str) -> Clock | None:
    if not (match := re.match(r"%-?(?:t([cCdwmqhb])|(d))(.*)", display)):
        return None  # %ty holds the year itself, and %tg any number.
    letter = match[1] or match[2]
    if letter in "cC":
        shows_day = not match[3] or re.search(
            r"CC|YY|yy|JJJ|jjj|[Mm]on|NN|nn|DD|dd|[Dd]a|DAY|WW|ww", match[3]
        )
        return Clock("moment" if shows_day else "clock", 0.001, counts_leaps=letter == "C")
    return Clock("date", DAY) if letter == "d" else Clock(_STATA_PERIODS.get(letter, "business"))


def as_dates(name: str, stored: pd.Series, clock: Clock, found: Provenance) -> pd.Series:
    """A number that no calendar holds becomes missing, and costs nothing unless its column is used."""
    if clock.kind == "business":
        found.column_problems[name] = (
            f"{quoted(name)} counts the days of a business calendar, which is not in the file. "
            "Convert it to ordinary dates with Stata's dofb()."
        )
        return stored
    numbers = stored.to_numpy(np.float64, na_value=np.nan)
    if clock.kind in _STATA_PERIODS.values():
        dates = _periods(name, numbers, clock.kind, found)
    else:
        dates = _moments(np.clip(numbers, -1e18, 1e18) * clock.seconds, clock)
    if len(lost := np.flatnonzero(dates.isna() & ~np.isnan(numbers))):
        found.caution(
            "impossible_dates",
            f"{quoted(name)} holds a number that is no possible date in {numbered(lost)}, read as missing.",
            name,
        )
    return dates


def _moments(seconds: NDArray[np.float64], clock: Clock) -> pd.Series:
    zero = np.datetime64(clock.zero, "us")
    if clock.counts_leaps:
        leaps = (np.sort(_LEAPS) - zero) / np.timedelta64(1, "s") + np.arange(len(_LEAPS))
        seconds = seconds - np.searchsorted(leaps, seconds, side="right")
    first, last = ((end - clock.zero).days * DAY for end in (date.min, date.max))
    possible = (seconds >= first) & (seconds < last + DAY)
    # Whole seconds apart from their fractions: SPSS's count since 1582 has too many microseconds for a float.
    whole, part = np.divmod(np.where(possible, seconds, 0), 1)
    spans = whole.astype("timedelta64[s]") + np.round(1000 * part).astype("timedelta64[ms]")
    spans[~possible] = np.timedelta64("NaT")
    # A format that shows only the clock is also put on whole dates with times, which lie decades from zero.
    dated = possible.any() and seconds[possible].min() > 3650 * DAY
    if clock.kind == "duration" or (clock.kind == "clock" and not dated):
        spans[np.abs(whole) > 9e9] = np.timedelta64("NaT")
        return pd.Series(spans.astype("timedelta64[ns]"))
    if clock.kind == "date":
        return pd.Series((zero + spans).astype("datetime64[D]").astype(object)).where(possible)
    return pd.Series(zero + spans)


def _periods(name: str, numbers: NDArray[np.float64], period: str, found: Provenance) -> pd.Series:
    """Months stay months, such as 2014-06, for the cohort to count or complete. The others become dates."""
    per_year = {"week": 52, "month": 12, "quarter": 4, "half-year": 2}[period]

    def start(number: float) -> object:
        year, step = divmod(int(number // 1), per_year)
        if period == "week":
            return date(1960 + year, 1, 1) + timedelta(weeks=step)
        day = date(1960 + year, 1 + step * 12 // per_year, 1)
        return f"{day.year:04d}-{day.month:02d}" if period == "month" else day

    if period != "month":
        found.caution(
            "period_as_date",
            f"{quoted(name)} gives only the {period} of each date, so its first day was taken.",
            name,
        )
    possible = numbers[(numbers >= -1959 * per_year) & (numbers < 8040 * per_year)]
    return pd.Series(numbers).map({number: start(number) for number in np.unique(possible)})

"""R's dates with clock times, and its lengths of time."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.reading.provenance import Provenance
from curemodel.reading.stored_dates import DAY, DIFFTIME_SECONDS, Clock, as_dates
from curemodel.values.problems import quoted
from curemodel.values.units import DAYS_IN

Floats = NDArray[np.float64]

ZERO = date(1970, 1, 1)
CALENDAR_FIELDS = ("year", "mon", "mday", "hour", "min", "sec")
PERIOD_SECONDS = {
    "year": DAYS_IN["years"] * DAY,
    "month": DAYS_IN["months"] * DAY,
    "day": DAY,
    "hour": 3600.0,
    "minute": 60.0,
}
_MOMENT = Clock("moment", 1, ZERO)
_SAMPLE = 300
# A zone's midnight falls at two clock times in UTC, and at a few more if its rules have changed.
_MOST_CLOCKS = 4


def difftime(name: str, numbers: pd.Series, mark: str, found: Provenance) -> pd.Series:
    """R keeps `mark` when the column is divided, so the cohort may have to take the numbers otherwise."""
    found.units[name], seconds = mark, DIFFTIME_SECONDS[mark]
    if seconds < DAY and numbers.abs().max() * seconds < DAY:
        return pd.to_timedelta(numbers * seconds, "s")  # They may be years, which need finer digits.
    return as_dates(name, numbers, Clock("duration", seconds), found)


def from_fields(name: str, fields: Mapping[str, Floats], found: Provenance) -> pd.Series:
    """A POSIXlt's clock times. Arithmetic in R may have left a field beyond its range, as in day 45."""
    year, month, day, hour, minute, second = np.broadcast_arrays(*(fields[x] for x in CALENDAR_FIELDS))
    months = 12 * (year - 70) + month
    firsts = np.nan_to_num(months).astype("datetime64[M]").astype("datetime64[D]").astype(float)
    days = np.where(np.isnan(months), np.nan, firsts + day - 1)
    return as_dates(name, pd.Series(DAY * days + 3600 * hour + 60 * minute + second), _MOMENT, found)


def in_zone(name: str, seconds: pd.Series, zone: str, found: Provenance) -> pd.Series | None:
    """A POSIXct's clock times, or None if the file names no known zone."""
    if zone:
        with suppress(KeyError, ValueError):
            return _local(as_dates(name, seconds, _MOMENT, found), zone)
    return None


def in_unstored_zone(columns: Mapping[str, pd.Series], found: Provenance) -> dict[str, pd.Series]:
    """R does not store the computer's own zone. Dates without a clock time give it away, as its midnights."""
    zones = {name: _zone_of_midnights(seconds.to_numpy(float)) for name, seconds in columns.items()}
    zone, local = next(filter(None, zones.values()), None), {}
    for name, seconds in columns.items():
        local[name] = moments = as_dates(name, seconds, _MOMENT, found)
        if not (seconds.dropna() % DAY).any():
            continue
        opening = f"R did not store the time zone of {quoted(name)}"
        # Rules of long ago differ between computers, so a column of midnights is judged by itself.
        if own := zones[name] or zone:
            shifted = _local(moments, own)
            local[name] = _on_the_day(shifted)
            hours = (shifted - moments).dropna().mode()[0] / pd.Timedelta(hours=1)
            text = f"{opening}. It was read at UTC{hours:+g}, where the file's dates fall on midnight."
            found.note("zone_inferred", text, name)
        else:
            found.caution(
                "zone_unknown",
                f"{opening}, so it was read in UTC and some dates may be a day out. In R, save it as "
                "as.Date(format(x)).",
                name,
            )
    return local


def _local(moments: pd.Series, zone: str | ZoneInfo) -> pd.Series:
    return moments.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)


def _on_the_day(moments: pd.Series) -> pd.Series:
    """If all are within an hour of midnight, the few that miss it met other rules for summer time."""
    days = moments.dt.round("D")
    return days if (moments - days).abs().max() <= pd.Timedelta(hours=1) else moments


def _zone_of_midnights(seconds: Floats) -> ZoneInfo | None:
    """The zone in which the most are midnight, if over half are. UTC's own midnights say nothing."""
    seconds = np.unique(seconds[np.abs(seconds) < 4e9])
    seconds = seconds[:: 1 + len(seconds) // _SAMPLE]
    clocks, counts = np.unique(seconds % DAY, return_counts=True)
    # Noon in UTC is a common stand-in for a day, and midnight on a few islands.
    if (
        not clocks.any()
        or set(clocks) == {DAY / 2}
        or 2 * np.sort(counts)[-_MOST_CLOCKS:].sum() <= len(seconds)
    ):
        return None
    epoch = datetime(1970, 1, 1, tzinfo=ZoneInfo("UTC"))
    moments = [epoch + x for x in pd.to_timedelta(seconds, "s").to_pytimedelta()]

    def merit(zone: ZoneInfo) -> tuple[int, float]:
        """Of two zones a whole day apart, the one nearer to Greenwich."""
        offsets = np.array(
            [(x.astimezone(zone).utcoffset() or epoch - epoch).total_seconds() for x in moments]
        )
        return int(((seconds + offsets) % DAY == 0).sum()), -float(np.abs(offsets).max())

    best = max(map(ZoneInfo, sorted(available_timezones() - {"localtime"})), key=merit)
    hits = merit(best)[0]
    # Noon in New York is midnight in Bangkok for half of the year, and an hour off for the other half.
    near = np.isin(seconds % DAY, (clocks[counts.argmax()] + np.array([-3600, 0, 3600])) % DAY).sum()
    return best if 2 * hits > len(seconds) and hits >= 0.9 * near else None

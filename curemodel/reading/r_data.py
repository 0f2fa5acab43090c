"""Data frames in R's rds and RData files. Nothing in them is run.

rdata parses the file. Its converter knows no dates or labels and fails on the models and functions that a
saved workspace also holds, so the columns are taken from the parsed objects here.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from curemodel.errors import DataError
from curemodel.reading import choices
from curemodel.reading.columns import named_table, unreadable
from curemodel.reading.formats import as_damaged
from curemodel.reading.labels import labelled
from curemodel.reading.provenance import Provenance
from curemodel.reading.stored_dates import DAY, Clock, as_dates

_ZERO = date(1970, 1, 1)
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)


def read_r(content: bytes, found: Provenance) -> pd.DataFrame:
    found.day_zero = _ZERO.isoformat()
    with as_damaged("R"):
        parsed = parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        file = _Objects(found.reading.encoding or parsed.extra.encoding or "utf-8", found)
        frames = dict(file.frames("", parsed.object))
        shapes = {name: (file.length(frame), len(frame.value)) for name, frame in frames.items()}
    if not frames:
        raise DataError(
            "The R file holds no data frame. In R, save the table with saveRDS(as.data.frame(x), …)."
        )
    name = choices.table_among("data frame", list(frames), choices.sizeable(shapes), found)
    with as_damaged("R"):
        return named_table(list(file.columns(frames[name])), found)


class _Objects:
    def __init__(self, encoding: str, found: Provenance) -> None:
        self._encoding, self._found = encoding, found

    def frames(self, name: str, item: RObject) -> Iterator[tuple[str, RObject]]:
        """The data frames in a workspace or a list, named as R would reach them."""
        if item.info.type is RObjectType.LIST:
            for inner_name, inner in self._pairs(item).items():
                yield from self.frames(inner_name, inner)
        elif item.info.type is RObjectType.VEC and "data.frame" in self._words(item, "class"):
            yield name, item
        elif item.info.type is RObjectType.VEC and not self._words(item, "class"):
            names = self._words(item, "names") or [""] * len(item.value)
            for number, (inner_name, inner) in enumerate(zip(names, item.value, strict=True), 1):
                yield from self.frames(f"{name}${inner_name or number}".lstrip("$"), inner)

    def length(self, frame: RObject) -> int:
        rows = self._pairs(frame.attributes)["row.names"].value
        # Rows that are simply numbered are stored as NA and their count.
        return abs(int(rows[1])) if len(rows) == 2 and np.ma.is_masked(rows[0]) else len(rows)

    def columns(self, frame: RObject) -> Iterator[tuple[str, pd.Series]]:
        length = self.length(frame)
        for name, item in zip(self._words(frame, "names"), frame.value, strict=True):
            if item.info.type in _ATOMIC and len(item.value) == length:
                yield name, self._column(name, item)
            elif item.info.type in _ATOMIC and len(parts := self._parts(item)) * length == len(item.value):
                values = self._values(item).to_numpy().reshape(len(parts), length)
                yield from (
                    (f"{name}.{part}", pd.Series(one)) for part, one in zip(parts, values, strict=True)
                )
            else:
                yield name, unreadable(name, length, self._found)

    def _parts(self, matrix: RObject) -> list[str]:
        """The column names of a matrix, such as a Surv object's time and status."""
        names = self._pairs(matrix.attributes).get("dimnames")
        return self._values(names.value[-1]).tolist() if names and names.value[-1].value else []

    def _column(self, name: str, item: RObject) -> pd.Series:
        classes, values, attributes = (
            self._words(item, "class"),
            self._values(item),
            self._pairs(item.attributes),
        )
        if "factor" in classes:
            levels = self._values(attributes["levels"])
            named = values.map(dict(enumerate(levels, 1)))
            return named.astype(pd.CategoricalDtype(levels.dropna().unique()))
        if "Date" in classes:
            return as_dates(name, values, Clock("date", DAY, _ZERO), self._found)
        if "POSIXct" in classes:
            moments = as_dates(name, values, Clock("moment", 1, _ZERO), self._found)
            with suppress(IndexError, KeyError, ValueError):  # Without a known zone it stays in UTC.
                return (
                    moments.dt.tz_localize("UTC")
                    .dt.tz_convert(self._words(item, "tzone")[0] or "UTC")
                    .dt.tz_localize(None)
                )
            return moments
        if "difftime" in classes:
            return as_dates(
                name, values, Clock("duration", _SECONDS[self._words(item, "units")[0]]), self._found
            )
        if "integer64" in classes:
            whole = pd.Series(item.value.view(np.int64))
            return whole.where(whole != np.iinfo(np.int64).min)
        if "na_values" in attributes:
            values = values.mask(values.isin(self._values(attributes["na_values"])))
        if "na_range" in attributes:
            values = values.mask(values.between(*attributes["na_range"].value))
        if (codes := attributes.get("labels")) and (texts := self._words(codes, "names")):
            return labelled(name, values, dict(zip(self._values(codes), texts, strict=True)), self._found)
        return values

    def _values(self, item: RObject) -> pd.Series:
        if item.info.type is RObjectType.STR:
            return pd.Series([self._text(one) for one in item.value], dtype=object)
        if item.info.type is RObjectType.REAL:
            # R's NA is a signalling NaN, on which numpy's arithmetic would warn.
            return pd.Series(np.where(np.isnan(item.value), np.nan, item.value))
        values = pd.Series(np.ma.getdata(item.value))
        return values.mask(np.ma.getmaskarray(item.value)) if np.ma.is_masked(item.value) else values

    def _text(self, item: RObject) -> str | None:
        if item.value is None:
            return None
        if item.info.gp & CharFlags.UTF8:
            return item.value.decode("utf-8", "replace")
        with suppress(UnicodeError, LookupError):
            if not item.info.gp & CharFlags.LATIN1:
                return item.value.decode(self._encoding)
        return item.value.decode("cp1252", "replace")

    def _words(self, item: RObject, attribute: str) -> list[str]:
        words = self._pairs(item.attributes).get(attribute)
        return (
            [self._text(one) or "" for one in words.value]
            if words and words.info.type is RObjectType.STR
            else []
        )

    def _pairs(self, item: RObject | None) -> dict[str, RObject]:
        """A linked list of tagged values, which is how R stores attributes and workspaces."""
        pairs = {}
        while item is not None and item.info.type is RObjectType.LIST:
            if item.tag is not None:
                pairs[self._text((item.tag.referenced_object or item.tag).value) or ""] = item.value[0]
            item = item.value[1]
        return pairs

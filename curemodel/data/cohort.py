"""The patients under analysis."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curemodel.data.fingerprint import fingerprint
from curemodel.data.flow import Exclusion, Flow
from curemodel.data.mapping import Mapping
from curemodel.reading.options import Reading
from curemodel.values.problems import warn

ADMINISTRATIVE, EVENT, DEPENDENT = 0, 1, 2


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """One row per patient: a positive time, an outcome code, and complete covariates.

    A covariate column is either float64 or categorical with text levels, all of which occur.
    `notes` says what was left out, changed or assumed; `cautions` are those of them that report a loss,
    a change or a danger. `rows` is each patient's row number in the file.
    """

    time: NDArray[np.float64]
    outcome: NDArray[np.int8]
    covariates: pd.DataFrame
    time_unit: str | None = None
    mapping: Mapping | None = None
    reading: Reading | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    rows: NDArray[np.int32] | None = None

    def __post_init__(self) -> None:
        for name, kind in (("time", np.float64), ("outcome", np.int8), ("rows", np.int32)):
            if getattr(self, name) is not None:
                values = np.array(getattr(self, name), dtype=kind)
                values.setflags(write=False)
                object.__setattr__(self, name, values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        counts = np.bincount(self.outcome, minlength=3)
        return (
            f"<Cohort of {len(self):,}: {counts[EVENT]:,} events, {counts[DEPENDENT]:,} dependent and "
            f"{counts[ADMINISTRATIVE]:,} administrative censorings; covariates {list(self.covariates)}>"
        )

    @property
    def flow(self) -> Flow:
        return Flow(len(self) + sum(step.count for step in self.exclusions), self.exclusions)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the analysed values, whatever the order of rows and the file's format."""
        return fingerprint(self.time, self.outcome, self.covariates)

    @classmethod
    def from_frame(
        cls,
        table: pd.DataFrame,
        time: str | None = None,
        status: str | None = None,
        *,
        event: Iterable[object] = (),
        dependent: Iterable[object] = (),
        administrative: Iterable[object] = (),
        covariates: Iterable[str] = (),
        **options: Any,
    ) -> "Cohort":
        """The cohort in a table with one row per patient. A `DataWarning` reports lost rows and changes.

        `event`, `dependent` and `administrative` list the values of the `status` column that mean each
        outcome; spaces, letter case and 1 against 1.0 do not matter. The further options are:

        exclude: status values whose rows are left out.
        otherwise: "event", "dependent", "administrative" or "exclude", for the values not listed.
        event_column, dependent_column, administrative_column: yes/no columns, in place of `status`.
        dependent_is_death: True if dependent censoring is death from other causes.
        time_unit: the unit of `time`; with dates, "days" (the default), "weeks", "months" or "years".
        start, end: date columns, in place of `time`. date_order: "dmy", "mdy" or "ymd".
        zero_time: "exclude" (the default), or "half" for half a unit (half a day with dates).
        invalid_time: "refuse" (the default) or "exclude", for negative and infinite times.
        categorical, numeric: covariates to take as that kind, whatever they look like.
        subset: filters such as {"column": "age", "minimum": 45} or {"column": "sex", "values": ["F"]}.
        missing: further values that mean "not recorded", by column, such as {"grade": [9]}.
        decimal: "." or ",", for numbers held as text.
        keep_case: True keeps covariate levels apart that differ only in letter case.
        """
        # Imported here because the builder needs this class.
        from curemodel.data.build import build_cohort

        values = {"event": event, "dependent": dependent, "administrative": administrative}
        mapping = Mapping.from_dict(
            {"time": time, "status": status, "covariates": covariates} | values | options
        )
        cohort = build_cohort(table, mapping)
        warn(cohort.cautions)
        return cohort

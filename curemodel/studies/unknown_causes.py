"""Registries that have lost some or all of their causes of death, and what wrong assumptions do to them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.data.population.life_table import SIMULATED
from curemodel.studies.anchors import CURED, registry
from curemodel.studies.answers import Record
from curemodel.studies.claims import QUICKEST_MODEL, claims_of
from curemodel.studies.markdown import percent, with_rows
from curemodel.studies.seeds import generator_for

_PATIENTS, _HORIZON = 3000, 5.0
_STATUS = {0: "Alive", 1: "Disease", 2: "Other"}


def with_causes_hidden(random: Generator, table: pd.DataFrame, hidden: float) -> pd.DataFrame:
    """Each death's status becomes "Dead" with this chance."""
    unknown = (table["status"] > 0) & (random.random(len(table)) < hidden)
    return table.assign(status=table["status"].map(_STATUS).mask(unknown, "Dead"))


def cohort_of(table: pd.DataFrame, covariates: tuple[str, ...] = ("age", "sex"), **options: Any) -> Cohort:
    roles = {"event": "Disease", "dependent": "Other", "unknown_cause": "Dead", "administrative": "Alive"}
    present = {role: [value] for role, value in roles.items() if table["status"].eq(value).any()}
    mapping: dict[str, Any] = {"covariates": list(covariates), "time_unit": "years"} | present | options
    return Cohort.from_frame(table, "time", "status", **mapping)


@dataclass(frozen=True)
class Hidden:
    """The share of causes that is `hidden`, the true `tau` and mortality `ratio`, and the ratios `stated`.

    With `useless_arm`, a treatment that does nothing goes mostly to the young.
    """

    name: str
    hidden: float = 1.0
    tau: float = 0.0
    ratio: float = 1.0
    stated: tuple[float, float] | None = None
    useless_arm: bool = False

    def sample(self, seed: int, number: int) -> Cohort:
        random = generator_for(self.name, seed, number)
        table = with_causes_hidden(random, registry(random, _PATIENTS, self.tau, self.ratio), self.hidden)
        if self.useless_arm:
            treated = random.random(_PATIENTS) < special.expit((70 - table["age"]) / 8)
            table["arm"] = np.where(treated, "B", "A")
        return cohort_of(table, tuple(table.columns[2:]))


_FRAILER = Hidden("ratio_high", ratio=1.5)
HIDDEN = {
    each.name: each
    for each in (
        Hidden("all_hidden"),
        Hidden("some_hidden", 0.3),
        Hidden("ratio_low", ratio=0.7),
        _FRAILER,
        replace(_FRAILER, name="ratio_high_and_stated", stated=(1.0, 2.0)),
        Hidden("tau_negative", tau=-0.3),
        Hidden("tau_positive", tau=0.3),
        Hidden("useless_arm", useless_arm=True),
    )
}


def record(scenario: Hidden, cohort: Cohort) -> Record:
    population = {"table": SIMULATED, "mortality_ratio": scenario.stated} if scenario.hidden == 1 else None
    options: dict[str, Any] = {"horizon": _HORIZON, "population": population, "workers": 1}
    if scenario.useless_arm:
        return claims_of(analyse(cohort, QUICKEST_MODEL, checks="none", stratum="arm", **options).answer)
    answer = analyse(cohort, "auto", checks="no_cure", **options).answer
    cured = answer.cure_probability
    return {"cured": [cured.estimate, cured.lower, cured.upper], "at_most": answer.cure_at_most}


def tables(results: dict[str, list[Record]]) -> list[str]:
    cure, groups = [], []
    for name, records in results.items():
        scenario = HIDDEN[name]
        if scenario.useless_arm:
            groups.append([len(records), *(percent(x[key] for x in records) for key in ("any", "hinted"))])
            continue
        estimate, lower, upper = np.array([x["cured"] for x in records], dtype=float).T
        stated = "{:g} to {:g}".format(*scenario.stated) if scenario.stated else "–"
        cure.append([
            f"{100 * scenario.hidden:.0f}", f"{scenario.tau:g}", f"{scenario.ratio:g}", stated, len(records),
            f"{100 * np.nanmean(estimate):.1f}", percent((lower <= CURED) & (upper >= CURED)),
            f"{100 * np.median(upper - lower):.1f}", percent(x["at_most"] for x in records),
        ])  # fmt: skip
    header = ["% hidden", "True tau", "True ratio", "Stated ratio", "Samples", "Mean cured (%)", "% covering"]
    claimed = ["Samples", "% claimed", "% claimed or hinted"]
    return with_rows(
        ("40% are cured", [*header, "Median width", "% “at most”"], cure),
        ("A useless treatment that goes mostly to the young", claimed, groups),
    )

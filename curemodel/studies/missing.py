"""Simulated cohorts with missing covariates, and how near the truth imputing brings their analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from curemodel.analysis.interface import analyse
from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.estimation.fitting import fit
from curemodel.families.compiled import Array
from curemodel.inference.intervals.effects import covariate_effects
from curemodel.inference.intervals.ensemble import IntervalSource
from curemodel.studies.answers import Record
from curemodel.studies.hospital import weibull_event
from curemodel.studies.markdown import with_rows
from curemodel.studies.seeds import generator_for


def first_of(times: Sequence[Array], **columns: ArrayLike) -> pd.DataFrame:
    """From each patient's times to the end of follow-up, the event and dependent censoring."""
    time, status = np.min(times, axis=0), np.argmin(times, axis=0)
    return pd.DataFrame({"time": np.maximum(time, 1e-3), "status": status, **columns})


def _table(random: Generator, event: Array, **columns: Array) -> pd.DataFrame:
    return first_of([random.uniform(8, 16, len(event)), event, random.exponential(40, len(event))], **columns)


def _blanked(random: Generator, column: pd.Series, log_odds: pd.Series) -> pd.Series:
    return column.mask(random.uniform(size=len(column)) < special.expit(log_odds))


def missing_marker(random: Generator, size: int = 800, blank: bool = True) -> pd.DataFrame:
    """A third lack the marker, above all in stage III and after an early event."""
    advanced = random.uniform(size=size) < 0.5
    marker = random.normal(0.6 * advanced - 0.3)
    incidence = special.expit(-0.66 + 1.5 * advanced + 0.7 * marker)
    event = weibull_event(random.uniform(size=size), incidence, 1.5, 1.3)
    table = _table(random, event, stage=np.where(advanced, "III", "I"), marker=marker)
    early = (table["status"] == 1) & (table["time"] < 1.5)
    gaps = _blanked(random, table["marker"], -2 + 1.2 * advanced + 1.5 * early)
    return table.assign(marker=gaps) if blank else table


def missing_confounder(random: Generator, size: int = 1000) -> pd.DataFrame:
    """B does nothing, and goes to those with a high marker or histology C. Two in five lack one of these."""
    marker, histology = random.normal(size=size), random.choice(list("ABC"), size, p=[0.5, 0.3, 0.2])
    treated = random.uniform(size=size) < special.expit(marker + 0.5 * (histology == "C"))
    incidence = special.expit(0.8 * marker - 0.6 * (histology == "B") + 0.9 * (histology == "C"))
    event = weibull_event(random.uniform(size=size), incidence, 2 * np.exp(-0.3 * marker), 1.4)
    table = _table(random, event, arm=np.where(treated, "B", "A"), histology=histology, marker=marker)
    had = table["status"] == 1
    return table.assign(
        marker=_blanked(random, table["marker"], -1.8 + 0.8 * treated + 1.0 * (had & (table["time"] < 1.5))),
        histology=_blanked(random, table["histology"], -2.2 + 1.0 * had),
    )


@dataclass(frozen=True)
class Incomplete:
    """`cured` and the incidence's `log_odds` are true. `useless` names a covariate that does nothing."""

    name: str
    make: Callable[[Generator], pd.DataFrame]
    cured: float
    log_odds: dict[str, float]
    useless: str | None = None

    def sample(self, seed: int, number: int) -> Cohort:
        return cohort_of(self.make(generator_for(self.name, seed, number)))


def cohort_of(table: pd.DataFrame) -> Cohort:
    columns = {
        "time": "time",
        "status": "status",
        "covariates": list(table.columns[2:]),
        "time_unit": "years",
    }
    roles = {"event": [1], "dependent": [2], "administrative": [0]}
    return build_cohort(table, Mapping.from_dict(columns | roles | {"incomplete": "impute"}))


def _cured(*groups: tuple[float, float, float]) -> float:
    """From each group's share, and the mean and the spread of its normal log odds of being uncured."""
    nodes, weights = special.roots_hermitenorm(40)
    return sum(x * np.average(special.expit(-mean - sd * nodes), weights=weights) for x, mean, sd in groups)


INCOMPLETE = {
    each.name: each
    for each in (
        Incomplete(
            "missing_marker",
            missing_marker,
            _cured((0.5, -0.87, 0.7), (0.5, 1.05, 0.7)),
            {"stage: III": 1.5, "marker": 0.7},
        ),
        Incomplete(
            "missing_confounder",
            missing_confounder,
            _cured((0.5, 0.0, 0.8), (0.3, -0.6, 0.8), (0.2, 0.9, 0.8)),
            {"arm: B": 0.0, "histology: B": -0.6, "histology: C": 0.9, "marker": 0.8},
            "arm",
        ),
    )
}


def record(scenario: Incomplete, cohort: Cohort) -> Record:
    """The automatic answer, and its model fitted to the complete cases. What is withheld is NaN."""
    analysis = analyse(cohort, "auto", checks="no_cure", stratum=scenario.useless, workers=1)
    cured, groups = analysis.answer.cure_probability, analysis.answer.groups
    complete = fit(cohort.with_recorded(*cohort.covariates), analysis.fit.model)
    return {
        "intervals": [
            np.array([cured.estimate, cured.lower, cured.upper], dtype=float).tolist(),
            *_log_odds(scenario, analysis.ensemble),
        ],
        "complete": [
            complete.solution.overview.cure_probability,
            *(estimate for estimate, _, _ in _log_odds(scenario, complete)),
        ],
        "groups": groups and groups.verdict,
    }


def _log_odds(scenario: Incomplete, source: IntervalSource) -> list[list[float]]:
    """The report's odds ratios of cure, turned into log odds ratios of being uncured for one unit."""
    found = {}
    for ratio in covariate_effects(source, "incidence"):
        column, value, per = ratio.contrast.column, ratio.contrast.value, ratio.contrast.per
        logs = -np.log([ratio.estimate, ratio.upper, ratio.lower]) / (per or 1)
        found[column if per else f"{column}: {value}"] = logs.tolist()
    return [found.get(name, [np.nan] * 3) for name in scenario.log_odds]


def tables(results: dict[str, list[Record]]) -> list[str]:
    rows, claims = [], []
    for name, records in results.items():
        scenario = INCOMPLETE[name]
        found, complete = (
            np.array([x[key] for x in records], dtype=float) for key in ("intervals", "complete")
        )
        for place, (what, truth) in enumerate({"share cured": scenario.cured, **scenario.log_odds}.items()):
            estimate, lower, upper = found[:, place].T
            means = (f"{x:.3f}" for x in (truth, np.nanmean(estimate), np.nanmean(complete[:, place])))
            rows.append(
                [
                    name,
                    len(records),
                    what,
                    *means,
                    f"{100 * np.mean((lower <= truth) & (truth <= upper)):.3g}",
                ]
            )
        if scenario.useless:
            verdicts = [x["groups"] for x in records]
            shares = (np.isin(verdicts, said).mean() for said in (["firm"], ["firm", "conditional"]))
            claims.append([name, len(records), *(f"{100 * x:.3g}" for x in shares)])
    header = ["Scenario", "Samples", "Quantity", "True", "Imputed", "Complete cases", "% covering"]
    said = ["Scenario", "Samples", "% called firm", "% firm or conditional"]
    return with_rows(
        ("The share cured, and log odds ratios of being uncured: means", header, rows),
        ("A useless treatment", said, claims),
    )

"""Simulated cohorts on which the two anchors of tau are tried: a life table, and an omitted risk factor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.data.population.life_table import SIMULATED, simulated_years_left
from curemodel.inference.sensitivity.event_free import sensitivity
from curemodel.inference.sensitivity.yardsticks import yardstick
from curemodel.studies.answers import Record
from curemodel.studies.hospital import weibull_event
from curemodel.studies.markdown import percent, with_rows
from curemodel.studies.missing import cohort_of, first_of
from curemodel.studies.misspecified import frank
from curemodel.studies.seeds import generator_for

CURED, STATED, HORIZON = 0.4, (0.8, 1.25), 10.0


def registry(random: Generator, size: int = 6000, tau: float = 0.4, ratio: float = 1.0) -> pd.DataFrame:
    """Other deaths come at `ratio` times the simulated table's rates, tied to the event by Frank's copula."""
    age, female, (u, w) = (
        random.integers(55, 86, size),
        random.integers(2, size=size),
        random.random((2, size)),
    )
    needed = -np.log1p(-(frank(u, w, np.array([tau])) if tau else w)) / ratio
    death = simulated_years_left(age + 0.5, female, needed)
    times = random.uniform(11, 21, size), weibull_event(u, 1 - CURED, 2.2, 1.1), death
    return first_of(times, age=age, sex=np.where(female, "F", "M"))


def shared_factor(random: Generator, size: int = 2000) -> pd.DataFrame:
    """The frail relapse more and sooner, and are lost four times as fast. Age does neither."""
    frail = random.random(size) < 0.5
    event = weibull_event(random.random(size), special.expit(2 * frail - 0.8), np.where(frail, 2, 4), 1.3)
    times = random.uniform(11, 21, size), event, random.exponential(np.where(frail, 6, 24))
    return first_of(times, age=random.integers(40, 80, size), frail=np.where(frail, "Yes", "No"))


def event_free_with_shared_factor(time: float) -> float:
    uncured, scales = special.expit(np.array([-0.8, 1.2])), np.array([4.0, 2.0])
    return float(1 + np.mean(uncured * np.expm1(-((time / scales) ** 1.3))))


@dataclass(frozen=True)
class Anchored:
    """A registry with this true tau and mortality ratio or, without them, the cohort with a shared factor."""

    name: str
    tau: float | None = None
    ratio: float = 1.0

    def sample(self, seed: int, number: int) -> Cohort:
        random = generator_for(self.name, seed, number)
        return cohort_of(
            shared_factor(random) if self.tau is None else registry(random, tau=self.tau, ratio=self.ratio)
        )


ANCHORED = {
    each.name: each
    for each in (
        Anchored("registry_negative", -0.3),
        Anchored("registry_zero", 0.0),
        Anchored("registry_positive", 0.4),
        Anchored("registry_frailer", 0.0, 2.0),
        Anchored("shared_factor"),
    )
}


def record(scenario: Anchored, cohort: Cohort) -> Record:
    if scenario.tau is None:
        return _omitting(cohort)
    population = {"table": SIMULATED, "mortality_ratio": STATED}
    analysis = analyse(cohort, "auto", checks="no_cure", horizon=HORIZON, population=population, workers=1)
    answer, found = analysis.answer, analysis.other_deaths
    return {
        "tau": (found and found.tau_range) or [None, None],
        "cured": [answer.cure_probability.lower, answer.cure_probability.upper],
        "earned": answer.tau.verdict != "unknown",
    }


def _omitting(cohort: Cohort) -> Record:
    full, reduced = sensitivity(cohort), sensitivity(cohort.with_recorded("age"), replicates=0)
    sticks = {name: yardstick(full, (name,), HORIZON) for name in ("frail", "age")}
    return {
        **{name: [x.tau, x.lower, x.upper] for name, x in sticks.items()},
        "shares": reduced.at([0.0, np.nan_to_num(sticks["frail"].tau)], HORIZON).estimate.ravel().tolist(),
    }


def tables(results: dict[str, list[Record]]) -> list[str]:
    stated, omitted = [], []
    for name, records in results.items():
        scenario, found = (
            ANCHORED[name],
            {x: np.array([y[x] for y in records], dtype=float) for x in records[0]},
        )
        if scenario.tau is None:
            shares = (
                f"{100 * x:.1f}"
                for x in (event_free_with_shared_factor(HORIZON), *found["shares"].mean(axis=0))
            )
            tau = np.nanmean(found["frail"][:, 0])
            covering = _covering(found["frail"][:, 1:], tau), _covering(found["age"][:, 1:], 0.0)
            omitted.append([len(records), *shares, f"{tau:.2f}", *covering])
            continue
        low, high = np.nanmedian(found["tau"], axis=0)
        cured = " to ".join(f"{100 * x:.1f}" for x in np.nanmedian(found["cured"], axis=0))
        stated.append([
            f"{scenario.tau:g}", f"{scenario.ratio:g}", len(records), f"{low:.2f} to {high:.2f}",
            _covering(found["tau"], scenario.tau), cured, _covering(found["cured"], CURED),
            f"{100 * np.nanmedian(np.diff(found['cured'])):.1f}", f"{100 * found['earned'].mean():.0f}",
        ])  # fmt: skip
    header = ["True tau", "True ratio", "Samples", "Range of tau", "% covering", "Cured (%)", "% covering"]
    omitting = ["True %", "% at tau 0", "% at the yardstick", "Yardstick", "% covering its mean"]
    return with_rows(
        ("A stated ratio of 0.8 to 1.25: medians", [*header, "Width", "% with tau"], stated),
        (
            "Event-free at 10 years without a shared factor: means",
            ["Samples", *omitting, "Age: % covering 0"],
            omitted,
        ),
    )


def _covering(limits: np.ndarray, truth: float) -> str:
    return percent((limits[:, 0] <= truth) & (truth <= limits[:, 1]))

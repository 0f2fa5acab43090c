"""Simulated cohorts with the traps of hospital data. Time is in years.

Censoring is independent unless a scenario says otherwise. Each says what is true of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.families.compiled import Array
from curemodel.studies.misspecified import clayton, frank
from curemodel.studies.seeds import generator_for


def _cohort(event: Array, dependent: Array, end: Array, **columns: Array) -> Cohort:
    times, frame = np.stack([end, event, dependent]), pd.DataFrame(columns, index=range(len(end)))
    frame = frame.astype({name: "category" for name in frame if frame[name].dtype == object})
    return Cohort(np.maximum(times.min(axis=0), 1e-3), times.argmin(axis=0), frame, "years")


def weibull_event(u: Array, incidence: Array | float, scale: Array | float, shape: float) -> Array:
    """Weibull among the uncured, from the uniform that the copula sees."""
    within = np.minimum(u / incidence, 1 - 1e-12)
    return np.where(u < incidence, scale * (-np.log1p(-within)) ** (1 / shape), np.inf)


def _treated(random: Generator, event: Array, treated: np.ndarray, **columns: Array) -> Cohort:
    """With light dropout and long follow-up."""
    dropout, end = random.exponential(50, len(event)), random.uniform(8, 16, len(event))
    return _cohort(event, dropout, end, **columns, arm=np.where(treated, "B", "A"))


def confounded(random: Generator, size: int = 1500, odds_of_cure: float = 1.0) -> Cohort:
    """High grades get B more often, are cured less and relapse four times sooner."""
    high = random.uniform(size=size) < 0.5
    treated = random.uniform(size=size) < np.where(high, 0.8, 0.2)
    incidence = special.expit(special.logit(np.where(high, 0.8, 0.4)) - treated * np.log(odds_of_cure))
    event = weibull_event(random.uniform(size=size), incidence, np.where(high, 1, 4), 1.5)
    return _treated(random, event, treated, grade=np.where(high, "High", "Low"))


def confounded_by_number(random: Generator, size: int = 1500, pull: float = 1.2) -> Cohort:
    """A high marker brings B and an earlier relapse, but the same 40% are cured."""
    marker = random.normal(size=size)
    treated = random.uniform(size=size) < special.expit(pull * marker)
    event = weibull_event(random.uniform(size=size), 0.6, 2 * np.exp(-0.7 * marker), 1.5)
    return _treated(random, event, treated, marker=marker.round(2))


def confounded_at_both_ends(random: Generator, size: int = 1500) -> Cohort:
    """The youngest and the oldest get B more often and are cured less, which no straight line adjusts for."""
    age = random.uniform(20, 80, size).round()
    extreme = np.abs(age - 50) / 15 - 1
    treated = random.uniform(size=size) < special.expit(1.5 * extreme)
    event = weibull_event(random.uniform(size=size), special.expit(0.4 + 1.5 * extreme), 2.0, 1.5)
    return _treated(random, event, treated, age=age)


def many_centres(random: Generator, size: int = 800) -> Cohort:
    """Eight centres do not differ, and 40% are cured."""
    event, centre = (
        weibull_event(random.uniform(size=size), 0.6, 2.5, 1.3),
        random.choice(list("ABCDEFGH"), size),
    )
    return _cohort(event, random.exponential(25, size), random.uniform(6, 12, size), centre=centre)


def dropout_by_arm(random: Generator, size: int = 1000) -> Cohort:
    """40% are cured in both arms. Tau is 0.45 in A and 0 in B."""
    (u, w), treated = random.uniform(size=(2, size)), random.uniform(size=size) < 0.5
    dropout = -6 * np.log1p(-np.where(treated, w, frank(u, w, np.array([0.45]))))
    return _cohort(
        weibull_event(u, 0.6, 2.5, 1.3), dropout, random.uniform(6, 12, size), arm=np.where(treated, "B", "A")
    )


def ordinary_trial(random: Generator, size: int = 800, hazard_ratio: float = 0.7) -> Cohort:
    """Randomised, with 8% a year lost. At 5 years 48.8% are event-free in A and 60.5% in B."""
    treated = random.uniform(size=size) < 0.5
    u = 1 - (1 - random.uniform(size=size)) ** (1 / np.where(treated, hazard_ratio, 1))
    lost, end = random.exponential(12.5, size), random.uniform(5, 9, size)
    columns = {"age": random.integers(40, 80, size).astype(float), "arm": np.where(treated, "B", "A")}
    return _cohort(weibull_event(u, 0.55, 2.2, 1.2), lost, end, **columns)


def toxic_arm(random: Generator, size: int = 900) -> Cohort:
    """Randomised, and the censoring is death. The arms relapse alike, but B kills 20% early against 5%."""
    treated = random.uniform(size=size) < 0.5
    toxic = random.uniform(size=size) < np.where(treated, 0.2, 0.05)
    death = np.where(toxic, random.exponential(0.4, size), random.exponential(60, size))
    event = weibull_event(random.uniform(size=size), 0.4, 1.5, 1.3)
    return _cohort(event, death, random.uniform(6, 12, size), arm=np.where(treated, "B", "A"))


def early_dependence(random: Generator, size: int = 1500) -> Cohort:
    """40% are cured. Both margins are Weibull, joined by unrotated Clayton with tau +0.4."""
    u, w = random.uniform(size=(2, size))
    dropout = 8 * (-np.log1p(-clayton(u, w, np.array([0.4])))) ** (1 / 1.2)
    return _cohort(weibull_event(u, 0.6, 2.5, 1.4), dropout, random.uniform(10, 18, size))


def late_relapse(random: Generator, size: int = 500) -> Cohort:
    """Nobody is cured: 35% relapse early, and the rest at 1% a year for ever."""
    early = random.uniform(size=size) < 0.35
    event = np.where(early, 2 * random.weibull(1.4, size), random.exponential(100, size))
    return _cohort(event, random.exponential(60, size), random.uniform(6, 12, size))


def slow_subgroup(random: Generator, size: int = 500) -> Cohort:
    """Half of each grade is cured. Low grades relapse five times later, too late for their follow-up."""
    low = random.uniform(size=size) < 0.3
    event, grade = (
        weibull_event(random.uniform(size=size), 0.5, np.where(low, 6, 1.2), 1.2),
        np.where(low, "Low", "High"),
    )
    return _cohort(event, random.exponential(30, size), random.uniform(3, 9, size), grade=grade)


def survivors_clinic(random: Generator, size: int = 700) -> Cohort:
    """40% of all patients are cured, but nobody is seen until 6 to 12 months after diagnosis."""
    event, entry = weibull_event(random.uniform(size=size), 0.6, 1.3, 1.1), random.uniform(0.5, 1, size)
    everyone = _cohort(event, random.exponential(80, size), random.uniform(8, 16, size))
    seen = everyone.time > entry
    return Cohort(
        everyone.time[seen], everyone.outcome[seen], everyone.covariates[seen], "years", entry=entry[seen]
    )


@dataclass(frozen=True)
class Trap:
    """`compared` names the covariate whose groups are compared. `cured` and `late_rate` are true."""

    name: str
    make: Callable[[Generator], Cohort]
    compared: str | None = None
    cured: float | None = None
    late_rate: float | None = None
    horizons: tuple[float, ...] = (1, 2, 5, 10)

    def sample(self, seed: int, number: int) -> Cohort:
        return self.make(generator_for(self.name, seed, number))


TRAPS = {
    trap.name: trap
    for trap in (
        Trap("confounded", confounded, "arm", 0.4),
        Trap("confounded_by_number", confounded_by_number, "arm", 0.4),
        Trap("confounded_at_both_ends", confounded_at_both_ends, "arm"),
        Trap("no_overlap", partial(confounded_by_number, pull=6.0), "arm", 0.4),
        Trap("many_centres", many_centres, "centre", 0.4),
        Trap("dropout_by_arm", dropout_by_arm, "arm", 0.4),
        Trap("real_effect", partial(confounded, odds_of_cure=2.2), "arm"),
        Trap("early_dependence", early_dependence, cured=0.4),
        Trap("late_relapse", late_relapse, cured=0.0, late_rate=0.01),
        Trap("slow_subgroup", slow_subgroup, cured=0.5),
        Trap("survivors_clinic", survivors_clinic),
    )
}

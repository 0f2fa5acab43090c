"""The built-in examples. Both are simulated: no row is a real patient."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Example:
    """`mapping` holds the arguments of `Cohort.from_frame` for `table()`."""

    title: str
    description: str
    table: Callable[[], pd.DataFrame]
    mapping: Mapping[str, Any]


def _follow(
    covariates: pd.DataFrame, coefficients: list[list[float]], end: np.ndarray, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Times and outcomes under Frank's copula and Weibull margins, from coefficients by parameter."""
    # Imported here so that listing the examples does not load the compiler.
    from curemodel.model.design import Design
    from curemodel.model.simulation import simulate
    from curemodel.model.spec import Model

    cohort = simulate(Design(Model(), covariates), np.concatenate(coefficients), covariates, generator, end)
    return cohort.time, cohort.outcome


def registry(size: int = 5000, seed: int = 1, rounded: bool = True) -> pd.DataFrame:
    """Tau is 0.45. Age 63 has the published ovarian estimates; the age slopes are invented."""
    generator = np.random.default_rng(seed)
    age = 45 + 39 * generator.beta(1.3, 1.4, size)
    age = np.round(age) if rounded else age
    stages = ["Localized", "Regional", "Distant"]
    stage = pd.Categorical.from_codes(generator.choice(3, size, p=[0.14, 0.17, 0.69]), stages)

    def by_stage(slope: float, *values: float) -> list[float]:
        first, second, third = np.log(values)
        return [first - 63 * slope, slope, second - first, third - first]

    coefficients = [
        [2 * np.arctanh(0.45)],
        by_stage(0.02, 0.27 / 0.73, 0.54 / 0.46, 0.89 / 0.11),
        by_stage(-0.005, 1.24, 0.97, 1.03),
        by_stage(-0.02, 125.7, 72.2, 38.74),
        by_stage(0.0, 1.55, 1.30, 1.00),
        by_stage(-0.04, 304.27, 260.11, 161.38),
    ]
    covariates = pd.DataFrame({"Age": age, "Stage": stage})
    time, outcome = _follow(covariates, coefficients, generator.uniform(228, 252, size), generator)
    status = np.array(["Alive", "Died of ovarian cancer", "Died of another cause"])[outcome]
    return covariates.assign(Months=np.ceil(10 * time) / 10 if rounded else time, Status=status)


def trial(size: int = 400, seed: int = 1) -> pd.DataFrame:
    """Tau is 0.5. At age 60 the cure probability is 35% on control and 55% on treatment."""
    generator = np.random.default_rng(seed)
    covariates = pd.DataFrame(
        {
            "Age": np.round(np.clip(generator.normal(60, 9, size), 35, 82)),
            "Arm": pd.Categorical.from_codes(np.arange(size) % 2, ["Control", "Treatment"]),
        }
    )
    coefficients = [
        [2 * np.arctanh(0.5)],
        [np.log(0.65 / 0.35) - 60 * 0.02, 0.02, np.log(0.45 / 0.55 * 0.35 / 0.65)],
        [np.log(1.6), 0.0, 0.0],
        [np.log(14.0), 0.0, 0.2],
        [np.log(1.3), 0.0, 0.0],
        [np.log(70.0) + 60 * 0.01, -0.01, 0.0],
    ]
    time, outcome = _follow(covariates, coefficients, generator.uniform(60, 96, size), generator)
    status = np.array(["Completed follow-up", "Relapsed", "Withdrew"])[outcome]
    return covariates.assign(Months=np.ceil(10 * time) / 10, Status=status)


EXAMPLES = {
    "registry": Example(
        "Ovarian-like registry (simulated)",
        "5,000 simulated patients followed for 20 years. Death from other causes depends on the cancer.",
        registry,
        {
            "time": "Months",
            "status": "Status",
            "event": ["Died of ovarian cancer"],
            "dependent": ["Died of another cause"],
            "administrative": ["Alive"],
            "covariates": ["Age", "Stage"],
            "time_unit": "months",
            "dependent_is_death": True,
        },
    ),
    "trial": Example(
        "Small trial (simulated)",
        "400 simulated patients in two arms. Those nearer to relapse are likelier to withdraw.",
        trial,
        {
            "time": "Months",
            "status": "Status",
            "event": ["Relapsed"],
            "dependent": ["Withdrew"],
            "administrative": ["Completed follow-up"],
            "covariates": ["Age", "Arm"],
            "time_unit": "months",
        },
    ),
}

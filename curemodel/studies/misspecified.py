"""Simulated cohorts whose margins are in no family on offer, as real ones are. Time is in years.

Age and arm act on the share cured, stretch the latency and scale the censoring's hazard. In E and F the
copula is not Frank's either, and the arm changes the latency's shape.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.data.cohort import Cohort
from curemodel.families.compiled import Array
from curemodel.families.kendall import clayton_theta, frank_theta, gaussian_rho
from curemodel.studies.seeds import generator_for

Distribution = Callable[[Array], Array]
_TIMES = np.r_[0, np.geomspace(1e-4, 400, 6000)]


def _lognormal(time: Array, median: float, sdlog: float) -> Array:
    return special.ndtr(np.log(np.maximum(time, 1e-300) / median) / sdlog)


def _two_waves(time: Array) -> Array:
    return 0.65 * _lognormal(time, 1, 0.6) + 0.35 * _lognormal(time, 4, 0.5)


def _lag(time: Array) -> Array:
    return -np.expm1(-((np.maximum(time - 0.25, 0) / 1.8) ** 0.9))


def _refractory(time: Array) -> Array:
    """A quarter fail within months, and the rest over years."""
    return 0.25 * _lognormal(time, 0.2, 0.5) - 0.75 * np.expm1(-((time / 2.5) ** 1.6))


def _maintenance(time: Array) -> Array:
    """The hazard is low during two years of treatment, peaks when it stops, and then stays moderate."""
    return -np.expm1(-np.interp(time, [0, 2, 3, 400], [0, 0.3, 1.3, 200]))


def _ageing(time: Array) -> Array:
    return -np.expm1(-0.02 / 0.11 * np.expm1(0.11 * time))


def _bathtub(time: Array) -> Array:
    return -np.expm1(0.12 * np.expm1(-time / 0.5) - 0.1 * np.expm1(0.12 * time))


def _discharge(time: Array) -> Array:
    """Steady dropout, and a wave of it when visits end at five years."""
    return -np.expm1(-0.03 * time - 0.25 * _lognormal(time, 5, 0.15))


def _early_dropout(time: Array) -> Array:
    return -np.expm1(-0.2 * _lognormal(time, 0.6, 0.7) - (time / 20) ** 2)


def frank(u: Array, w: Array, tau: Array) -> Array:
    """This and the next two give V from U and its own conditional quantile w."""
    theta = frank_theta(tau)[0]
    return -np.log1p(w * np.expm1(-theta) / (w + (1 - w) * np.exp(-theta * u))) / theta


def clayton(u: Array, w: Array, tau: Array) -> Array:
    theta = clayton_theta(tau)[0]
    return (1 + u**-theta * (w ** (-theta / (1 + theta)) - 1)) ** (-1 / theta)


def gaussian(u: Array, w: Array, tau: Array) -> Array:
    rho = gaussian_rho(tau)[0]
    return special.ndtr(rho * special.ndtri(u) + np.sqrt(1 - rho**2) * special.ndtri(w))


@dataclass(frozen=True)
class Misspecified:
    """The distribution functions are a 60-year-old's in arm A. Arm B's latency is raised to `power`."""

    name: str
    latency: Distribution
    censoring: Distribution
    tau: float
    copula: Callable[[Array, Array, Array], Array] = frank
    power: float = 1.0
    size: int = 1000
    horizon: float = 10.0

    def _effects(self, covariates: pd.DataFrame) -> tuple[Array, Array, Array, Array]:
        """The incidence, the latency's time ratio and power, and the censoring's hazard ratio."""
        decades, treated = (covariates["age"].to_numpy() - 60) / 10, (covariates["arm"] == "B").to_numpy()
        incidence = special.expit(0.5 + 0.25 * decades - 0.7 * treated)
        stretch = np.exp(-0.1 * decades + 0.2 * treated)
        return incidence, stretch, np.where(treated, self.power, 1.0), np.exp(0.6 * decades)

    def sample(self, seed: int, number: int) -> Cohort:
        generator = generator_for(self.name, seed, number)
        arm = pd.Categorical.from_codes(generator.integers(2, size=self.size), ["A", "B"])
        covariates = pd.DataFrame({"age": generator.uniform(40, 80, self.size).round(), "arm": arm})
        incidence, stretch, power, hazard_ratio = self._effects(covariates)
        u, v = generator.uniform(size=(2, self.size))
        if self.tau:
            v = self.copula(u, v, np.array([self.tau]))
        latency = np.interp((u / incidence) ** (1 / power), self.latency(_TIMES), _TIMES) * stretch
        censoring = np.interp(1 - (1 - v) ** (1 / hazard_ratio), self.censoring(_TIMES), _TIMES)
        times = np.stack(
            [generator.uniform(8, 20, self.size), np.where(u < incidence, latency, np.inf), censoring]
        )
        return Cohort(np.maximum(times.min(axis=0), 1e-3), times.argmin(axis=0), covariates, "years")

    def answers(self, cohort: Cohort) -> dict[str, float]:
        """The true values for these patients."""
        incidence, stretch, power, _ = self._effects(cohort.covariates)
        failed = incidence * self.latency(self.horizon / stretch) ** power
        return {"cure_probability": 1 - incidence.mean(), "event_free": 1 - failed.mean(), "tau": self.tau}


MISSPECIFIED = {
    scenario.name: scenario
    for scenario in (
        Misspecified("A", _two_waves, _ageing, 0.0),
        Misspecified("B", _two_waves, _ageing, 0.4),
        Misspecified("C", _lag, _bathtub, 0.0),
        Misspecified("D", _lag, _bathtub, -0.3),
        Misspecified("E", _refractory, _discharge, 0.3, clayton, power=1.5),
        Misspecified("F", _maintenance, _early_dropout, -0.2, gaussian, power=1.5),
    )
}

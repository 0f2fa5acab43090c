"""The distributions of the latency and of the dependent censoring time.

A margin's formula takes log t and its parameters' linear predictors. It returns log(t f(t)), the log density
of log T, and logit F(t). To add a margin, write its formula and add a line to `MARGINS`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from curemodel.families.compiled import Array, formula, inlined, specialise
from curemodel.families.elementary import exp, log, log_failure, log_sinhc, logit_failure, softplus
from curemodel.families.gamma import LARGE_SHAPE, incomplete_gamma, near_normal, student_t
from curemodel.families.jet import Jet, constant, store, variable
from curemodel.families.normal import LOG_ROOT_TWO_PI, normal_logit
from curemodel.families.stack import height

Predictors = tuple[Jet, Jet, Jet]
Formula = Callable[[float, Predictors], tuple[Jet, Jet]]
_FORMULA: Any = None  # `specialise` fills these two in for each family.
_COUNT = 0
_BATCH = 128


def _rows(log_time: Array, predictors: Array, density: Array, logit: Array) -> None:
    # The compiler can see that these buffers overlap nothing, and so vectorises the loop.
    densities, logits = np.empty((10, _BATCH)), np.empty((10, _BATCH))
    for start in range(0, len(log_time), _BATCH):
        size = min(_BATCH, len(log_time) - start)
        for place in range(size):
            row = np.uintp(start + place)
            first = variable(predictors[0, row], 0)
            second = variable(predictors[1, row], 1) if _COUNT > 1 else constant(0.0)
            third = variable(predictors[2, row], 2) if _COUNT > 2 else constant(0.0)
            row_density, row_logit = _FORMULA(log_time[row], (first, second, third))
            store(densities, place, row_density, _COUNT)
            store(logits, place, row_logit, _COUNT)
        for line in range(len(density)):
            for place in range(size):
                density[line, np.uintp(start + place)] = densities[line, place]
                logit[line, np.uintp(start + place)] = logits[line, place]


@dataclass(frozen=True)
class Parameter:
    """A positive parameter has the log link, any other the identity link.

    Multiplying all times by c adds `time_power` × log c to the linear predictor. A parameter with power 1
    therefore stretches time, and its exponentiated coefficients are time ratios.
    """

    name: str
    positive: bool = True
    time_power: int = 0

    def value(self, predictor: Array) -> Array:
        return np.exp(predictor) if self.positive else predictor


@dataclass(frozen=True)
class Margin:
    """`start` gives linear predictors under which log T has roughly a given mean and standard deviation.

    A `flexible` margin is a spline, whose log time is transformed by a `Warp` g. Its formula takes
    g − log t as a further predictor and leaves log g′ out of the density. Its `quantile` is that of exp(g).
    """

    name: str
    label: str
    parameters: tuple[Parameter, ...]
    formula: Formula
    quantile: Callable[..., Array]
    start: Callable[[float, float], tuple[float, ...]]
    for_latency: bool = True
    flexible: bool = False

    @property
    def variables(self) -> int:
        """The number of predictors in the formula: one for each parameter, and one for a spline's warp."""
        return len(self.parameters) + int(self.flexible)

    @property
    def timing(self) -> str:
        """The parameter that makes all times earlier or later. The others are shapes."""
        return next(parameter.name for parameter in reversed(self.parameters) if parameter.time_power)

    @cached_property
    def _kernel(self) -> Callable[..., None]:
        return specialise(_rows, self.name, _FORMULA=self.formula, _COUNT=self.variables)

    def stacks(self, log_time: Array, predictors: Array) -> tuple[Array, Array]:
        """The stacks of log(t f(t)) and of logit F(t) in the linear predictors, one row of them each."""
        density, logit = np.empty((2, height(self.variables), len(log_time)))
        self._kernel(log_time, predictors, density, logit)
        return density, logit


@inlined
def _weibull(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """F = 1 − exp(−(t / scale)^shape)."""
    log_shape, log_scale, _ = predictors
    z = exp(log_shape) * (log_time - log_scale)
    cumulative_hazard = exp(z)
    return log_shape + z - cumulative_hazard, log_failure(z) + cumulative_hazard


@inlined
def _spline(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """Weibull's, in exp(g) in place of t."""
    log_shape, log_scale, warp = predictors
    return _weibull(log_time, (log_shape, log_scale - warp, warp))


@inlined
def _loglogistic(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """F = 1 / (1 + (t / scale)^−shape)."""
    log_shape, log_scale, _ = predictors
    z = exp(log_shape) * (log_time - log_scale)
    return log_shape + z - 2.0 * softplus(z), z


@inlined
def _lognormal(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """F = Φ((log t − meanlog) / sdlog)."""
    meanlog, log_sdlog, _ = predictors
    z = (log_time - meanlog) * exp(-log_sdlog)
    return -0.5 * z * z - log_sdlog - LOG_ROOT_TWO_PI, normal_logit(z)


@inlined
def _gamma(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """f ∝ t^(shape − 1) exp(−t / scale)."""
    log_shape, log_scale, _ = predictors
    return incomplete_gamma(exp(log_shape), log_time - log_scale)


@formula
def _logt(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """(log T − location) / spread has Student's t distribution with df degrees of freedom."""
    location, log_spread, log_df = predictors
    density, logit = student_t((log_time - location) * exp(-log_spread), exp(log_df))
    return density - log_spread, logit


@formula
def _gengamma(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """Prentice's form: log T = location + spread × log(q² G) / q, with G gamma of shape 1/q².

    q = 0 is the log-normal, q = 1 the Weibull and q = spread the gamma.
    """
    location, log_spread, q = predictors
    w = (log_time - location) * exp(-log_spread)
    if q.value**2 * LARGE_SHAPE < 1.0:
        density, logit = near_normal(w, q)
        return density - log_spread, logit
    log_shape = -log(q * q)
    density, logit = incomplete_gamma(exp(log_shape), q * w + log_shape)
    return density - 0.5 * log_shape - log_spread, math.copysign(1.0, q.value) * logit


@inlined
def _gompertz(log_time: float, predictors: Predictors) -> tuple[Jet, Jet]:
    """The hazard is rate × exp(shape × t). The shape is positive, so that the distribution is proper."""
    log_shape, log_rate, _ = predictors
    growth = exp(log_shape + log_time)
    z = log_rate + log_time + 0.5 * growth + log_sinhc(growth)
    return log_rate + log_time + growth - exp(z), logit_failure(z)


def _gengamma_quantile(p: Array, location: Array, spread: Array, q: Array) -> Array:
    tiny = np.abs(q) < 1e-4
    safe = np.where(tiny, 1.0, q)
    shape = safe**-2
    tail = np.where(safe > 0, p, 1 - p)
    # For a tiny shape the gamma quantile underflows, and there its distribution function is a power.
    power = (np.log(tail) + special.gammaln(shape + 1)) / shape
    log_g = np.where(power < -40, power, np.log(np.maximum(special.gammaincinv(shape, tail), 1e-300)))
    z = special.ndtri(p)
    return np.exp(location + spread * np.where(tiny, z - q * (z * z + 2) / 6, (log_g - np.log(shape)) / safe))


def _gamma_start(mean: float, sd: float) -> tuple[float, ...]:
    shape = (1 + math.sqrt(1 + 2 * sd**2)) / (2 * sd**2)  # solves 1/a + 1/(2a²) = sd², near trigamma(a)
    return math.log(shape), mean - float(special.digamma(shape))


_SHAPE_SCALE = (Parameter("shape"), Parameter("scale", time_power=1))
_LOCATION_SPREAD = (Parameter("location", positive=False, time_power=1), Parameter("spread"))
_WEIBULL = Margin(
    "weibull",
    "Weibull",
    _SHAPE_SCALE,
    _weibull,
    lambda p, shape, scale: scale * (-np.log1p(-p)) ** (1 / shape),
    lambda mean, sd: (math.log(1.28 / sd), mean + 0.45 * sd),
)

MARGINS = {
    margin.name: margin
    for margin in (
        _WEIBULL,
        Margin(
            "gamma",
            "gamma",
            _SHAPE_SCALE,
            _gamma,
            lambda p, shape, scale: scale * special.gammaincinv(shape, p),
            _gamma_start,
        ),
        Margin(
            "lognormal",
            "log-normal",
            (Parameter("meanlog", positive=False, time_power=1), Parameter("sdlog")),
            _lognormal,
            lambda p, meanlog, sdlog: np.exp(meanlog + sdlog * special.ndtri(p)),
            lambda mean, sd: (mean, math.log(sd)),
        ),
        Margin(
            "loglogistic",
            "log-logistic",
            _SHAPE_SCALE,
            _loglogistic,
            lambda p, shape, scale: scale * np.exp(special.logit(p) / shape),
            lambda mean, sd: (math.log(1.81 / sd), mean),
        ),
        Margin(
            "logt",
            "log-Student-t",
            (*_LOCATION_SPREAD, Parameter("df")),
            _logt,
            lambda p, location, spread, df: np.exp(location + spread * special.stdtrit(df, p)),
            lambda mean, sd: (mean, math.log(0.87 * sd), math.log(8.0)),
        ),
        Margin(
            "gengamma",
            "generalised gamma",
            (*_LOCATION_SPREAD, Parameter("q", positive=False)),
            _gengamma,
            _gengamma_quantile,
            lambda mean, sd: (mean + 0.25 * sd, math.log(0.94 * sd), 0.5),
        ),
        Margin(
            "gompertz",
            "Gompertz",
            (Parameter("shape", time_power=-1), Parameter("rate", time_power=-1)),
            _gompertz,
            lambda p, shape, rate: np.log1p(-np.log1p(-p) * shape / rate) / shape,
            lambda mean, sd: (-mean - 1.0 - sd, -mean - 0.8),
            for_latency=False,
        ),
        replace(_WEIBULL, name="spline", label="spline", formula=_spline, flexible=True),
    )
}
# What "all" means: a spline changes the meaning of cure, so it is fitted only where it is named.
PARAMETRIC = tuple(name for name, margin in MARGINS.items() if not margin.flexible)

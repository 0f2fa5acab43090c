import mpmath
import numpy as np
import pytest
from scipy import special, stats

from curemodel.families.margins import MARGINS, PARAMETRIC


def _gengamma(location, spread, q):
    if q == 0:
        return stats.lognorm(spread, scale=np.exp(location))
    return stats.gengamma(q**-2, q / spread, scale=np.exp(location) * (q * q) ** (spread / q))


class _LogT:
    def __init__(self, location, spread, df):
        self.t = stats.t(df, location, spread)

    def logpdf(self, x):
        return self.t.logpdf(np.log(x)) - np.log(x)

    def logcdf(self, x):
        return self.t.logcdf(np.log(x))

    def logsf(self, x):
        return self.t.logsf(np.log(x))


SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "logt": _LogT,
    "gengamma": _gengamma,
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
}
# Each branch of each formula: series, continued fractions and the expansions for large shapes.
CASES = [
    *(("weibull", x) for x in [(0.4, 3.0), (6.0, 0.2)]),
    *(("gamma", (shape, 2.0)) for shape in [0.05, 0.7, 1.0, 3.3, 40.0, 900.0, 2400.0, 2600.0, 1e5]),
    ("lognormal", (-1.0, 1.7)),
    ("loglogistic", (2.5, 9.0)),
    *(("logt", (0.5, 0.4, df)) for df in [2.5, 4.0, 30.0, 9e3, 2e4, 1e8]),
    *(("gengamma", (0.5, 0.7, q)) for q in [-2.0, -0.3, -0.021, -0.019, 0.0, 0.019, 0.021, 1.0, 3.0]),
    *(("gompertz", x) for x in [(0.1, 0.02), (1e-5, 0.5)]),
]
LEVELS = np.array([1e-7, 1e-3, 0.05, 0.3, 0.5001, 0.8, 0.97, 0.999, 1 - 1e-7])


def _setting(name, parameters, levels=LEVELS):
    margin = MARGINS[name]
    linked = [np.log(x) if p.positive else x for p, x in zip(margin.parameters, parameters, strict=True)]
    time = margin.quantile(levels, *np.array(parameters))
    return margin, time, np.repeat(np.array(linked)[:, None], len(time), axis=1)


def test_every_margin_has_cases():
    assert {name for name, _ in CASES} == set(PARAMETRIC)


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_density_distribution_and_quantile_agree_with_scipy(name, parameters):
    margin, time, predictors = _setting(name, parameters)
    density, logit = margin.stacks(np.log(time), predictors)
    other = SCIPY[name](*parameters)
    # 2e-6: the error of the expansions where they take over, at a tail probability of 1e-7.
    np.testing.assert_allclose(density[0] - np.log(time), other.logpdf(time), atol=2e-6)
    np.testing.assert_allclose(logit[0], other.logcdf(time) - other.logsf(time), atol=2e-6)
    np.testing.assert_allclose(logit[0], special.logit(LEVELS), atol=2e-6)


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_derivatives_match_finite_differences(name, parameters):
    margin, time, predictors = _setting(name, parameters, LEVELS[1:-1])
    count, step = len(parameters), 2e-5
    for which in range(2):
        exact = margin.stacks(np.log(time), predictors)[which]
        for i in range(count):
            move = step * (np.arange(count) == i)[:, None]
            up, down = (margin.stacks(np.log(time), predictors + x)[which] for x in (move, -move))
            slopes = (up - down) / (2 * step)
            # Rounding in terms as large as the shape, divided by the step, sets the absolute tolerance.
            np.testing.assert_allclose(exact[1 + i], slopes[0], rtol=1e-4, atol=2e-5)
            second = exact[1 + count + i * (i + 1) // 2 :][: i + 1]
            np.testing.assert_allclose(second, slopes[1 : i + 2], rtol=1e-4, atol=2e-3)


@pytest.mark.parametrize(("shape", "x"), [(0.3, 2000.0), (5.0, 1e5), (200.0, 1e-3), (2.0, 1e-200)])
def test_gamma_tails_that_underflow_in_doubles(shape, x):
    with mpmath.workdps(50):
        expected = mpmath.log(mpmath.gammainc(shape, 0, x) / mpmath.gammainc(shape, x, mpmath.inf))
    logit = MARGINS["gamma"].stacks(np.log([x]), np.array([[np.log(shape)], [0.0]]))[1]
    assert logit[0, 0] == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("name", PARAMETRIC)
def test_time_powers_describe_a_change_of_unit(name):
    margin, log_time = MARGINS[name], np.array([-1.0, 0.3, 1.2])
    predictors = np.repeat(np.array(margin.start(0.0, 1.0))[:, None], 3, axis=1)
    powers = np.array([[parameter.time_power] for parameter in margin.parameters])
    np.testing.assert_allclose(
        margin.stacks(log_time + 2.5, predictors + 2.5 * powers),
        margin.stacks(log_time, predictors),
        atol=1e-9,
    )

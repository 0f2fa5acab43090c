import itertools

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

from curemodel.families.copulas import EVERY_COPULA
from curemodel.families.kendall import frank_theta, joe_excess

CASES = [
    (name, sign * size)
    for name, copula in EVERY_COPULA.items()
    for sign in (-1, 1)
    for size in (1e-6, 0.2, 0.6, 0.95)
    if copula.tau_range[0] <= sign * size <= copula.tau_range[1]
]
A, B = (x.ravel() for x in np.meshgrid([-9.0, -2.0, -0.2, 0.7, 3.0, 8.0], [-8.0, -1.5, 0.1, 0.72, 2.0, 9.0]))
OUTCOMES = {"event": (99, 99), "dependent": (0, 99), "administrative": (0, 0)}


def _stack(name, theta, a, b, outcome):
    return EVERY_COPULA[name].stack(
        np.full(len(a), theta), a, b, *(len(a) * bool(x) for x in OUTCOMES[outcome])
    )


def _theta(name, tau):
    return EVERY_COPULA[name].parameter(np.array([tau]))[0][0]


@pytest.mark.parametrize(("name", "tau"), CASES)
def test_the_conditionals_are_the_slopes_of_the_joint_survival(name, tau):
    theta = _theta(name, tau)
    joint = _stack(name, theta, A, B, "administrative")
    for outcome, row, x in (("event", 2, A), ("dependent", 3, B)):
        slope = -np.exp(joint[0]) * joint[row] / (special.expit(x) * special.expit(-x))
        np.testing.assert_allclose(np.exp(_stack(name, theta, A, B, outcome)[0]), slope, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("name", "tau"), [case for case in CASES if abs(case[1]) > 0.1])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_derivatives_match_finite_differences(name, tau, outcome):
    theta, step = _theta(name, tau), 1e-6
    exact = _stack(name, theta, A, B, outcome)
    for i, move in enumerate(step * np.eye(3)):
        up, down = (_stack(name, theta + x[0], A + x[1], B + x[2], outcome) for x in (move, -move))
        slopes, scale = (up - down) / (2 * step), 1 + np.abs(exact[0])
        # Rounding of the value, over the step, grows with the value.
        np.testing.assert_allclose(exact[1 + i] / scale, slopes[0] / scale, rtol=1e-5, atol=1e-4)
        second = exact[4 + i * (i + 1) // 2 :][: i + 1]
        np.testing.assert_allclose(second / scale, slopes[1 : i + 2] / scale, rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize(("name", "tau"), [case for case in CASES if 0.1 < abs(case[1]) < 0.9])
def test_tau_is_kendalls_tau(name, tau):
    """τ = 1 − 4 ∬ ∂C/∂u ∂C/∂v, by Gauss–Legendre on the unit square, whose edges limit it to 1e-4."""
    nodes, weights = np.polynomial.legendre.leggauss(80)
    a, b = (x.ravel() for x in np.meshgrid(*[special.logit((nodes + 1) / 2)] * 2))
    first, second = (-np.expm1(_stack(name, _theta(name, tau), a, b, x)[0]) for x in ("event", "dependent"))
    assert 1 - np.outer(weights, weights).ravel() @ (first * second) == pytest.approx(tau, abs=1e-4)


@pytest.mark.parametrize("name", EVERY_COPULA)
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_every_copula_reaches_independence(name, outcome):
    theta = _theta(name, EVERY_COPULA[name].side * 2e-9)
    expected = _stack("independence", 0.0, A, B, outcome)[0]
    np.testing.assert_allclose(_stack(name, theta, A, B, outcome)[0], expected, atol=1e-4)


@pytest.mark.parametrize(("name", "tau"), CASES)
def test_the_far_tails_stay_finite(name, tau):
    a, b = (x.ravel() for x in np.meshgrid(*[[-700.0, -60.0, 0.0, 45.0, 5000.0]] * 2))
    for outcome in OUTCOMES:
        stack = _stack(name, _theta(name, tau), a, b, outcome)
        assert np.isfinite(stack).all() and (stack[0] < 1e-9).all()


@pytest.mark.parametrize("tau", [0.002, 0.1, 0.355, 0.7, 0.95])
def test_the_inverted_taus_against_their_definitions(tau):
    theta = frank_theta(np.array([tau]))[0][0]
    debye = integrate.quad(lambda s: s / np.expm1(s), 0, theta, epsabs=1e-14)[0]
    assert 1 - 4 / theta + 4 * debye / theta**2 == pytest.approx(tau, abs=1e-10)
    theta = 1 + joe_excess(np.array([tau]))[0][0]
    total = mpmath.nsum(lambda k: 1 / (k * (theta * k + 2) * (theta * (k - 1) + 2)), [1, mpmath.inf])
    assert 1 - 4 * float(total) == pytest.approx(tau, abs=1e-10)


@pytest.mark.parametrize("rho", [-0.996, -0.8, -0.4, 0.3, 0.7, 0.996])
def test_the_gaussian_joint_survival_against_quadrature(rho):
    spread = np.sqrt(1 - rho**2)
    for x, y in itertools.product([0.5, 3.0, 5.2, 12.0], [-5.4, -1.0, 0.5]):

        def log_integrand(t, y=y):
            return -t * t / 2 + special.log_ndtr((rho * t - y) / spread)

        def integrand(t, x=x):
            return np.exp(log_integrand(t) - log_integrand(x))

        ends = x + np.r_[0, np.geomspace(1e-4, 12, 25)]
        total = sum(integrate.quad(integrand, *pair, epsabs=1e-15)[0] for pair in itertools.pairwise(ends))
        expected = log_integrand(x) + np.log(total / np.sqrt(2 * np.pi))
        a, b = (np.array([special.log_ndtr(z) - special.log_ndtr(-z)]) for z in (x, y))
        found = _stack("gaussian", rho, a, b, "administrative")[0, 0]
        assert found == pytest.approx(expected, abs=1e-7, rel=1e-9)

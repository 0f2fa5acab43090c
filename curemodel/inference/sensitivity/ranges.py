"""The tau at which estimates are given, within the range that their intervals allow for."""

from curemodel.thresholds import TAU_RANGE


def round_within(tau: float, low: float, high: float) -> float:
    """The nearest value in the range, as a tenth where that lies in it too."""
    tau = min(max(tau, low), high)
    return round(tau, 1) + 0.0 if low <= round(tau, 1) <= high else tau


def tau_within(tau_range: tuple[float, float], wanted: float) -> float:
    """`wanted`, or the middle of a range that rules it out.

    The default range is nobody's choice, so it rules out no tau that the analyst has chosen.
    """
    low, high = tau_range
    if low <= wanted <= high or (low, high) == TAU_RANGE:
        return wanted
    return round_within(round((low + high) / 2, 6), low, high)


def range_with(tau_range: tuple[float, float], tau: float) -> tuple[float, float]:
    """The range, stretched to take in `tau`."""
    return min(*tau_range, tau), max(*tau_range, tau)

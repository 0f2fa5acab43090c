"""How numbers are written, in sentences and in every renderer."""

import math
from dataclasses import dataclass
from typing import Literal

MISSING = "–"
_MINUS = "−"
# Below this a number written in full is harder to read than a power of ten.
_SMALLEST_PLAIN = 1e-4
# Digits beyond these bounds say only where a search stopped, so the bound is written instead.
_NEGLIGIBLE, _LARGEST, _LARGEST_RATIO = 1e-12, 1e12, 1000


@dataclass(frozen=True)
class Format:
    """A way to write a number. Call it: `percent(1)(0.456)` gives "45.6%".

    None and NaN give a dash. Use the constructors and constants below rather than this class.
    """

    kind: Literal["fixed", "percent", "significant", "ratio", "p_value"]
    digits: int

    def __call__(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return MISSING
        if math.isinf(value):
            return "∞" if value > 0 else _MINUS + "∞"
        if bound := self.bound(value):
            return bound
        if self.kind == "percent":
            return _percent(value, self.digits)
        if self.kind == "p_value":
            return _p_value(value, self.digits)
        decimals = self.decimals(value)
        if decimals is None:
            mantissa, exponent = f"{value:.{max(self.digits, 2) - 1}e}".split("e")
            return f"{mantissa}e{int(exponent)}".replace("-", _MINUS)
        return _fixed(value, decimals)

    def bound(self, value: float) -> str:
        """What is written in place of a value that is too large or too small to mean anything, or nothing."""
        if self.kind == "ratio" and value > _LARGEST_RATIO:
            return f">{_LARGEST_RATIO:,}"
        if self.kind == "ratio" and value < 1 / _LARGEST_RATIO:
            return f"<{1 / _LARGEST_RATIO}"
        if abs(value) > _LARGEST:
            return ">10¹²" if value > 0 else f"<{_MINUS}10¹²"
        return "≈0" if self.kind == "significant" and 0 < abs(value) < _NEGLIGIBLE else ""

    def decimals(self, value: float) -> int | None:
        """Decimal places shown for a finite value, or None where it needs a power of ten."""
        if self.kind not in ("significant", "ratio"):
            return self.digits
        if value == 0:
            return 0
        if abs(value) < _SMALLEST_PLAIN:
            return None
        # The exponent is taken after rounding, so that 9.996 gives 10.0 and not 10.00.
        exponent = int(f"{value:.{self.digits - 1}e}".split("e")[1])
        return max(self.digits - 1 - exponent, 0)

    def span(self, lower: float | None, upper: float | None) -> str:
        """An interval alone: "0.39 to 0.51", or a dash if both limits are missing."""
        limits = self(lower), self(upper)
        return MISSING if limits == (MISSING, MISSING) else " to ".join(limits)

    def interval(self, estimate: float | None, lower: float | None, upper: float | None) -> str:
        """An estimate with its interval: "0.45 (0.39 to 0.51)", or "0.45" if both limits are missing."""
        span = self.span(lower, upper)
        return self(estimate) if span == MISSING else f"{self(estimate)} ({span})"


def fixed(decimals: int = 2) -> Format:
    """A set number of decimal places: 1,234.50."""
    return Format("fixed", decimals)


def percent(decimals: int = 1) -> Format:
    """A share between 0 and 1 as a percentage. Only exactly 0 and 1 are written as 0% and 100%."""
    return Format("percent", decimals)


def significant(digits: int = 3) -> Format:
    """Significant digits: 0.0123, 1.23, 123. Digits before the decimal point are all kept: 12,345."""
    return Format("significant", digits)


INTEGER = fixed(0)
RATIO = Format("ratio", 3)
P_VALUE = Format("p_value", 3)
SHARE, TIME, TAU = percent(0), significant(3), fixed(2)


def signed(value: float, digits: int = 2) -> str:
    """With its sign, and a true minus."""
    return f"{value:+z.{digits}f}".replace("-", _MINUS)


def _fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", _MINUS)


def _percent(share: float, decimals: int) -> str:
    # "100% cured" is a claim that 99.97% does not support.
    rounded, step = round(100 * share, decimals), 10.0**-decimals
    if share > 0 and rounded == 0:
        return f"<{_fixed(step, decimals)}%"
    if share < 1 and rounded == 100:
        return f">{_fixed(100 - step, decimals)}%"
    return _fixed(100 * share, decimals) + "%"


def _p_value(value: float, decimals: int) -> str:
    step = 10.0**-decimals
    return "<" + _fixed(step, decimals) if value < step else _fixed(value, decimals)

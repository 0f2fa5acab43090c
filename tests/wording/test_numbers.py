import math

import pytest

from curemodel.wording.numbers import INTEGER, P_VALUE, RATIO, fixed, percent, significant


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (fixed(2), -1234.5, "−1,234.50"),
        (fixed(2), -0.001, "0.00"),
        (fixed(1), 3e300, ">10¹²"),
        (significant(3), -1.65e45, "<−10¹²"),
        (significant(3), 1.65e-45, "≈0"),
        (significant(3), 2.5e9, "2,500,000,000"),
        (RATIO, 1.65e45, ">1,000"),
        (RATIO, 0.0, "<0.001"),
        (RATIO, 0.0012, "0.00120"),
        (RATIO, 1.714, "1.71"),
        (INTEGER, 7518, "7,518"),
        (significant(3), 9.996, "10.0"),
        (significant(3), 0.012345, "0.0123"),
        (significant(3), 12345.6, "12,346"),
        (significant(3), -1.2345e-7, "−1.23e−7"),
        (significant(3), 0, "0"),
        (percent(1), 0.4567, "45.7%"),
        (percent(1), 0.9997, ">99.9%"),
        (percent(0), 0.001, "<1%"),
        (percent(0), 1, "100%"),
        (percent(1), -0.031, "−3.1%"),
        (P_VALUE, 0.00099, "<0.001"),
        (P_VALUE, 0.0312, "0.031"),
        (percent(), math.nan, "–"),
        (fixed(), None, "–"),
        (fixed(), -math.inf, "−∞"),
    ],
)
def test_numbers(write, value, text):
    assert write(value) == text


def test_intervals():
    assert fixed(2).interval(0.45, 0.39, 0.51) == "0.45 (0.39 to 0.51)"
    assert fixed(2).interval(0.45, math.nan, math.nan) == "0.45"
    assert fixed(0).interval(4, 3, math.inf) == "4 (3 to ∞)"

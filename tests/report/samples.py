"""Simulated cohorts and awkward text, shared by the renderers' tests."""

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.report.blocks import (
    AtRisk,
    AtRiskRow,
    Axis,
    Figure,
    IntervalColumns,
    Panel,
    ReferenceLine,
    Series,
    Shade,
    Table,
)
from curemodel.wording.numbers import percent

AWKWARD = [
    *("=1+1", "#N/A", "#x$", "$x^2$", "$\\frac$", "<b>", "![x](y)", "a$b_", "_leading", "%{x}", "&amp;"),
    *('__import__("os")', "it's", '#read("/x")', "*a*", "--", "#000001", "Łódź", "Αθήνα", "Москва"),
]


def simulated(n=400, levels=("A", "B"), end=12.0, seed=1):
    """Three in five are uncured, with a latency of mean 1, and follow-up ends by `end`."""
    random = np.random.default_rng(seed)
    event = np.where(random.random(n) < 0.6, random.exponential(1, n), np.inf)
    times = np.array([random.uniform(0.2 * end, end, n), event, random.exponential(3 * end, n)])
    group = pd.Categorical.from_codes(np.arange(n) % len(levels), list(levels))
    covariates = pd.DataFrame({"group": group, "age": random.integers(40, 90, n).astype(float)})
    return Cohort(times.min(axis=0), times.argmin(axis=0), covariates, "years")


def estimates(labels=("A", "B")):
    cured = np.resize([1 / 3, np.nan], len(labels))
    frame = pd.DataFrame(
        {"Group": labels, "n": 1234, "Cured": cured, "Low": cured - 0.1, "High": cured + 0.1}
    )
    return Table("Cure", frame, "A caption.", {"Cured": percent()}, [IntervalColumns("Cured", "Low", "High")])


def labelled_everywhere(text):
    """A figure with the text in each of the eight places that take one."""
    series = Series(text, [0, 1, 2], [1, 0.6, 0.5], "step", [1, 0.5, 0.3], [1, 0.7, 0.6], marks=[1.5])
    lines = [ReferenceLine("x", 0.5, text), ReferenceLine("y", 0.4, text)]
    at_risk = AtRisk([0, 1, 2], [AtRiskRow(text, [1200, 5, 1])])
    panel = Panel(Axis(text), Axis(text, percent=True), [series], text, lines, [Shade(1, 2, text)], at_risk)
    return Figure(text, [panel], text)

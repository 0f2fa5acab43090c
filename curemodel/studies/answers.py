"""How often the answer holds the truth, with the whole choice of model repeated for each simulated cohort."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.estimation.selection import select
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.studies.markdown import percent, with_rows
from curemodel.studies.misspecified import MISSPECIFIED, Misspecified
from curemodel.studies.scenarios import Scenario

Record = dict[str, Any]
_QUANTITIES = ("cure_probability", "event_free", "tau")
_METHODS = {"auto": "Choose for me", "paper": "The paper's 24"}


def automatic(scenario: Scenario | Misspecified, cohort: Cohort) -> Record:
    """The truth, and the automatic answer's limits."""
    # The other checks change nothing in the automatic answer.
    auto = analyse(cohort, "auto", checks="no_cure", horizon=scenario.horizon, workers=1)
    return {"truth": scenario.answers(cohort), "auto": _answered(auto)}


def record(scenario: Scenario | Misspecified, cohort: Cohort) -> Record:
    """The same, with the Wald limits of the best of the paper's models."""
    winner = select(cohort, workers=1).best
    own = {name: cohort_interval(winner, name, time=scenario.horizon) for name in _QUANTITIES}
    return automatic(scenario, cohort) | {
        "paper": {name: [float(x.lower), float(x.upper)] for name, x in own.items()}
    }


def _answered(analysis: Analysis) -> Record:
    findings = {name: getattr(analysis.answer, name) for name in _QUANTITIES}
    limits = {name: [finding.lower, finding.upper] for name, finding in findings.items()}
    return limits | {"at_most": analysis.answer.cure_at_most, "model": analysis.fit.label}


def tables(results: dict[str, list[Record]]) -> list[str]:
    header = ["Scenario", "Samples", "Method", "Cured: % covering", "Width", "% “at most”"]
    header += ["Event-free: % covering", "Width", "% claiming dependence", "Tau: % covering"]
    found = []
    for title, wrong in (("Misspecified margins", True), ("The paper's scenarios", False)):
        groups = {name: x for name, x in results.items() if (name in MISSPECIFIED) == wrong}
        if len(groups) > 1:
            groups["All"] = [x for records in groups.values() for x in records]
        rows = [
            [name, len(records), label, *_cells(records, method)]
            for method, label in _METHODS.items()
            for name, records in groups.items()
            if method in records[0]
        ]
        found += with_rows((title, header, rows))
    return found


def _cells(records: Sequence[Record], method: str) -> list[str]:
    """A missing interval is a miss, but tau is judged only where it is reported. Widths are medians."""
    limits = {name: np.array([x[method][name] for x in records], dtype=float) for name in _QUANTITIES}
    truth = {name: np.array([x["truth"][name] for x in records]) for name in _QUANTITIES}
    held = {name: (x[:, 0] <= truth[name]) & (truth[name] <= x[:, 1]) for name, x in limits.items()}

    def share(name: str) -> list[str]:
        widths = np.diff(limits[name])[np.isfinite(np.diff(limits[name]))]
        return [percent(held[name]), f"{100 * np.median(widths):.1f}" if len(widths) else "–"]

    low, high = limits["tau"].T
    reported = np.isfinite(low)
    return [
        *share("cure_probability"),
        f"{100 * np.mean([x[method].get('at_most', False) for x in records]):.0f}",
        *share("event_free"),
        # A one-sided copula only ever approaches zero.
        percent((low > 1e-3) | (high < -1e-3)),
        f"{percent(held['tau'][reported])} of {reported.sum()}" if reported.any() else "–",
    ]

"""What the first screen says of cohorts with a trap, with the whole choice of model repeated for each."""

from dataclasses import replace

import numpy as np

from curemodel.analysis.interface import analyse
from curemodel.analysis.running import with_view
from curemodel.data.cohort import Cohort
from curemodel.diagnostic import SHORT_FOLLOW_UP
from curemodel.studies.answers import Record
from curemodel.studies.hospital import TRAPS, Trap
from curemodel.studies.markdown import plain_percent, with_rows


def record(trap: Trap, cohort: Cohort) -> Record:
    analysis = analyse(cohort, "auto", checks="no_cure", stratum=trap.compared, workers=1)
    answer, view = analysis.answer, analysis.settings.view
    horizons = trap.horizons if trap.compared else ()
    groups = [with_view(analysis, replace(view, horizon=float(x))).answer.groups for x in horizons]
    return {
        "groups": [x and x.verdict for x in groups],
        "cured": [answer.cure_probability.lower, answer.cure_probability.upper],
        "late_rate": [answer.late_rate.lower, answer.late_rate.upper],
        "at_most": answer.cure_at_most,
        "tau": answer.tau.verdict != "unknown",
        "short": any(x.kind is SHORT_FOLLOW_UP for x in analysis.diagnostics),
        "start": answer.since > 0,
    }


def tables(results: dict[str, list[Record]]) -> list[str]:
    groups, cure = [], []
    for name, records in results.items():
        trap = TRAPS[name]
        if trap.compared:
            verdicts = np.array([x["groups"] for x in records]).T
            claims = [
                f"{plain_percent(x == 'firm')} ({plain_percent(np.isin(x, ['firm', 'conditional']))})"
                for x in verdicts
            ]
            groups.append([name, len(records), *claims, plain_percent(verdicts[-1] == "withheld")])
        flags = [
            plain_percent(np.array([x[key] for x in records])) for key in ("at_most", "short", "tau", "start")
        ]
        covered = _covering(records, "cured", trap.cured), _covering(records, "late_rate", trap.late_rate)
        cure.append([name, len(records), *covered, *flags])
    years = [f"{x:g} year{'s' * (x != 1)}" for x in Trap.horizons]
    title = "Groups: % called firm (and % firm or conditional)"
    header = ["Cured: % covering", "Late rate: % covering", "% “at most”", "% short follow-up", "% with tau"]
    return with_rows(
        (title, ["Scenario", "Samples", *years, "% withheld"], groups),
        ("Cure", ["Scenario", "Samples", *header, "% stating a start"], cure),
    )


def _covering(records: list[Record], key: str, truth: float | None) -> str:
    lower, upper = np.array([x[key] for x in records], dtype=float).T
    return "–" if truth is None else plain_percent((lower <= truth) & (truth <= upper))

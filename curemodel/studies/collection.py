"""How the first screen fares with traps in how data were collected, and how often it warns without one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.anchoring import population_from
from curemodel.analysis.defaults import default_stratum
from curemodel.analysis.interface import analyse
from curemodel.analysis.running import with_view
from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.mapping import Mapping as Columns
from curemodel.data.population.life_table import SIMULATED
from curemodel.data.population.matching import matched
from curemodel.data.summaries.sudden_stop import events_stop
from curemodel.diagnostic import OF_COLLECTION
from curemodel.inference.answer.collection import collection_doubts
from curemodel.inference.sensitivity.mortality import early_excess
from curemodel.studies import anchors, collected, missing
from curemodel.studies.answers import Record
from curemodel.studies.claims import QUICKEST_MODEL, claims_of
from curemodel.studies.hospital import TRAPS
from curemodel.studies.markdown import percent, plain_percent, with_rows
from curemodel.studies.misspecified import MISSPECIFIED
from curemodel.studies.scenarios import SCENARIOS
from curemodel.studies.seeds import generator_for

_HORIZONS = 1.0, 2.0, 5.0, 10.0
_NO_COVARIATES = "time", "status", "given_at", "last_clear", "centre"
_NESTED = "nested_in_clusters"
_STATED = {"table": SIMULATED, "mortality_ratio": anchors.STATED}


@dataclass(frozen=True)
class Collected:
    """With `cured`, the true share, the model is chosen automatically. Otherwise the arms are compared.

    `options` are further ones for the cohort, and `event_free` is the true share at one year.
    """

    name: str
    make: Callable[[Generator], pd.DataFrame]
    options: Mapping[str, Any] = field(default_factory=dict)
    cured: float | None = None
    event_free: float | None = None
    life_table: bool = False

    def sample(self, seed: int, number: int) -> Cohort:
        table = self.make(generator_for(self.name, seed, number))
        covariates = [name for name in table.columns if name not in _NO_COVARIATES]
        usual = {"time": "time", "status": "status", "event": [1], "dependent": [2], "administrative": [0]}
        usual |= {"covariates": covariates, "time_unit": "years", "incomplete": "impute"}
        return build_cohort(table, Columns.from_dict(usual | dict(self.options)))


_LANDMARK = {
    "landmark": 0.5,
    "by_landmark": ["given_at"],
    "covariates": ["age"],
    "rename": {"given_at": "arm"},
}
_LAST_CLEAR = {"last_clear": "last_clear"}
_FREE_AT_A_YEAR = float(1 + 0.6 * np.expm1(-((1 / 2.5) ** 1.2)))
COLLECTED = {
    each.name: each
    for each in (
        Collected("immortal_time", collected.immortal_time),
        Collected("immortal_time_undated", collected.immortal_time_undated),
        Collected("immortal_time_with_landmark", collected.immortal_time, _LANDMARK),
        Collected("uneven_scans", collected.uneven_scans, event_free=_FREE_AT_A_YEAR),
        Collected(
            "uneven_scans_with_last_clear", collected.uneven_scans, _LAST_CLEAR, event_free=_FREE_AT_A_YEAR
        ),
        Collected("marker_since_2011", collected.marker_since_2011),
        Collected("untested", collected.untested),
        Collected("bent_and_missing", collected.bent_and_missing),
        Collected("either_risk_factor", collected.either_risk_factor),
        Collected("treated_by_centre", collected.treated_by_centre),
        Collected("treated_by_centre_with_clusters", collected.treated_by_centre, {"cluster": "centre"}),
        Collected("mostly_the_young", collected.mostly_the_young),
        Collected("mostly_the_young_real_effect", partial(collected.mostly_the_young, odds_of_cure=2.2)),
        Collected("responders", collected.responders),
        Collected("reported_late", collected.reported_late),
        Collected("uneven_scans_for_cure", collected.uneven_scans, cured=0.4),
        Collected("uneven_scans_for_cure_with_last_clear", collected.uneven_scans, _LAST_CLEAR, 0.4),
        Collected("discharged", collected.discharged, cured=0.35),
        Collected("tau_by_stage", collected.tau_by_stage, cured=0.4),
        Collected(
            "miscoded_deaths", collected.miscoded_deaths, {"dependent_is_death": True}, 0.4, life_table=True
        ),
    )
}
# The other studies' scenarios, in none of which the data were collected badly.
WITHOUT_TRAPS: dict[str, Any] = {
    **TRAPS,
    **MISSPECIFIED,
    **{name: scenario for name, scenario in SCENARIOS.items() if name.isdigit()},
    **missing.INCOMPLETE,
    **anchors.ANCHORED,
}


def record(scenario: Collected, cohort: Cohort) -> Record:
    if scenario.cured is None:
        return _comparing(cohort, "arm")
    population = _STATED if scenario.life_table else None
    analysis = analyse(cohort, "auto", checks="no_cure", population=population, workers=1)
    answer = analysis.answer
    return {
        "cautions": _cautions(analysis),
        "cured": [answer.cure_probability.lower, answer.cure_probability.upper],
        "at_most": answer.cure_at_most,
        "tau": answer.tau.verdict != "unknown",
    }


def _comparing(cohort: Cohort, by: str) -> Record:
    analysis = analyse(cohort, QUICKEST_MODEL, checks="none", stratum=by, workers=1)
    answers = [with_view(analysis, replace(analysis.settings.view, horizon=x)).answer for x in _HORIZONS]
    return {
        "cautions": _cautions(analysis),
        "verdicts": [answer.groups and answer.groups.verdict for answer in answers],
        "claimed": claims_of(analysis.answer)["any"],
        "event_free": [answers[0].event_free.lower, answers[0].event_free.upper],
    }


def _cautions(analysis: Analysis) -> list[str]:
    codes = [message.code for message in analysis.diagnostics if message.kind in OF_COLLECTION]
    return codes + [message.code for message in analysis.cohort.messages if message.code == _NESTED]


def false_alarms(scenario: Any, cohort: Cohort) -> Record:
    """Only an adjusted comparison needs a whole analysis. The other cautions follow from the data alone."""
    names = list(cohort.covariates)
    by = getattr(scenario, "compared", None) or default_stratum(cohort, names, "age")
    if by and len(names) > 1:
        result = _comparing(cohort, by)
    else:
        result = {"cautions": [x.code for x in (*events_stop(cohort), *collection_doubts(cohort, by, None))]}
    if isinstance(scenario, anchors.Anchored) and scenario.tau is not None:
        match = matched(cohort, population_from(cohort, {"table": SIMULATED}))
        stated = (scenario.ratio * anchors.STATED[0], scenario.ratio * anchors.STATED[1])
        result["cautions"] += [x.code for x in [early_excess(cohort, match, stated)] if x]
    return result


def tables(results: dict[str, list[Record]]) -> list[str]:
    groups, cure, year = [], [], []
    for name, records in results.items():
        scenario, warned = COLLECTED[name], plain_percent([x["cautions"] for x in records])
        if scenario.cured is None:
            groups.append([name, len(records), warned, *_about_groups(records)])
        else:
            flags = (plain_percent([x[key] for x in records]) for key in ("at_most", "tau"))
            cure.append([name, len(records), warned, *_covering(records, "cured", scenario.cured), *flags])
        if scenario.event_free:
            year.append([name, len(records), *_covering(records, "event_free", scenario.event_free)])
    first = ["Scenario", "Samples", "% cautioned"]
    return with_rows(
        ("Arms: % called firm", [*first, *_GROUP_HEADINGS], groups),
        ("Event-free at one year", [*first[:2], "% covering", "Width"], year),
        ("The share cured", [*first, "% covering", "Width", "% “at most”", "% with tau"], cure),
    )


def false_alarm_tables(results: dict[str, list[Record]]) -> list[str]:
    alarms, groups = [], []
    everything = {"All": [x for records in results.values() for x in records]} if len(results) > 1 else {}
    for name, records in (results | everything).items():
        codes = sorted({code for x in records for code in x["cautions"]})
        alarms.append(
            [name, len(records), plain_percent([x["cautions"] for x in records]), ", ".join(codes) or "–"]
        )
        if name in TRAPS and "verdicts" in records[0]:
            groups.append([name, len(records), *_about_groups(records)])
    return with_rows(
        ("Cautions where there is no trap", ["Scenario", "Samples", "% cautioned", "Which"], alarms),
        ("Adjusted groups: % called firm", ["Scenario", "Samples", *_GROUP_HEADINGS], groups),
    )


_GROUP_HEADINGS = ["1 year", "2 years", "5 years", "10 years", "% withheld at 5", "% with any claim"]


def _about_groups(records: list[Record]) -> list[str]:
    verdicts = np.array([x["verdicts"] for x in records]).T
    firm = [plain_percent(at_horizon == "firm") for at_horizon in verdicts]
    return [*firm, plain_percent(verdicts[2] == "withheld"), plain_percent([x["claimed"] for x in records])]


def _covering(records: list[Record], key: str, truth: float) -> list[str]:
    lower, upper = np.array([x[key] for x in records], dtype=float).T
    return [percent((lower <= truth) & (truth <= upper)), f"{100 * np.median(upper - lower):.1f}"]

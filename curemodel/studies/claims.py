"""How often the first screen says that groups differ, where they do and where they do not."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from curemodel.analysis.interface import analyse
from curemodel.analysis.running import with_view
from curemodel.data.cohort import EVENT, Cohort
from curemodel.inference.answer.verdicts import Answer
from curemodel.inference.observed.group_tests import log_rank_test
from curemodel.model.spec import Model
from curemodel.studies import hospital
from curemodel.studies.answers import Record
from curemodel.studies.markdown import percent, with_rows
from curemodel.studies.seeds import generator_for
from curemodel.thresholds import TEST_SIZE

# No claim about groups rests on the cure model, so the quickest will do.
QUICKEST_MODEL = Model("independence", terms={"incidence": [], "latency": [], "censoring": []})
_EARLY = 2.0


@dataclass(frozen=True)
class Compared:
    """`better` is the group that truly does better, if any. With `death` the censoring is declared so."""

    name: str
    make: Callable[[Generator], Cohort]
    compared: str = "arm"
    better: str | None = None
    death: bool = False

    def sample(self, seed: int, number: int) -> Cohort:
        made = self.make(generator_for(self.name, seed, number))
        return Cohort.from_frame(
            made.covariates.assign(time=made.time, status=made.outcome),
            time="time",
            status="status",
            event=[1],
            dependent=[2],
            otherwise="administrative",
            covariates=list(made.covariates),
            time_unit="years",
            dependent_is_death=self.death,
        )


_NO_DIFFERENCE = (
    Compared("confounded", hospital.confounded),
    Compared("confounded_at_both_ends", hospital.confounded_at_both_ends),
    Compared("many_centres", hospital.many_centres, "centre"),
    Compared("useless_trial", partial(hospital.ordinary_trial, hazard_ratio=1.0)),
)
COMPARED = {
    each.name: each
    for each in (
        Compared("toxic_arm", hospital.toxic_arm, better="A", death=True),
        Compared("ordinary_trial", hospital.ordinary_trial, better="B"),
        *_NO_DIFFERENCE,
        *(replace(each, name=f"{each.name}_with_death", death=True) for each in _NO_DIFFERENCE),
    )
}


def record(scenario: Compared, cohort: Cohort) -> Record:
    analysis = analyse(cohort, QUICKEST_MODEL, checks="none", stratum=scenario.compared, workers=1)
    early = with_view(analysis, replace(analysis.settings.view, horizon=_EARLY))
    test = log_rank_test(cohort, scenario.compared, EVENT)
    return {
        "log_rank": bool(test and test.p_value < TEST_SIZE),
        "usual": claims_of(analysis.answer),
        "early": claims_of(early.answer),
    }


def claims_of(answer: Answer) -> Record:
    """Who did better by the first screen, and whether anything is claimed or hinted anywhere."""
    groups = answer.alive_groups or answer.groups
    if not (groups and answer.groups and (contrast := groups.assumed.contrast)):
        return {"better": [], "any": False, "hinted": False}
    better = [contrast.better] if contrast.finds else [each.lower for each in contrast.outcomes]
    claimed = bool(better) or answer.groups.differ
    hinted = contrast.overall == "weak" or contrast.at_horizon == "lost"
    return {"better": better, "any": claimed, "hinted": claimed or hinted}


def tables(results: dict[str, list[Record]]) -> list[str]:
    real, false = [], []
    for name, records in results.items():
        row = [name, len(records), percent(np.array([x["log_rank"] for x in records]))]
        if truth := COMPARED[name].better:
            stated = ([x[when]["better"] == [truth] for x in records] for when in ("usual", "early"))
            real.append([*row, *(percent(np.array(hits)) for hits in stated)])
        else:
            asked = ("usual", "any"), ("early", "any"), ("usual", "hinted")
            false.append([*row, *(percent(np.array([x[when][key] for x in records])) for when, key in asked)])
    first = ["Scenario", "Samples", "% log-rank finds"]
    return with_rows(
        ("A real difference", [*first, "% stated", "At 2 years"], real),
        ("No difference", [*first, "% claimed", "At 2 years", "% claimed or hinted"], false),
    )

"""Simulated cohorts on which cross-validation must see through an overfitted model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from curemodel.analysis.cross_validation import cross_validate
from curemodel.analysis.interface import analyse
from curemodel.data.cohort import Cohort
from curemodel.inference.scoring.scores import predicted_risks, score
from curemodel.studies.answers import Record
from curemodel.studies.hospital import weibull_event
from curemodel.studies.markdown import markdown, mean, percent
from curemodel.studies.seeds import generator_for
from curemodel.workers.runner import InProcess

_HORIZON, _OTHERS = 5.0, 10_000


@dataclass(frozen=True)
class Predictors:
    """Standard normal covariates, each with its `log_odds` of being uncured. Time is in years."""

    name: str
    size: int
    log_odds: tuple[float, ...]

    def sample(self, seed: int, number: int) -> Cohort:
        return self.drawn(generator_for(self.name, seed, number), self.size)

    def drawn(self, random: np.random.Generator, size: int) -> Cohort:
        values = random.normal(size=(size, len(self.log_odds)))
        event = weibull_event(random.uniform(size=size), special.expit(values @ self.log_odds), 2.5, 1.3)
        times = np.stack([random.uniform(3, 12, size), event, random.exponential(20, size)])
        frame = pd.DataFrame(values).add_prefix("x")
        return Cohort(np.maximum(times.min(axis=0), 1e-3), times.argmin(axis=0), frame, "years")


PREDICTORS = {"useless": Predictors("useless", 300, (0.0,) * 8)}


def record(scenario: Predictors, cohort: Cohort) -> Record:
    """The automatic model, scored on its own patients, by cross-validation and on many others."""
    analysis = analyse(cohort, "auto", checks="none", workers=1)
    crossed, _ = cross_validate(analysis, _HORIZON, InProcess())
    others = scenario.drawn(np.random.default_rng(int(cohort.fingerprint[:8], 16)), _OTHERS)
    apparent, true = (
        score(x.observed, predicted_risks(analysis.fit, x.covariates, _HORIZON), _HORIZON)
        for x in (cohort, others)
    )
    return {
        "auc": [x.measures["auc"].estimate for x in (apparent, crossed, true)],
        "limits": crossed.measures["auc"].limits(0.95),
        "discriminates": crossed.discriminates,
        "too_extreme": "too_extreme" in crossed.faults,
    }


def tables(results: dict[str, list[Record]]) -> list[str]:
    rows = [
        [
            name,
            len(records),
            *map(mean, np.array([x["auc"] for x in records]).T),
            percent(x["limits"][0] <= x["auc"][2] <= x["limits"][1] for x in records),
            *(percent(x[key] for x in records) for key in ("discriminates", "too_extreme")),
        ]
        for name, records in results.items()
    ]
    header = ["Scenario", "Samples", "Apparent", "Cross-validated", "On others", "% covering"]
    return [markdown("AUC at five years", [*header, "% better than chance", "% too extreme"], rows)]

"""The cohorts that the benchmarks use."""

from pathlib import Path

import pandas as pd

import curemodel as cm
from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.model.examples import EXAMPLES, registry
from tests.shared_data import found

SEER_STYLE = Path(__file__).with_name("seer_style.csv")
COLON = found("colon.csv")
NO_COLON = {"skipped": "colon.csv is absent; see docs/code.md"}
AGE, STAGE = "Age recode with single ages and 90+", "Summary stage 2000 (1998-2017)"


def seer_style() -> cm.Cohort:
    """A new object each time, so that nothing worked out for an earlier fit is reused."""
    mapping = Mapping(
        time="Survival months",
        status="COD to site recode",
        event=("Ovary",),
        administrative=("Alive",),
        otherwise="dependent",
        covariates=(AGE, STAGE),
    )
    return build_cohort(cm.read_table(SEER_STYLE), mapping)


def colon() -> cm.Cohort:
    outcomes = {"event": ["Dead: cancer"], "dependent": ["Dead: other"], "otherwise": "administrative"}
    return cm.Cohort.from_frame(
        pd.read_csv(COLON), "surv_mm", "status", covariates=["age", "stage"], **outcomes
    )


def continuous(rows: int) -> cm.Cohort:
    """The registry example with neither age nor time rounded, so that no two rows merge."""
    return build_cohort(registry(rows, rounded=False), Mapping.from_dict(EXAMPLES["registry"].mapping))

"""Simulated tables with gaps of every kind."""

from functools import cache

import numpy as np

from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.studies.missing import missing_confounder

ROLES = {"time": "time", "status": "status", "event": [1], "dependent": [2], "administrative": [0]}


@cache
def table(size=400):
    """`marker` and `histology` have gaps, and so have `size`, which is skewed, and `smoker`."""
    random = np.random.default_rng(5)
    frame = missing_confounder(random, size).round(3)
    frame["size"] = np.where(
        random.uniform(size=size) < 0.15, np.nan, random.lognormal(1, 1, size).round(2) + 0.1
    )
    frame["smoker"] = random.choice(["yes", "no", None], size, p=[0.3, 0.6, 0.1])
    return frame


def made(frame=None, covariates=("arm", "histology", "marker"), **options):
    options = ROLES | {"covariates": covariates, "incomplete": "impute", "time_unit": "years"} | options
    return build_cohort(table() if frame is None else frame, Mapping.from_dict(options))


def said(cohort, code):
    return next((message for message in cohort.messages if message.code == code), None)

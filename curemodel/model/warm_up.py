"""Compile every kernel ahead of its first use: `python -m curemodel.model.warm_up`."""

import numpy as np
import pandas as pd

from curemodel.data.observations import Observations
from curemodel.families.copulas import EVERY_COPULA
from curemodel.families.forms import CURE_FORMS, FORMS
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.families.margins import MARGINS
from curemodel.families.partial_likelihood import warm_up_cox
from curemodel.model.design import Design
from curemodel.model.likelihood import Likelihood
from curemodel.model.rows import Rows
from curemodel.model.spec import Model


def warm_up() -> None:
    """Evaluate each family once, the most used first. Once the kernels are on disk this only loads them."""
    observed = Observations(
        np.ones(3), np.array([1, 2, 0], dtype=np.int8), earliest=np.array([1.0, 0.5, 1.0])
    )
    rows = Rows(observed, pd.DataFrame(index=range(3)))
    warm_up_cox()
    for model in (
        *(Model(copula) for copula in EVERY_COPULA),
        *(Model(censoring=margin) for margin in MARGINS),
        *(Model(form=form) for form in CURE_FORMS),
        *(Model(link=link, truncate_time=2.0) for link in INCIDENCE_LINKS),
    ):
        design = Design(model, rows.covariates, observed=rows.observed)
        Likelihood(design, rows).evaluate(np.zeros(design.size))
    one = np.ones(1)
    for form in FORMS.values():
        form.event_time_from(one, one, one)
        form.latency_from(one, one, one)


if __name__ == "__main__":
    warm_up()

"""Right truncation of a margin: F(t) / F(cut) up to the cut, and 1 after it."""

import numpy as np

from curemodel.families.compiled import Array, kernel
from curemodel.families.elementary import CERTAIN, log_complement, softplus
from curemodel.families.jet import constant, store, variable


@kernel
def truncate(margin: Array, cut: Array) -> tuple[Array, Array]:
    """Stacks of −log F(cut) and of logit(F(t) / F(cut)), from the logits of F(t) and F(cut)."""
    rescaling, logit = np.empty((6, len(margin))), np.empty((6, len(margin)))
    for row in range(len(margin)):
        m, end = variable(margin[row], 0), variable(cut[row], 1)
        factor = softplus(-end)
        store(rescaling, row, factor, 2)
        store(
            logit, row, m + factor - log_complement(m - end) if m.value < end.value else constant(CERTAIN), 2
        )
    return rescaling, logit

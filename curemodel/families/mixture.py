"""From the latency's distribution to the event time's: truncation, and mixing with the cured."""

import numpy as np

from curemodel.families.compiled import Array, kernel
from curemodel.families.elementary import log_add, log_complement, softplus
from curemodel.families.jet import constant, store, variable

# The logit of a probability that is 1 in doubles.
CERTAIN = 700.0


@kernel
def mix(incidence: Array, latency: Array) -> tuple[Array, Array]:
    """From the two logits, stacks of log(incidence) and of logit(incidence × F_U)."""
    share, logit = np.empty((3, len(latency))), np.empty((6, len(latency)))
    for row in range(len(latency)):
        r, m = variable(incidence[row], 0), variable(latency[row], 1)
        minus_log_incidence = softplus(-r)
        # The odds against are (1 − π) / π + (1 − F) / (π F).
        store(logit, row, -log_add(-r, minus_log_incidence - m), 2)
        store(share, row, -minus_log_incidence, 1)
    return share, logit


@kernel
def truncate(latency: Array, cut: Array) -> tuple[Array, Array]:
    """Stacks of −log F(cut) and of logit(F(t) / F(cut)), from the logits of F(t) and F(cut)."""
    rescaling, logit = np.empty((6, len(latency))), np.empty((6, len(latency)))
    for row in range(len(latency)):
        m, end = variable(latency[row], 0), variable(cut[row], 1)
        factor = softplus(-end)
        store(rescaling, row, factor, 2)
        store(
            logit, row, m + factor - log_complement(m - end) if m.value < end.value else constant(CERTAIN), 2
        )
    return rescaling, logit

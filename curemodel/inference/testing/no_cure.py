"""Is there cure at all? The likelihood-ratio comparison with the same model without a cured fraction.

No cure lies on the boundary, where the incidence's covariates lose their meaning, so the statistic is
not χ². With one cure probability for all it is ½χ²₀ + ½χ²₁ (Maller and Zhou). With k coefficients on the
incidence its distribution depends on the covariates. χ² with k degrees of freedom claimed cure too often in
simulations, so the reference has k + 1. Cutting the latency estimates an end point, and that gets k + 2.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.fitting import fit as fit_model
from curemodel.inference.intervals.averages import cohort_mean
from curemodel.inference.intervals.scales import has_diagnostic
from curemodel.inference.testing.weighting import (
    CORRECTED,
    NOTHING,
    UNCORRECTABLE,
    design_effect,
    needs_correcting,
)
from curemodel.message import Kind, Message
from curemodel.model.rows import distinct_rows
from curemodel.model.spec import Model
from curemodel.thresholds import TEST_SIZE
from curemodel.workers.runner import Runner

# A constant hazard goes onward at 1, and simulated cohorts with a long plateau at about 0.1.
_LEVEL = 0.25
_PATIENTS = 200
CURE_NOT_SHOWN = Kind("cure_not_shown", "warning", order=35, check="no_cure", doubts_cure=True)


@dataclass(frozen=True, eq=False)
class NoCureTest:
    """A small `p_value` speaks for cure. It is NaN where there is no test, and `notes` then says why."""

    fit: Fit
    no_cure_fit: Fit = field(metadata={"saved_as": "without"})
    statistic: float
    reference: str
    p_value: float
    notes: tuple[str, ...]

    @property
    def delta_aic(self) -> float:
        """How much worse the model without cure fits."""
        return self.no_cure_fit.aic - self.fit.aic

    def shows_cure(self) -> bool:
        return bool(self.p_value < TEST_SIZE)

    @property
    def onward(self) -> float:
        """Without cure: the cumulative hazard in a second follow-up as long, over that in the first."""
        end, without = self.fit.cohort.observed.last_event, self.no_cure_fit
        patients, at = distinct_rows(without.cohort).patients.thinned(_PATIENTS), np.array([end, 2 * end])
        event_free = cohort_mean(without, patients, lambda x: x.survival(at), without.solution.coefficients)
        first, both = -np.log(np.maximum(event_free[0], 1e-300))
        return float(both / first - 1)

    @property
    def levels_off(self) -> bool:
        """Whether a spline does without cure only by all but stopping, which is cure by another name."""
        return self.no_cure_fit.design.latency.flexible and self.onward < _LEVEL

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        if self.shows_cure() or self.levels_off:
            return ()
        message = (
            "A model in which nobody is cured cannot be ruled out. Those who seem cured may yet have "
            f"{self.fit.cohort.names.in_text.event}, so read the share cured as an upper bound."
        )
        return (CURE_NOT_SHOWN(message),)


def without_cure(fit: Fit) -> Model:
    """The model in which everyone has the event in the end.

    Its latency is not cut, since one patient followed past the cut would refute that. Covariates that acted
    on the incidence alone move to the time scale, or their effect would pass for evidence of cure.
    """
    design = fit.design
    scale = next(x for x in design.part("latency") if x.time_power == 1)
    present = {term for predictor in design.part("latency") for term in predictor.terms}
    moved = [term for term in design.predictors["incidence"].terms if term not in present]
    terms = {name: terms for name, terms in fit.model.terms.items() if name != "incidence"}
    if moved:
        terms[scale.parameter] = (*scale.terms, *moved)
    return replace(fit.model, cure=False, truncate_quantile=None, truncate_time=None, terms=terms)


def compare_with_no_cure(
    fit: Fit, *, known: Iterable[Fit] = (), workers: int | Runner | None = 1
) -> NoCureTest:
    """Test whether anyone is cured, with the fit's copula, margins and assumed tau, if it has one."""
    if not isinstance(fit, Fit) or not fit.model.cure:
        raise ModelError("This comparison needs a fitted model with a cured fraction.")
    model = without_cure(fit)
    without = next((x for x in known if x.model == model and x.cohort is fit.cohort), None)
    without = without or fit_model(fit.cohort, model, workers=workers)
    tested, notes = fit.design.positions("incidence"), []
    statistic = max(2 * (fit.log_likelihood - without.log_likelihood), 0.0)
    if statistic > NOTHING and needs_correcting(fit):
        statistic /= design_effect(fit, tested)
        notes.append(f"There is no test. {UNCORRECTABLE}" if np.isnan(statistic) else CORRECTED)
    df = len(tested) + (2 if fit.model.truncated else len(tested) > 1)
    p_value = 1.0 if statistic <= NOTHING else float(special.chdtrc(df, statistic)) / (2 if df == 1 else 1)
    if has_diagnostic(without, "not_converged") and p_value < 1:
        p_value = np.nan
        notes.append("There is no test: the model without cure did not converge, and might fit better.")
    reference = "½χ²₀ + ½χ²₁" if df == 1 else f"χ² with {df} degrees of freedom"
    return NoCureTest(fit, without, statistic, reference, p_value, tuple(notes))

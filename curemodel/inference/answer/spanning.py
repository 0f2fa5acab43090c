"""Which fits the answer's intervals span."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product

from curemodel.estimation.fitting import Fit, fit_of, normal_quantile
from curemodel.estimation.ladder import under_assumptions
from curemodel.estimation.selection import Selection
from curemodel.inference.intervals.draws import Resampled
from curemodel.inference.intervals.ensemble import Ensemble, Member
from curemodel.inference.sensitivity.ranges import tau_within
from curemodel.statement import Statement
from curemodel.thresholds import AS_GOOD, TAU_RANGE

_MOST_RIVALS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """`selection` has the candidates for `fit`, which stands first. `reasons` say what was done.

    With `tau_earned`, `ladder` is `fit` at each tau that its likelihood supports. Otherwise it holds each tau
    that could be assumed, for the margins of `fit` and for splines. `others` are further fits to allow for in
    full, and `challengers` those that count as far as their AIC allows.
    """

    selection: Selection
    fit: Fit
    reasons: tuple[Statement, ...] = field(default=(), metadata={"saved_as": "steps"})
    tau_earned: bool = False
    ladder: tuple[Fit, ...] = ()
    others: tuple[Fit, ...] = ()
    challengers: tuple[Fit, ...] = ()

    @property
    def steps(self) -> tuple[str, ...]:
        """The reasons, in words."""
        return tuple(reason.text for reason in self.reasons)

    def __repr__(self) -> str:
        return f"<Choice: {self.fit.label}; tau {'estimated' if self.tau_earned else 'assumed'}>"


def ensemble_for(
    source: Fit | Resampled,
    choice: Choice | None,
    candidates: Iterable[Fit],
    tau_range: tuple[float, float],
    level: float,
) -> Ensemble:
    """The reported fit with all that the data or the assumed range leave open.

    `candidates` are other models fitted to the same cohort. Those that are regular and nearly as good count.
    """
    fit, max_delta_aic = fit_of(source), normal_quantile(level) ** 2

    def close(fits: Iterable[Fit]) -> list[Member]:
        others = {x.model: x for x in fits if x.regular and x.model != fit.model}.values()
        members = [
            Member(x, max(x.aic - fit.aic - AS_GOOD, 0.0)) for x in sorted(others, key=lambda x: x.aic)
        ]
        return [x for x in members if x.delta_aic < max_delta_aic][:_MOST_RIVALS]

    members = close(candidates)
    if choice and choice.tau_earned:
        rungs = [Member(x, max(2 * (fit.log_likelihood - x.log_likelihood), 0.0)) for x in choice.ladder]
        rungs = sorted(
            (x for x in rungs if x.delta_aic < max_delta_aic), key=lambda x: x.fit.model.tau or 0.0
        )
        members += dict.fromkeys([*rungs[:: 1 + len(rungs) // 6], *rungs[-1:]])
    elif choice:
        members += map(Member, _over(choice.ladder, tau_range))
    if choice:
        # The ladder has the same margins within the range, so one that is outside it would only widen that.
        others = [x for x in choice.others if not (choice.ladder and _beyond(x, tau_range))]
        members += [*map(Member, others), *close(choice.challengers)]
    return Ensemble(source, tuple(members))


def with_stated_ranges(
    ensemble: Ensemble, tau_range: tuple[float, float], ratios: tuple[float, float] | None
) -> Ensemble:
    """Relative survival is for one tau and one mortality ratio, and spans a range only if one was stated."""
    fit = ensemble.fit
    if fit.cohort.rates is None:
        return ensemble
    taus = [fit.model.tau or 0.0] if tau_range == TAU_RANGE else tau_range
    ends = dict.fromkeys(product(taus, ratios or [fit.cohort.rates.ratio]))
    refits = (under_assumptions(fit, tau, ratio) for tau, ratio in ends)
    return replace(ensemble, members=(*ensemble.members, *(Member(x) for x in refits if x and x is not fit)))


def _beyond(fit: Fit, tau_range: tuple[float, float]) -> bool:
    tau = fit.model.tau or 0.0
    return tau_within(tau_range, tau) != tau


def _over(ladder: tuple[Fit, ...], tau_range: tuple[float, float]) -> list[Fit]:
    """The rungs at the range's ends, or next beyond them, and halfway to each."""
    low, high = math.floor(10 * tau_range[0] + 1e-9), math.ceil(10 * tau_range[1] - 1e-9)
    wanted = {
        min(max(x, -9), 9) for x in (low, high, round((3 * low + high) / 4), round((low + 3 * high) / 4))
    }
    return [fit for fit in ladder if round(10 * (fit.model.tau or 0.0)) in wanted]

"""The bootstrap: patients are drawn with replacement and the model is fitted again."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.fitting import fit as fit_model
from curemodel.inference.intervals.draws import (
    MIN_REPLICATES,
    Resampled,
    batches,
    check_replicates,
    percentiles,
)
from curemodel.inference.intervals.quantities import predict
from curemodel.inference.intervals.resampling import Replicate, Resampling, refit_batch
from curemodel.inference.intervals.scales import adrift
from curemodel.message import Message, texts
from curemodel.workers.runner import Runner, as_runner

DEFAULT_REPLICATES = 1000
_IRREGULAR = (
    "The bootstrap does not mend a fit that is at a limit or ill-determined. A narrow interval here means "
    "only that resamples run to the same place."
)
_REMARKS = {
    "lost_group": "lost a rare group or outcome, could not be fitted and are left out (merge small groups)",
    "failed": "could not be fitted and are left out",
    "not_converged": "did not converge and are kept as they ended",
    "tau_at_limit": "ended with tau at its limit and are kept, so the interval for tau may be cut short",
    "incidence_at_limit": "ended with the incidence at its limit and are kept",
    "at_independence": "ended at independence and are kept",
}


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Resampled):
    """The replicates' coefficients, from which any interval follows without refitting.

    `coefficients` has a row per replicate, NaN for a failed one. `counts` has the number of replicates that
    failed or ended at each limit. `independence` is the independence model on the same resamples.
    """

    counts: dict[str, int]
    independence: "Bootstrap | None" = None

    def __repr__(self) -> str:
        return f"<Bootstrap: {self.replicates:,} replicates, {self.failed:,} failed, of {self.fit!r}>"

    @property
    def messages(self) -> tuple[Message, ...]:
        said = {} if self.fit.regular else {"irregular_fit": _IRREGULAR}
        said |= {
            flag: f"{self.counts[flag]:,} of {self.replicates:,} bootstrap replicates {remark}."
            for flag, remark in _REMARKS.items()
            if self.counts.get(flag)
        }
        if len(self.usable) < 200:
            effect = (
                "give no intervals"
                if len(self.usable) < MIN_REPLICATES
                else "give rough, usually too narrow intervals"
            )
            said["too_few"] = f"Only {len(self.usable)} usable replicates {effect}. Use 1,000 for a report."
        return tuple(Message(f"bootstrap_{code}", "warning", text) for code, text in said.items())

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients with their standard deviations and percentile intervals, but none at a limit."""
        lower, upper = percentiles(self.usable, level)
        se = self.usable.std(axis=0, ddof=1) if len(self.usable) >= MIN_REPLICATES else np.nan
        table = self.fit.summary().drop(columns="p_value").assign(se=se, lower=lower, upper=upper)
        table.loc[table["parameter"].isin(adrift(self.fit)), ["se", "lower", "upper"]] = np.nan
        return table

    def predict(self, frame: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
        """`Fit.predict`, with `<column>_lower` and `<column>_upper` after each column."""
        return predict(self, frame, level)


def bootstrap(
    fit: Fit,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = 1,
    *,
    paired: bool = True,
    workers: int | Runner | None = None,
) -> Bootstrap:
    """Refit to resamples of the patients. One seed gives one result, whatever the workers or the row order.

    With `paired`, the independence model is refitted to the same resamples, for the comparison with it.
    """
    if not isinstance(fit, Fit):
        raise ModelError("The bootstrap needs a fitted model: the result of fit, or a selection's .best.")
    check_replicates(replicates, seed, 1)
    runner, fits = as_runner(workers), [fit]
    if paired and fit.model.copula != "independence":
        fits.insert(0, fit_model(fit.cohort, fit.model.independent(), workers=runner))
    size = int(np.clip(100_000 // len(fit.cohort), 1, 20))
    tasks = batches(replicates, size)
    shared = Resampling(fit.cohort, tuple((x.model, x.solution) for x in fits), int(seed))
    done = [row for batch in runner.map(refit_batch, shared, tasks, label="Bootstrap") for row in batch]
    result = None
    for index, one in enumerate(fits):
        result = _gather(one, int(seed), [row[index] for row in done], result)
    assert result is not None
    return result


def _gather(fit: Fit, seed: int, replicates: list[Replicate], independence: Bootstrap | None) -> Bootstrap:
    counts = Counter(flag for _, flags in replicates for flag in flags)
    return Bootstrap(
        fit, seed, np.array([x for x, _ in replicates]), dict(sorted(counts.items())), independence
    )

"""How intervals were made, how the bootstrap's replicates ended, and what lies outside the data."""

from curemodel.data.summaries.clock import Time
from curemodel.statement import Covariate
from curemodel.wording.phrases import level_text
from curemodel.wording.statements import says

_FORM_ALONE = "The numbers for it rest on the model's form alone."
_NO_SUPPORT = "No data support the curve there."
_REPLICATE_FLAGS = {
    "lost_group": "lost a rare group or outcome, could not be fitted and are left out (merge small groups)",
    "failed": "could not be fitted and are left out",
    "not_converged": "did not converge and are kept as they ended",
    "tau_at_limit": "ended with tau at its limit and are kept, so the interval for tau may be cut short",
    "incidence_at_limit": "ended with the incidence at its limit and are kept",
    "at_independence": "ended at independence and are kept",
}


@says("wald_intervals")
def _wald_intervals(level: float, fits: int) -> str:
    if fits > 1:
        return f"{level_text(level)} Wald intervals, joined over {fits} fits"
    return f"Quick {level_text(level)} Wald intervals"


@says("percentile_intervals")
def _percentile_intervals(level: float, replicates: int, fits: int) -> str:
    text = f"{level_text(level)} bootstrap percentile intervals from {replicates:,} replicates"
    return f"{text}, joined over {fits} fits" if fits > 1 else text


@says("no_wald_intervals")
def _no_wald_intervals() -> str:
    return "No intervals: this fit does not support Wald intervals"


@says("bootstrap_irregular_fit")
def _bootstrap_irregular_fit() -> str:
    return (
        "The bootstrap does not mend a fit that is at a limit or ill-determined. A narrow interval here "
        "means only that resamples run to the same place."
    )


@says("bootstrap_flagged_replicates")
def _bootstrap_flagged_replicates(flag: str, count: int, replicates: int) -> str:
    return f"{count:,} of {replicates:,} bootstrap replicates {_REPLICATE_FLAGS[flag]}."


@says("bootstrap_too_few")
def _bootstrap_too_few(usable: int, has_intervals: bool) -> str:
    effect = "give rough, usually too narrow intervals" if has_intervals else "give no intervals"
    return f"Only {usable} usable replicates {effect}. Use 1,000 for a report."


@says("covariate_outside_range")
def _covariate_outside_range(covariate: Covariate, value: float, minimum: float, maximum: float) -> str:
    return (
        f"“{covariate.name}” = {value:g} is outside the cohort's range, {minimum:g} to {maximum:g}. "
        f"{_FORM_ALONE}"
    )


@says("levels_never_together")
def _levels_never_together(levels: tuple[Covariate, ...]) -> str:
    combination = " and ".join(f"“{covariate.name}” = “{covariate.level}”" for covariate in levels)
    return f"No patient has {combination}. {_FORM_ALONE}"


@says("time_before_first_entry")
def _time_before_first_entry(time: Time, first_entry: Time) -> str:
    return f"{time.text()} is before the first entry, {first_entry.text()}. {_NO_SUPPORT}"


@says("time_after_follow_up")
def _time_after_follow_up(time: Time, longest: Time) -> str:
    return f"{time.text()} is after the longest follow-up, {longest.text()}. {_NO_SUPPORT}"


@says("few_followed")
def _few_followed(time: Time, patients: int) -> str:
    who = {0: "No patient was", 1: "Only one patient was"}.get(patients, f"Only {patients} patients were")
    return (
        f"{who} being followed at {time.text()}, so an outlook that reaches there rests on the model alone."
    )

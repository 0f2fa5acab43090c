"""Whether the theorems of Delhelle, El Ghouch and Van Keilegom (section 3.1) cover a model.

Their Theorem 3.1 needs assumptions A1 to A3, and either A4 and A5 (truncated latency) or A6 and A7. A family
counts as covered here only where the paper names it.
"""

from dataclasses import dataclass

import pandas as pd

from curemodel.diagnostic import Diagnostic
from curemodel.model.design import Design
from curemodel.model.encoding import is_categorical

_A1_AND_A4 = {"weibull", "lognormal", "loglogistic"}
_A2_A3_AND_A5 = {"frank", "joe", "clayton90"}
_A6 = {"lognormal", "logt"}
_A6_WITH_COVARIATE = {"weibull", "gamma"}
# A numeric covariate with fewer different values than this does not count as continuous.
_CONTINUOUS = 10


@dataclass(frozen=True)
class Identifiability:
    """`missing` names each condition that is not shown to hold; `statement` says it all in words."""

    missing: tuple[str, ...]
    statement: str

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return (Diagnostic("identifiability_unproved", self.statement),) if self.missing else ()


def identifiability(design: Design, covariates: pd.DataFrame) -> Identifiability:
    if design.copula.name == "independence":
        return Identifiability(
            (),
            "Censoring is taken to be independent, so the theorems on identifiability are not needed.",
        )
    missing = (*_copula_gaps(design), *_censoring_gaps(design), *_latency_gaps(design, covariates))
    if not missing:
        route = "A1 to A5" if design.model.truncated else "A1 to A3, A6 and A7"
        return Identifiability(
            (),
            f"The published theorems cover this model (assumptions {route}): if its families are right, "
            "enough "
            "data would determine every coefficient. They do not say that this cohort is large enough.",
        )
    return Identifiability(
        missing,
        "For some models it is proved that enough data would single out one answer. That proof does not "
        f"cover this one: {'; '.join(missing)}. This does not make the model wrong. See whether a covered "
        "model, such "
        "as the Frank copula with log-normal margins, agrees, and look at the profile of tau.",
    )


def _copula_gaps(design: Design) -> list[str]:
    copula = design.copula
    if copula.name in _A2_A3_AND_A5:
        return []
    if copula.name in {"gumbel", "gaussian"}:
        return [
            f"the {copula.label} copula needs further conditions that the paper does not state (assumptions "
            "A2 and A3)"
        ]
    gaps = [f"it leaves out the {copula.label} copula (assumptions A2 and A3)"]
    if not design.model.truncated:
        gaps.append("that copula needs a latency density that is never zero at time zero (assumption A7)")
    return gaps


def _censoring_gaps(design: Design) -> list[str]:
    if design.censoring is None or design.censoring.name in _A1_AND_A4:
        return []
    return [f"it leaves out {design.censoring.label} censoring (assumption A1)"]


def _latency_gaps(design: Design, covariates: pd.DataFrame) -> list[str]:
    latency = design.latency
    if not design.model.cure:
        return ["it is about models with a cured fraction"]
    if design.model.truncated:
        return (
            []
            if latency.name in _A1_AND_A4
            else [f"it leaves out truncated {latency.label} latency (assumption A4)"]
        )
    if latency.name in _A6:
        return []
    if latency.name not in _A6_WITH_COVARIATE:
        return [f"it leaves out untruncated {latency.label} latency (assumption A6)"]
    # On the scale alone a covariate does not help: the intercept could still offset a change of incidence.
    columns = design.predictors["incidence"].columns + design.predictors["latency_shape"].columns
    if any(not is_categorical(covariates[x]) and covariates[x].nunique() >= _CONTINUOUS for x in columns):
        return []
    return [
        f"untruncated {latency.label} latency needs a continuous covariate, such as age, on the incidence or "
        "on its shape (assumption A6)"
    ]

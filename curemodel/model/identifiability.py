"""Whether the theorems of Delhelle, El Ghouch and Van Keilegom (section 3.1) cover a model.

Their Theorem 3.1 needs assumptions A1 to A3, and either A4 and A5 (truncated latency) or A6 and A7. A family
counts as covered here only where the paper names it. The proofs take limits of exact densities at time zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from curemodel.data.observations import Observations
from curemodel.diagnostic import IDENTIFIABILITY_UNPROVED
from curemodel.message import Message
from curemodel.model.design import Design
from curemodel.model.encoding import is_categorical

_A1_AND_A4 = {"weibull", "lognormal", "loglogistic"}
_A2_A3_AND_A5 = {"frank", "joe", "clayton90"}
_A6 = {"lognormal", "logt"}
_A6_WITH_COVARIATE = {"weibull", "gamma"}
_A7_NEEDS = {
    "clayton180": "a latency density that is never zero at time zero",
    "clayton270": "a latency density that is never zero, and a finite censoring density, at time zero",
}
# A numeric covariate with fewer different values than this does not count as continuous.
_CONTINUOUS = 10


@dataclass(frozen=True)
class Identifiability:
    """`missing` names each condition that is not shown to hold; `statement` says it all in words."""

    missing: tuple[str, ...]
    statement: str

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        return (IDENTIFIABILITY_UNPROVED(self.statement),) if self.missing else ()


def identifiability(
    design: Design, covariates: pd.DataFrame, observed: Observations | None = None
) -> Identifiability:
    """Without `observed`, times are taken as exact, and followed from zero for as long as need be."""
    model = design.model
    if not model.estimates_tau:
        return Identifiability((), _nothing_to_prove(design))
    unmet = list(_follow_up_gaps(design, observed)) if observed else []
    missing = (*_copula_gaps(design), *_censoring_gaps(design), *_latency_gaps(design, covariates), *unmet)
    if not missing:
        route = "A1 to A5" if model.truncated else "A1 to A3, A6 and A7"
        return Identifiability(
            (),
            f"The published theorems cover this model (assumptions {route}): if its families are right, "
            "enough data would determine every coefficient. They do not say that this cohort is large "
            "enough, or followed for long enough.",
        )
    advice = (
        "Look at the profile of tau, and at the answer over a range of assumed values."
        if unmet
        else "See whether a covered model, such as the Frank copula with log-normal margins, agrees, and "
        "look at the profile of tau."
    )
    return Identifiability(
        missing,
        "For some models it is proved that enough data would single out one answer. That proof does not "
        f"cover this one: {'; '.join(missing)}. This does not make the model wrong. {advice}",
    )


def _nothing_to_prove(design: Design) -> str:
    if design.censoring is None:
        premise = "No patient has dependent censoring"
    elif design.copula.name == "independence":
        premise = "Censoring is taken to be independent"
    else:
        premise = "The dependence is assumed, not estimated"
    rests = "the latency's ending at a set time" if design.ends_at else "the latency's assumed shape"
    cure = f" Telling the cured from those with a late event rests on {rests}." * design.model.cure
    return f"{premise}, so the theorems on identifying the dependence are not needed.{cure}"


def _copula_gaps(design: Design) -> list[str]:
    copula, truncated = design.copula, design.model.truncated
    if copula.name in _A2_A3_AND_A5:
        return []
    assumptions = "assumptions A2, A3 and A5" if truncated else "assumptions A2 and A3"
    if copula.name in {"gumbel", "gaussian"}:
        return [
            f"the {copula.label} copula needs further conditions that the paper leaves out ({assumptions})"
        ]
    gaps = [f"it leaves out the {copula.label} copula ({assumptions})"]
    if not truncated and copula.name in _A7_NEEDS:
        gaps.append(f"that copula needs {_A7_NEEDS[copula.name]} (assumption A7)")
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
        if latency.name in _A1_AND_A4:
            return []
        return [f"it leaves out truncated {latency.label} latency (assumption A4)"]
    if latency.name in _A6:
        return []
    if latency.name not in _A6_WITH_COVARIATE:
        return [f"it leaves out untruncated {latency.label} latency (assumption A6)"]
    need = _need_for_a6(design, covariates)
    return [f"untruncated {latency.label} latency needs {need} (assumption A6)"] if need else []


def _need_for_a6(design: Design, covariates: pd.DataFrame) -> str | None:
    """Theorem 3.2(b) asks that π(x) / λ(x)^k(x) determine both the incidence π and the scale λ.

    On the scale alone a covariate does not help: the intercept could still offset a change of incidence. And
    under the logit link π(−η) / π(η) = exp(−η) is log-linear, so a scale offsets that too, unless the shape k
    varies in a way that the scale's terms cannot follow. This is the case that Remark 3.1 excludes.
    """
    incidence, shape, scale = (design.predictors[x] for x in ("incidence", "latency_shape", "latency_scale"))

    def continuous(columns: list[str]) -> set[str]:
        numeric = [x for x in columns if not is_categorical(covariates[x])]
        return {x for x in numeric if covariates[x].nunique() >= _CONTINUOUS}

    if continuous(shape.columns):
        return None
    if not continuous(incidence.columns):
        return "a continuous covariate, such as age, on its shape"
    followed = any(len(columns) > 1 for columns in scale.term_columns)
    if design.model.link == "logit" and (not shape.terms or followed):
        return "a continuous covariate, such as age, on its shape when the incidence has the logit link"
    return None


def _follow_up_gaps(design: Design, observed: Observations) -> Iterator[str]:
    if observed.start.any():
        yield "it follows every patient from time zero, and some of these entered late"
    if observed.earliest is not None:
        yield "it needs exact times, and these are in whole units"
    end = design.ends_at
    if end is not None and end >= observed.exit.max():
        yield "it needs patients followed beyond the end of the latency, and none was (assumption A5)"

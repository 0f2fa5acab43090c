"""Whether the theorems of Delhelle, El Ghouch and Van Keilegom (section 3.1) cover a model.

Their Theorem 3.1 needs assumptions A1 to A3, and either A4 and A5 (truncated latency) or A6 and A7. A family
counts as covered here only where the paper names it. The proofs take limits of exact densities at time zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from curemodel.data.observations import Observations
from curemodel.diagnostic import IDENTIFIABILITY_UNPROVED
from curemodel.families.forms import MIXTURE
from curemodel.message import Message
from curemodel.model.design import Design
from curemodel.model.encoding import is_categorical
from curemodel.statement import Statement

_A1_AND_A4 = {"weibull", "lognormal", "loglogistic"}
_A2_A3_AND_A5 = {"frank", "joe", "clayton90"}
_A2_A3_AND_A5_ON_CONDITIONS = {"gumbel", "gaussian"}
_A6 = {"lognormal", "logt"}
_A6_WITH_COVARIATE = {"weibull", "gamma"}
_A7_ON_CONDITIONS = {"clayton180", "clayton270"}
# A numeric covariate with fewer different values than this does not count as continuous.
_CONTINUOUS = 10


@dataclass(frozen=True)
class Identifiability:
    """`missing` has each condition that is not shown to hold, and `verdict` is the whole conclusion."""

    missing: tuple[Statement, ...]
    verdict: Statement

    @property
    def statement(self) -> str:
        """The verdict in words."""
        return self.verdict.text

    @property
    def diagnostics(self) -> tuple[Message, ...]:
        return (IDENTIFIABILITY_UNPROVED(self.verdict),) if self.missing else ()


def identifiability(
    design: Design, covariates: pd.DataFrame, observed: Observations | None = None
) -> Identifiability:
    """Without `observed`, times are taken as exact, and followed from zero for as long as need be."""
    if not design.model.estimates_tau:
        return Identifiability((), _nothing_to_prove(design))
    in_follow_up = tuple(_follow_up_gaps(design, observed)) if observed else ()
    missing = (
        *_copula_gaps(design),
        *_censoring_gaps(design),
        *_latency_gaps(design, covariates),
        *in_follow_up,
    )
    if not missing:
        return Identifiability((), Statement("theorems_cover", truncated=design.model.truncated))
    verdict = Statement("theorems_do_not_cover", gaps=missing, due_to_follow_up=bool(in_follow_up))
    return Identifiability(missing, verdict)


def _nothing_to_prove(design: Design) -> Statement:
    if design.censoring is None:
        dependence = "no_dependent_censoring"
    elif design.copula.name == "independence":
        dependence = "independence"
    else:
        dependence = "fixed_tau"
    return Statement(
        "theorems_not_needed",
        dependence=dependence,
        cure=design.model.cure,
        latency_ends=design.ends_at is not None,
    )


def _copula_gaps(design: Design) -> Iterator[Statement]:
    copula, truncated = design.copula.name, design.model.truncated
    if copula in _A2_A3_AND_A5_ON_CONDITIONS:
        yield Statement("gap_copula_conditions", copula=copula, truncated=truncated)
    elif copula not in _A2_A3_AND_A5:
        yield Statement("gap_copula", copula=copula, truncated=truncated)
        if not truncated and copula in _A7_ON_CONDITIONS:
            yield Statement("gap_densities_at_zero", copula=copula)


def _censoring_gaps(design: Design) -> Iterator[Statement]:
    if design.censoring is not None and design.censoring.name not in _A1_AND_A4:
        yield Statement("gap_censoring", margin=design.censoring.name)


def _latency_gaps(design: Design, covariates: pd.DataFrame) -> Iterator[Statement]:
    latency = design.latency.name
    if not design.model.cure:
        yield Statement("gap_no_cure")
    elif design.form is not MIXTURE:
        yield Statement("gap_form", form=design.form.name)
    elif design.model.truncated:
        if latency not in _A1_AND_A4:
            yield Statement("gap_truncated_latency", margin=latency)
    elif latency in _A6_WITH_COVARIATE:
        yield from _covariate_gaps(design, covariates)
    elif latency not in _A6:
        yield Statement("gap_untruncated_latency", margin=latency)


def _covariate_gaps(design: Design, covariates: pd.DataFrame) -> Iterator[Statement]:
    """Theorem 3.2(b) asks that π(x) / λ(x)^k(x) determine both the incidence π and the scale λ.

    On the scale alone a covariate does not help: the intercept could still offset a change of incidence. And
    under the logit link π(−η) / π(η) = exp(−η) is log-linear, so a scale offsets that too, unless the shape k
    varies in a way that the scale's terms cannot follow. This is the case that Remark 3.1 excludes.
    """
    incidence = design.predictors["incidence"]
    shape, scale = design.part("latency")

    def any_continuous(columns: list[str]) -> bool:
        numeric = [covariates[name] for name in columns if not is_categorical(covariates[name])]
        return any(values.nunique() >= _CONTINUOUS for values in numeric)

    if any_continuous(shape.columns):
        return
    scale_has_interaction = any(len(columns) > 1 for columns in scale.term_columns)
    if not any_continuous(incidence.columns):
        yield Statement("gap_continuous_covariate", margin=design.latency.name)
    elif design.model.link == "logit" and (not shape.terms or scale_has_interaction):
        yield Statement("gap_logit_link", margin=design.latency.name)


def _follow_up_gaps(design: Design, observed: Observations) -> Iterator[Statement]:
    if observed.start.any():
        yield Statement("gap_late_entry")
    if observed.has_intervals:
        yield Statement("gap_inexact_times", timing=observed.timing)
    if design.ends_at is not None and design.ends_at >= observed.exit.max():
        yield Statement("gap_follow_up_ends_first")

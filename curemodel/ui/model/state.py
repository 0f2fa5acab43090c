"""The Model page's memory. Choices that do not suit the present cohort are kept but have no effect."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from curemodel.analysis.plan import Plan
from curemodel.analysis.settings import DEFAULT_CHECKS
from curemodel.data.cohort import Cohort
from curemodel.estimation.solution import has_dependent_censoring
from curemodel.model.encoding import is_categorical
from curemodel.model.terms import Interaction, Spline, Term
from curemodel.ui.widgets import bound
from curemodel.ui.workspace import Workspace


@dataclass
class Advanced:
    placed: dict[tuple[Term, str], bool] = field(default_factory=dict)
    reference: dict[str, str] = field(default_factory=dict)
    splines: list[str] = field(default_factory=list)
    spline_df: dict[str, int] = field(default_factory=dict)
    interactions: list[Interaction] = field(default_factory=list)
    link: str = "logit"
    cure: str = "yes"
    tau: float | None = None
    truncation: str = "none"
    truncate_quantile: float = 0.99
    truncate_time: float | None = None
    prefer_regular: bool = False
    checks: list[str] = field(default_factory=lambda: list(DEFAULT_CHECKS))


@dataclass
class Choices:
    """An empty `censoring` means the same family as the latency."""

    automatic: bool = True
    copula: list[str] = field(default_factory=lambda: ["frank"])
    latency: list[str] = field(default_factory=lambda: ["weibull"])
    censoring: list[str] = field(default_factory=list)
    criterion: str = "aic"
    advanced: Advanced = field(default_factory=Advanced)


def choices_of(workspace: Workspace) -> Choices:
    return workspace.choices.setdefault("model", Choices())


def tied(holder: object, name: str, shown: object = None) -> dict[str, Any]:
    """Keyword arguments that tie a widget to an attribute. `shown` is the part of it that still applies."""
    value = getattr(holder, name) if shown is None else shown
    return bound(f"model-{name}", value, partial(setattr, holder, name))


def numeric_covariates(cohort: Cohort) -> list[str]:
    return [name for name, values in cohort.covariates.items() if not is_categorical(values)]


def levels(cohort: Cohort) -> dict[str, list[str]]:
    return {name: list(x.cat.categories) for name, x in cohort.covariates.items() if is_categorical(x)}


def plan_of(choices: Choices, cohort: Cohort) -> Plan:
    advanced, dependent = choices.advanced, has_dependent_censoring(cohort)
    covariates, numeric, known = tuple(cohort.covariates.columns), numeric_covariates(cohort), levels(cohort)
    splines = [Spline(name, advanced.spline_df.get(name, 3)) for name in advanced.splines if name in numeric]
    pairs = [x for x in advanced.interactions if x.first in covariates and x.second in covariates]
    tau = advanced.tau if dependent else None
    idle = {"tau"} if tau is not None or not dependent else set()
    return Plan(
        covariates,
        copula=None if choices.automatic or not dependent else choices.copula,
        latency=None if choices.automatic else choices.latency,
        censoring=None if choices.automatic or not dependent else choices.censoring or None,
        extras=(*splines, *pairs),
        placed={key: acts for key, acts in advanced.placed.items() if key[1] not in idle},
        reference={name: x for name, x in advanced.reference.items() if x in known.get(name, [])[1:]},
        link=advanced.link,
        cure=advanced.cure,
        tau=tau,
        truncate_quantile=advanced.truncate_quantile if advanced.truncation == "quantile" else None,
        truncate_time=advanced.truncate_time if advanced.truncation == "time" else None,
    )

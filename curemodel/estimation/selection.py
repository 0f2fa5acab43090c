"""Fitting several models and ranking them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.data.summaries.clock import clock_of
from curemodel.errors import Cancelled, CureModelError, FitError, ModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import Solution, solve, suited
from curemodel.families.copulas import COPULAS
from curemodel.families.margins import MARGINS, PARAMETRIC
from curemodel.message import Gravity, Message, texts
from curemodel.model.overview import ranges
from curemodel.model.spec import LATENCY_FAMILIES, ROLES, Model, check_name, term_keys, unfit_options
from curemodel.workers.runner import Runner, as_runner

IRREGULAR_WINNER, MODELS_DISAGREE = "irregular_winner", "close_models_disagree"
DEFAULT_LATENCY = ("weibull", "gamma", "lognormal")
# Candidates within this many points of the best have real support.
_CLOSE = 4
Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Failure:
    model: Model
    reason: str


@dataclass(frozen=True, eq=False)
class Selection:
    """`fits` are ranked, best first, by `criterion`: "aic" or "bic"."""

    fits: tuple[Fit, ...]
    failures: tuple[Failure, ...] = ()
    criterion: str = "aic"

    def __repr__(self) -> str:
        total = len(self.fits) + len(self.failures)
        return f"<Selection of {total} by {self.criterion.upper()}; best {self.best!r}>"

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def best_regular(self) -> Fit | None:
        """The best fit that is at no limit, which is `best` itself if that is regular."""
        return next((fit for fit in self.fits if fit.regular), None)

    @property
    def messages(self) -> tuple[Message, ...]:
        """What the ranking alone would hide: a winner at a limit, close models that disagree, failures."""
        said: list[tuple[str, Gravity, str | None, str]] = [
            (IRREGULAR_WINNER, "grave", self._about_winner, "The top-ranked model is unreliable"),
            (MODELS_DISAGREE, "warning", self._about_disagreement, "Close models disagree"),
            ("failed_candidates", "info", self._about_failures, "Some candidates failed"),
        ]
        return tuple(
            Message(code, gravity, text, heading=title) for code, gravity, text, title in said if text
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)

    @property
    def _about_winner(self) -> str | None:
        if self.best.regular or len(self.fits) == 1:
            return None
        name, offer = self.criterion.upper(), "No candidate is free of such problems."
        if other := self.best_regular:
            clock = clock_of(other.cohort)
            words = other.solution.overview.words(
                other.model.copula != "independence", clock.unit, clock.size
            )
            offer = (
                f"The best regular model is: {other.label} (Δ{name} {self._delta(other):.1f}), with {words}."
            )
        return f"The model with the lowest {name} is at a limit or ill-determined: do not rely on it. {offer}"

    @property
    def _about_disagreement(self) -> str | None:
        close = [fit.solution.overview for fit in self.fits if self._delta(fit) < _CLOSE]
        if not any(story.differs_from(close[0]) for story in close):
            return None
        return (
            f"{len(close)} models are within {_CLOSE} {self.criterion.upper()} points and they disagree: "
            f"{ranges(close, with_tau=True)}. One model's intervals do not allow for this choice, so report "
            "the range too."
        )

    @property
    def _about_failures(self) -> str | None:
        if not self.failures:
            return None
        total = len(self.fits) + len(self.failures)
        return f"{len(self.failures)} of {total} candidates could not be fitted; the ranking says why."

    def _delta(self, fit: Fit) -> float:
        return getattr(fit, self.criterion) - getattr(self.best, self.criterion)

    @property
    def table(self) -> pd.DataFrame:
        """One row per candidate, the failed ones last. Tau and the cure probability are cohort means."""
        weights = np.exp([-self._delta(fit) / 2 for fit in self.fits])
        rows = [
            _families(fit.model)
            | {
                "censoring": fit.design.censoring and fit.model.censoring,
                "coefficients": len(fit.solution.coefficients),
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "bic": fit.bic,
                f"delta_{self.criterion}": self._delta(fit),
                "weight": weight,
                **vars(fit.solution.overview),
                "diagnostics": ", ".join(diagnostic.code for diagnostic in fit.solution.diagnostics),
                "error": None,
            }
            for fit, weight in zip(self.fits, weights / weights.sum(), strict=True)
        ]
        rows += [_families(x.model) | {"diagnostics": "", "error": x.reason} for x in self.failures]
        return pd.DataFrame(rows)


def _families(model: Model) -> dict[str, Any]:
    return {
        "copula": model.copula,
        "latency": model.latency,
        "censoring": model.censoring,
        "cure": model.cure,
    }


def grid(copula: Names = None, latency: Names = None, censoring: Names = None, **options: Any) -> list[Model]:
    """Every combination of the named families; "all" names all but the spline. `options` are `Model`'s.

    Terms on a parameter go to the candidates that have it. A fixed tau leaves out the copulas that cannot
    take it, unless they were asked for by name.
    """
    copulas = _names("copula", copula, list(COPULAS), list(COPULAS))
    if isinstance(tau := options.get("tau"), int | float) and (
        copula is None or len(copulas) == len(COPULAS)
    ):
        copulas = [x for x in copulas if COPULAS[x].tau_range[0] <= tau <= COPULAS[x].tau_range[1]] or [
            "frank"
        ]
    pairs = [
        (first, second)
        for first in _names("latency family", latency, LATENCY_FAMILIES, DEFAULT_LATENCY)
        for second in _names("censoring family", censoring, list(MARGINS), [first])
    ]
    terms = dict(options.pop("terms", None) or {})
    for name in terms:
        check_name("parameter", name, dict.fromkeys(key for pair in pairs for key in term_keys(*pair)))
    # Knots go to the candidates with a spline. If there is none, `Model` says so.
    spared = {
        f"{role}_knots" for pair in pairs for role, x in zip(ROLES, pair, strict=True) if x not in PARAMETRIC
    }
    return [
        Model(
            name,
            *pair,
            terms={key: terms[key] for key in terms if key in term_keys(*pair)},
            **{key: x for key, x in options.items() if key not in spared & set(unfit_options(*pair))},
        )
        for pair in pairs
        for name in copulas
    ]


def _names(kind: str, given: Names, known: Sequence[str], default: Sequence[str]) -> list[str]:
    names = list(default if given is None else [given] if isinstance(given, str) else given)
    for name in names:
        check_name(kind, name, [*known, "all"])
    if not names:
        raise ModelError(f"No {kind} was chosen. Choose from: {', '.join(known)}.")
    everything = [name for name in known if name in PARAMETRIC or name in COPULAS] * ("all" in names)
    return [name for name in dict.fromkeys([*everything, *names]) if name != "all"]


def attempt(cohort: Cohort, model: Model, beaten_by: float = np.inf) -> Solution | CureModelError:
    try:
        return solve(cohort, model, beaten_by)
    except Cancelled:
        raise
    except CureModelError as error:
        return error
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return FitError(f"The computation broke down ({type(error).__name__}). Try fewer covariates.")


def fit_each(
    cohort: Cohort,
    models: Sequence[Model],
    workers: int | Runner | None,
    label: str,
    beaten_by: float = np.inf,
) -> list[Fit | CureModelError]:
    """One fit, or the reason that there is none, for each model."""
    results = as_runner(workers).map(partial(attempt, beaten_by=beaten_by), cohort, models, label=label)
    return [Fit(cohort, m, x) if isinstance(x, Solution) else x for m, x in zip(models, results, strict=True)]


def rank(models: Sequence[Model], results: Sequence[Fit | CureModelError], criterion: str) -> Selection:
    # Rounded, so that models which are the same fit keep their order whatever the last digits.
    fits = sorted(
        (x for x in results if isinstance(x, Fit)), key=lambda fit: round(getattr(fit, criterion), 5)
    )
    errors = [(model, x) for model, x in zip(models, results, strict=True) if not isinstance(x, Fit)]
    if not fits:
        raise errors[0][1]
    return Selection(tuple(fits), tuple(Failure(model, str(error)) for model, error in errors), criterion)


def select(
    cohort: Cohort,
    models: Iterable[Model] | None = None,
    *,
    copula: Names = None,
    latency: Names = None,
    censoring: Names = None,
    criterion: str = "aic",
    workers: int | Runner | None = None,
    **options: Any,
) -> Selection:
    """Fit `models`, or every combination of the named families, and rank them by "aic" or "bic".

    The default is every copula with Weibull, gamma and log-normal margins, the same for latency and
    censoring: 24 models. Further options, such as `terms`, are those of `Model`.
    """
    check_name("criterion", criterion, ("aic", "bic"))
    if unknown := set(options) - set(Model.__dataclass_fields__):
        raise ModelError(
            f"select has no option “{min(unknown)}”. It takes copula, latency, censoring and Model's."
        )
    if models is None:
        models = grid(copula, latency, censoring, **options)
    elif options or any(names is not None for names in (copula, latency, censoring)):
        raise ModelError("Give either a list of models or the families to combine, not both.")
    candidates = list(dict.fromkeys(suited(cohort, model) for model in models))
    if not candidates:
        raise ModelError("The list of models is empty. Give at least one.")
    return rank(candidates, fit_each(cohort, candidates, workers, "Fitting the models"), criterion)

"""Model selection: fitting several candidates and ranking them by AIC or BIC."""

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
from curemodel.message import Message, texts
from curemodel.model.overview import overview_ranges
from curemodel.model.spec import LATENCY_FAMILIES, ROLES, Model, check_name, inapplicable_options, term_keys
from curemodel.statement import Statement
from curemodel.workers.runner import Runner, as_runner

IRREGULAR_WINNER, MODELS_DISAGREE = "irregular_winner", "close_models_disagree"
DEFAULT_LATENCY = ("weibull", "gamma", "lognormal")
# Candidates within this many points of the best have real support.
_CLOSE = 4
_MOST_PRINTED = 10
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
        criterion = self.criterion.upper()
        lines = [f"<Selection of {total} by {criterion}", f"{'Δ' + criterion:>6}  model"]
        for fit in self.fits[:_MOST_PRINTED]:
            lines.append(f"{self._delta(fit):6.1f}  {fit.label}{'' if fit.regular else ' (not regular)'}")
        if len(self.fits) > _MOST_PRINTED:
            lines.append(f"and {len(self.fits) - _MOST_PRINTED} more in .table")
        lines.append(f"notes: {', '.join(message.code for message in self.messages) or 'none'}>")
        return "\n  ".join(lines)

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
        messages = []
        if not self.best.regular and len(self.fits) > 1:
            messages.append(Message(IRREGULAR_WINNER, "grave", self._irregular_winner()))
        close = [fit.solution.overview for fit in self.fits if self._delta(fit) < _CLOSE]
        if any(overview.differs_from(close[0]) for overview in close):
            disagreement = Statement(
                "close_models_disagree",
                models=len(close),
                within=_CLOSE,
                criterion=self.criterion,
                ranges=overview_ranges(close, with_tau=True),
            )
            messages.append(Message(MODELS_DISAGREE, "warning", disagreement))
        if self.failures:
            total = len(self.fits) + len(self.failures)
            failures = Statement("failed_candidates", failed=len(self.failures), total=total)
            messages.append(Message("failed_candidates", "info", failures))
        return tuple(messages)

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.messages)

    def _irregular_winner(self) -> Statement:
        alternative = None
        if fit := self.best_regular:
            with_tau = fit.model.copula != "independence"
            alternative = Statement(
                "best_regular_model",
                label=fit.label,
                criterion=self.criterion,
                delta=self._delta(fit),
                overview=fit.solution.overview.statement(with_tau, clock_of(fit.cohort)),
            )
        return Statement("irregular_winner", criterion=self.criterion, alternative=alternative)

    def _delta(self, fit: Fit) -> float:
        return getattr(fit, self.criterion) - getattr(self.best, self.criterion)

    @property
    def table(self) -> pd.DataFrame:
        """One row per candidate, the failed ones last, with its Akaike weight and the cohort's overview."""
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
        for failure in self.failures:
            rows.append(_families(failure.model) | {"diagnostics": "", "error": failure.reason})
        return pd.DataFrame(rows)


def _families(model: Model) -> dict[str, Any]:
    return {
        "copula": model.copula,
        "latency": model.latency,
        "censoring": model.censoring,
        "cure": model.cure,
        "form": model.form,
    }


def grid(copula: Names = None, latency: Names = None, censoring: Names = None, **options: Any) -> list[Model]:
    """Every combination of the named families; "all" names all but the spline. `options` are `Model`'s.

    Terms on a parameter go to the candidates that have it. A fixed tau leaves out the copulas that cannot
    take it, unless they were asked for by name.
    """
    copulas = _names("copula", copula, list(COPULAS), list(COPULAS))
    tau = options.get("tau")
    if isinstance(tau, int | float) and (copula is None or len(copulas) == len(COPULAS)):
        able = [name for name in copulas if COPULAS[name].tau_range[0] <= tau <= COPULAS[name].tau_range[1]]
        # If none can take it, Frank's is left for `Model` to say so.
        copulas = able or ["frank"]
    pairs = [
        (first, second)
        for first in _names("latency family", latency, LATENCY_FAMILIES, DEFAULT_LATENCY)
        for second in _names("censoring family", censoring, list(MARGINS), [first])
    ]
    terms = dict(options.pop("terms", None) or {})
    for name in terms:
        check_name("parameter", name, dict.fromkeys(key for pair in pairs for key in term_keys(*pair)))
    # Knots go to the candidates with a spline. If there is none, `Model` says so.
    knots_in_use = {
        f"{role}_knots"
        for pair in pairs
        for role, family in zip(ROLES, pair, strict=True)
        if MARGINS[family].flexible
    }
    models = []
    for pair in pairs:
        left_out = knots_in_use & set(inapplicable_options(*pair))
        pair_options = {name: value for name, value in options.items() if name not in left_out}
        pair_terms = {name: terms[name] for name in terms if name in term_keys(*pair)}
        models += [Model(name, *pair, terms=pair_terms, **pair_options) for name in copulas]
    return models


def _names(kind: str, given: Names, choices: Sequence[str], default: Sequence[str]) -> list[str]:
    if given is None:
        given = default
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        check_name(kind, name, [*choices, "all"])
    if not names:
        raise ModelError(f"No {kind} was chosen. Choose from: {', '.join(choices)}.")
    if "all" in names:
        names = [name for name in choices if name in PARAMETRIC or name in COPULAS] + names
    return [name for name in dict.fromkeys(names) if name != "all"]


def attempt(cohort: Cohort, model: Model, beaten_by: float = np.inf) -> Solution | CureModelError:
    try:
        return solve(cohort, model, beaten_by)
    except Cancelled:
        raise
    except CureModelError as error:
        return error
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return breakdown(error)


def breakdown(error: Exception) -> FitError:
    """A numerical error, as the analyst is told of it."""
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
    return [
        Fit(cohort, model, result) if isinstance(result, Solution) else result
        for model, result in zip(models, results, strict=True)
    ]


def rank(models: Sequence[Model], results: Sequence[Fit | CureModelError], criterion: str) -> Selection:
    fits = [result for result in results if isinstance(result, Fit)]
    # Rounded, so that models which are the same fit keep their order whatever the last digits.
    fits.sort(key=lambda fit: round(getattr(fit, criterion), 5))
    errors = [
        (model, result) for model, result in zip(models, results, strict=True) if not isinstance(result, Fit)
    ]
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
    """Fit several models and rank them by an information criterion.

    With k coefficients and n patients, AIC = 2k − 2 log L and BIC = k log n − 2 log L. The lowest wins. A
    model's Akaike weight is proportional to exp(−Δ / 2), where Δ is its distance from the winner. By default
    every copula is fitted with Weibull, gamma and log-normal margins: 24 models.

    Arguments:
        cohort: the patients, from `Cohort.from_frame`.
        models: the candidates. Leave it out to fit every combination of the next three.
        copula: one name or several; by default all.
        latency: one name or several; "all" names all but the spline.
        censoring: the same for the censoring margin; by default the latency's family.
        criterion: "aic" or "bic".
        workers: the number of processes; by default one for each processor, if the work is long enough.
        options: those of `Model`, such as `terms` or `form`, for every candidate.

    Returns:
        A `Selection`, with the ranking as `table`, the fits `best` and `best_regular`, and `notes` on what
        the ranking alone would hide. A candidate that fails stays in the table, with the reason.

    Example:
        >>> selection = cm.select(cohort, copula=["independence", "frank"], latency="weibull", workers=1)
        >>> selection.table["copula"].tolist()
        ['frank', 'independence']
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

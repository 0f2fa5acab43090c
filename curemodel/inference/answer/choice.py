"""Choosing a model as a statistician would, and deciding whether its tau may be believed.

Data alone never identify tau: the likelihood takes it from the margins' shapes, and moves it to mend a shape
that is wrong. So tau is estimated only where parametric margins stand up to splines, and assumed otherwise.
docs/method.md gives the thresholds' reasons, and docs/validation.md what they achieve.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Literal

from curemodel.data.cohort import DEPENDENT, EVENT, Cohort
from curemodel.errors import CureModelError
from curemodel.estimation.fitting import Fit
from curemodel.estimation.ladder import assumed_ladder, supported_ladder
from curemodel.estimation.selection import DEFAULT_LATENCY, Selection, fit_each, rank
from curemodel.estimation.simplifying import simpler_models, simplified
from curemodel.estimation.solution import has_dependent_censoring, suited
from curemodel.families.copulas import COPULAS, RIVAL
from curemodel.families.forms import MIXTURE
from curemodel.families.margins import MARGINS, PARAMETRIC
from curemodel.inference.answer.finding import Finding, of_tau
from curemodel.inference.answer.spanning import Choice, ensemble_for
from curemodel.inference.answer.tau_levels import tau_spread
from curemodel.inference.intervals.averages import cohort_interval
from curemodel.inference.intervals.scales import has_diagnostic
from curemodel.inference.testing.goodness import check_fit
from curemodel.model.spec import LATENCY_FAMILIES, Model
from curemodel.statement import Statement
from curemodel.thresholds import AS_GOOD, BEATS_SPLINES, FEWEST_FOR_TAU, TAU_RANGE, TAUS_DIFFER
from curemodel.workers.runner import Runner

# In AIC points: by which first attempts may trail for a search to go on.
_HOPELESS = 15.0
# A family that trailed by this much is not tried again beside other partners. Those were seen to halve a gap.
_OUT_OF_REACH = 4 * _HOPELESS
# Tau is judged at this level whatever the report's, so that a change of level refits nothing.
_LEVEL = 0.95
# Only these can earn tau. With a third parameter a wrong family bends far enough to pass for right.
_SIMPLE = tuple(name for name in PARAMETRIC if len(MARGINS[name].parameters) == 2)
_FIRST_PAIRS = (
    *((name, name) for name in (*DEFAULT_LATENCY, "loglogistic")),
    ("weibull", "gompertz"),
    ("lognormal", "gompertz"),
)

# Why tau is assumed and not estimated.
TauObjection = Literal[
    "too_few", "no_stable_fit", "splines_as_good", "splines_cannot_tell", "unstable", "splines_not_fitted",
    "poor_fit", "rival_copula", "sign_unknown", "ratio_narrower", "assumed", "copula_not_covered",
    "form_not_covered", "three_parameters", "clusters", "tau_varies",
]  # fmt: skip


class _Trials:
    """Every model tried on one cohort, so that none is fitted twice."""

    def __init__(self, cohort: Cohort, runner: Runner, known: Iterable[Fit] = ()) -> None:
        self.cohort, self.runner = cohort, runner
        self.results: dict[Model, Fit | CureModelError] = {fit.model: fit for fit in known}
        self._out_of_reach: set[tuple[object, ...]] = set()

    def regular(self, models: Iterable[Model], label: str, rival: Fit | None = None) -> list[Fit]:
        """Those of these models that have a regular fit, the best first. They are to test any `rival`."""
        wanted = list(dict.fromkeys(suited(self.cohort, model) for model in models))
        if new := [model for model in wanted if model not in self.results]:
            found = fit_each(
                self.cohort, new, self.runner, label, rival.aic if rival else self._best_aic(new[0])
            )
            self.results |= zip(new, found, strict=True)
        fits = [x for model in wanted if isinstance(x := self.results[model], Fit) and x.regular]
        return sorted(fits, key=lambda fit: round(fit.aic, 5))

    def _best_aic(self, like: Model) -> float:
        """Among the regular fits that a new one must beat: a spline that estimates tau is never reported."""
        return min(
            (
                fit.aic
                for model, fit in self.results.items()
                if isinstance(fit, Fit) and fit.regular and model.estimates_tau == like.estimates_tau
                if not (model.estimates_tau and model.flexible) and model.copula != RIVAL.name
            ),
            default=math.inf,
        )

    def improved(self, fit: Fit, models: Iterable[Model], label: str) -> Fit:
        """The best of these models, each of which differs from the fit in one family, if clearly better."""
        changes = {model: _change(fit.model, model) for model in models}
        changes = {model: change for model, change in changes.items() if change not in self._out_of_reach}
        found = self.regular(changes, label)
        if fit.regular:
            trailing = {x.model for x in found if x.aic > fit.aic + _OUT_OF_REACH}
            self._out_of_reach |= {change for model, change in changes.items() if model in trailing}
        return found[0] if found and (not fit.regular or found[0].aic < fit.aic - AS_GOOD) else fit

    def other_margins(self, fit: Fit, families: Collection[str]) -> Fit:
        """Change one margin at a time, until no single change is clearly better."""
        while True:
            model = fit.model
            censorings = [model.with_families(model.latency, name) for name in families]
            fit = self.improved(fit, censorings, "Choosing the censoring's shape")
            names = [name for name in families if name in LATENCY_FAMILIES]
            latencies = [fit.model.with_families(name, fit.model.censoring) for name in names]
            start, fit = fit, self.improved(fit, latencies, "Choosing the latency's shape")
            if fit is start:
                return fit

    def flexible(self, model: Model) -> tuple[Fit, list[Statement]]:
        """The model's fit, simplified as far as need be, and what was done to it."""
        found = self.runner.map(simplified, self.cohort, [model], label="Fitting flexible curves")[0]
        fit = self.results[found.model] = Fit(self.cohort, found.model, found.solution)
        return fit, list(found.steps)

    def ranking(self, reported: Fit) -> Selection:
        """The reported fit, and then the others that treat tau as it does."""
        alike = {m: x for m, x in self.results.items() if m.estimates_tau == reported.model.estimates_tau}
        alike = {m: x for m, x in alike.items() if m.copula != RIVAL.name}
        ranked = rank(list(alike), list(alike.values()), "aic")
        return replace(ranked, fits=(reported, *(fit for fit in ranked.fits if fit is not reported)))


def _change(model: Model, other: Model) -> tuple[object, ...]:
    """The families that `other` has instead. One that fails under an estimated tau may suit a fixed one."""
    parts = "copula", "latency", "censoring"
    new = [(name, getattr(other, name)) for name in parts if getattr(other, name) != getattr(model, name)]
    return *new, model.estimates_tau, model.copula == RIVAL.name


def choose(
    cohort: Cohort,
    template: Model,
    assumed_tau: float,
    runner: Runner,
    stated: tuple[float, float] | None = None,
) -> Choice:
    """`template` gives the terms, the reference levels and the link, and a life table the `stated` taus."""
    trials, start = _Trials(cohort, runner), suited(cohort, _splines_at(template, assumed_tau))
    fullest, taken_off = next(simpler_models(cohort, start))
    candidate, objection = _parametric(trials, fullest, template)
    if candidate:
        said = (*taken_off, Statement("tau_earned"), _about_count(trials, candidate))
        earned, objection = _judged(trials, Choice(trials.ranking(candidate), candidate, said, True))
        if not objection and stated and _vaguer(_tau_of(earned), *stated):
            objection = "ratio_narrower"
        if not objection:
            return earned
    flexible, steps = trials.flexible(start)
    if has_dependent_censoring(cohort):
        steps.append(Statement("tau_assumed", objection=objection))
    if objection == "splines_as_good" and any(
        x.code in ("whole_units", "coarse_times") for x in cohort.concerns
    ):
        steps.append(Statement("splines_follow_rounding"))
    fit = trials.other_margins(flexible, MARGINS)
    steps.append(_about_count(trials, fit))
    # A standard latency can put events beyond follow-up that a spline would not, so both are spanned.
    laddered = [fit] if fit.design.latency.flexible or not flexible.regular else [fit, flexible]
    ladder = assumed_ladder(laddered, runner) if has_dependent_censoring(cohort) else ()
    return Choice(trials.ranking(fit), fit, tuple(steps), False, ladder, tuple(laddered[1:]))


def vet(selection: Selection, fit: Fit, runner: Runner, known: Iterable[Fit] = ()) -> Choice:
    """Judge a model that was chosen in another way by the same rules. `known` are further fits."""
    cohort = fit.cohort
    trials = _Trials(cohort, runner, [*selection.fits, *(known := list(known)), fit])
    if not (objection := _ineligible(fit) or _objection(trials, fit)):
        earned, objection = _judged(trials, Choice(selection, fit, (), True), known)
        if not objection:
            return earned
    flexible, _ = trials.flexible(suited(cohort, _splines_at(fit.model, 0.0)))
    if not has_dependent_censoring(cohort):
        return Choice(selection, fit, others=(flexible,))
    step = Statement("own_tau_not_relied_on", objection=objection)
    return Choice(selection, fit, (step,), False, assumed_ladder([flexible], runner), (flexible,))


def _splines_at(model: Model, tau: float) -> Model:
    splines = model.independent().with_families("spline", "spline")
    return replace(splines, copula="frank", tau=tau) if tau else splines


def _too_few(cohort: Cohort) -> TauObjection | None:
    """Margins are told apart by AIC, which takes the patients as independent."""
    if cohort.cluster is not None:
        return "clusters"
    if min(cohort.observed.total(outcome) for outcome in (EVENT, DEPENDENT)) >= FEWEST_FOR_TAU:
        return None
    return "too_few"


def could_earn_tau(cohort: Cohort) -> bool:
    return has_dependent_censoring(cohort) and not _too_few(cohort)


def _ineligible(fit: Fit) -> TauObjection | None:
    model = fit.model
    if not model.estimates_tau:
        return "assumed"
    if model.copula == RIVAL.name:
        return "copula_not_covered"
    if model.form != MIXTURE.name:
        return "form_not_covered"
    if not (model.flexible or {model.latency, model.censoring} <= set(_SIMPLE)):
        return _too_few(fit.cohort) or "three_parameters"
    return _too_few(fit.cohort)


def _parametric(trials: _Trials, splines: Model, template: Model) -> tuple[Fit | None, TauObjection | None]:
    """The parametric model that has earned its tau, or why there is none."""
    if objection := _too_few(trials.cohort):
        return None, objection
    on_tau = {name: terms for name, terms in template.terms.items() if name == "tau"}
    free = replace(splines, copula="frank", tau=None, terms={**splines.terms, **on_tau})
    first = [free.with_families(*pair) for pair in _FIRST_PAIRS]
    # The first two set a standard, beside which the others need less searching.
    trials.regular([free, first[0]], "Trying standard shapes")
    found = trials.regular(first, "Trying standard shapes")
    if not found:
        return None, "no_stable_fit"
    if found[0].aic > _aic(trials, free) + _HOPELESS:
        return None, "splines_as_good"
    simple = trials.other_margins(found[0], _SIMPLE)
    if objection := _objection(trials, simple):
        return None, objection
    fit, start = simple, None
    while fit is not start:
        # Each further search only refines a tau and costs more than the last, so a vague one ends here.
        if _vague(Choice(trials.ranking(fit), fit, (), True)):
            return None, "sign_unknown"
        copulas = [replace(fit.model, copula=name) for name in COPULAS if name != "independence"]
        start = trials.improved(fit, copulas, "Choosing the copula")
        if _vague(Choice(trials.ranking(start), start, (), True)):
            return None, "sign_unknown"
        fit = trials.other_margins(start, PARAMETRIC)
    objection = None if fit is simple else _objection(trials, fit)
    return None if objection else fit, objection


def _objection(trials: _Trials, fit: Fit) -> TauObjection | None:
    model = fit.model
    if not fit.regular or model.flexible:
        return "splines_cannot_tell" if fit.regular else "unstable"
    both = replace(model, copula="frank").with_families("spline", "spline")
    one = [model.with_families("spline", model.censoring), model.with_families(model.latency, "spline")]
    trials.regular([both, *one], "Comparing with flexible curves", fit)
    found = [trials.results[x] for x in (both, *one)]
    if not all(isinstance(x, Fit) and not has_diagnostic(x, "not_converged") for x in found):
        return "splines_not_fitted"
    if fit.aic > min(_aic(trials, both) - BEATS_SPLINES, *(_aic(trials, x) + AS_GOOD for x in one)):
        return "splines_as_good"
    if check_fit(fit, workers=trials.runner).diagnostics:
        return "poor_fit"
    return None


def _aic(trials: _Trials, model: Model) -> float:
    """Whether regular or not: a spline's tau may run to its limit, and still show that a shape is wrong."""
    result = trials.results[model]
    return result.aic if isinstance(result, Fit) else float("inf")


def _judged(trials: _Trials, choice: Choice, known: Iterable[Fit] = ()) -> tuple[Choice, TauObjection | None]:
    """A choice whose margins have passed, with all that its intervals must span, and any objection left."""
    fit = choice.fit
    choice = replace(choice, ladder=supported_ladder(fit, trials.runner))
    vague = partial(_vague, known=known)
    if not vague(choice):
        choice = replace(choice, challengers=_challengers(trials, fit))
        if any(x.aic < fit.aic - AS_GOOD for x in choice.challengers):
            return choice, "rival_copula"
        if not vague(choice):
            varying = _varying_taus(trials, fit)
            if any(tau_spread(x) > TAUS_DIFFER for x in varying):
                return choice, "tau_varies"
            better = [x for x in varying if x.regular and x.aic < fit.aic - AS_GOOD]
            choice = replace(choice, challengers=(*choice.challengers, *better))
            return choice, "tau_varies" if better and vague(choice) else None
    return choice, "sign_unknown"


def _vague(choice: Choice, known: Iterable[Fit] = ()) -> bool:
    return _tau_of(choice, known).verdict == "unknown"


def _tau_of(choice: Choice, known: Iterable[Fit] = ()) -> Finding:
    ensemble = ensemble_for(choice.fit, choice, [*choice.selection.fits, *known], TAU_RANGE, _LEVEL)
    return of_tau(cohort_interval(ensemble, "tau", _LEVEL))


def _vaguer(tau: Finding, low: float, high: float) -> bool:
    """An estimate that contradicts the range stays, so that the contradiction is seen."""
    assert tau.lower is not None and tau.upper is not None
    return tau.lower <= high and low <= tau.upper and tau.upper - tau.lower > high - low


def _challengers(trials: _Trials, fit: Fit) -> tuple[Fit, ...]:
    """Unrotated Clayton, with the margins that suit it. Other copulas mistake it for negative dependence."""
    model = replace(fit.model, copula=RIVAL.name)
    pairs = [(model.latency, model.censoring), *((name, name) for name in DEFAULT_LATENCY)]
    found = trials.regular([model.with_families(*pair) for pair in pairs], "Trying early dependence")
    if found and found[0].aic <= fit.aic + _HOPELESS:
        trials.other_margins(found[0], _SIMPLE)
    fits = [x for x in trials.results.values() if isinstance(x, Fit) and x.model.copula == RIVAL.name]
    return tuple(x for x in fits if x.regular and x.aic <= fit.aic + _HOPELESS)


def _varying_taus(trials: _Trials, fit: Fit) -> list[Fit]:
    """The models with one covariate on tau that fit about as well as a common tau, or better.

    Margins bend to make up for a tau that varies, so the simplest ones are tried beside the fit's own. These
    are trials of their own: one that merely fits as well is no reason to widen an interval.
    """
    model = replace(fit.model, copula="frank")
    if fit.design.predictors["tau"].terms:
        return []
    pairs = [(model.latency, model.censoring), _FIRST_PAIRS[0]]
    models = [
        replace(model.with_families(*pair), terms={**model.terms, "tau": (name,)})
        for name in fit.design.columns
        for pair in pairs
    ]
    own = _Trials(trials.cohort, trials.runner)
    own.regular(models, "Letting tau differ between patients", fit)
    fits = [x for x in own.results.values() if isinstance(x, Fit) and not has_diagnostic(x, "not_converged")]
    return [x for x in fits if x.aic < fit.aic + AS_GOOD]


def _about_count(trials: _Trials, fit: Fit) -> Statement:
    ranked = trials.ranking(fit)
    count = len(ranked.fits) + len(ranked.failures)
    return Statement("models_searched" if fit.regular else "no_stable_model", count=count)

"""The methods, written from what was actually done, and what is needed to repeat it."""

import platform
from collections.abc import Collection
from importlib.metadata import version

from curemodel import __version__
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.data.cohort import DEPENDENT, Cohort
from curemodel.data.names import OTHER_DEATHS, Names
from curemodel.data.summaries.strata import starts_thin
from curemodel.families.copulas import EVERY_COPULA
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.families.margins import MARGINS
from curemodel.model.design import Design
from curemodel.model.terms import Interaction, Spline, Term
from curemodel.results.comparison import comparison_of
from curemodel.results.lifetime import has_lifetime
from curemodel.results.model import coefficients, tau_interval
from curemodel.results.quoting import quoting
from curemodel.results.records import Fit
from curemodel.values.problems import counted
from curemodel.wording import life_table, lifetime, methods_without_model, relative
from curemodel.wording.checks import status
from curemodel.wording.intervals import left_open
from curemodel.wording.meanings import median_follow_up_text
from curemodel.wording.phrases import (
    capital,
    duration,
    level_text,
    listing,
    sentences,
    value_text,
    without_capital,
)

RECORD_CAPTION = (
    "The fingerprint is of the analysed values, whatever the file's format or the order of its rows."
)
CITATION = (
    "Delhelle M, El Ghouch A, Van Keilegom I. "
    "Copula based dependent censoring in cure models with covariates."
)
_MOST_VALUES = 4


def methods_paragraphs(analysis: Analysis, sections: Collection[str]) -> list[str]:
    cohort, comparison = analysis.cohort, comparison_of(analysis)
    reported = "; ".join(without_capital(x.kind.title) for x in analysis.diagnostics)
    paragraphs = [
        sentences(
            f"We analysed {cohort.observed.patients:,} patients.",
            _about_exclusions(cohort),
            about_outcomes(cohort),
            median_follow_up_text(analysis),
            _about_median_follow_up(cohort),
            *cohort.preparation,
            relative.methods(analysis) if cohort.relative else methods_without_model.comparisons(comparison),
            analysis.assumed and not cohort.relative and methods_without_model.sensitivity(analysis.assumed),
            methods_without_model.contrast(analysis.answer),
            "e_value" in analysis.tables
            and "Sensitivity to unmeasured confounding was given as the E-value.",
            analysis.yardstick() and methods_without_model.YARDSTICK,
            life_table.method_text(analysis),
        ),
        sentences(
            "endpoints" in sections and methods_without_model.endpoints(comparison),
            "subgroups" in sections and methods_without_model.subgroups(comparison),
        ),
        sentences(
            _model(analysis),
            _terms(analysis.fit),
            _estimation(analysis),
            _selection(analysis),
            has_lifetime(analysis) and lifetime.METHOD,
        ),
        sentences(
            _intervals(analysis),
            _spanned(analysis),
            *_checks(analysis),
            reported and f"The software reported: {reported}.",
            f"The analysis used curemodel {__version__}.",
        ),
        f"Reference: {CITATION}" if analysis.fit.design.censoring else "",
    ]
    return [text for text in paragraphs if text]


def _about_exclusions(cohort: Cohort) -> str:
    """A subset is one of them."""
    steps = [f"{step.count:,} ({step.reason})" for step in cohort.exclusions if not step.joined]
    return f"Of {cohort.flow.rows:,} rows read, we left out {listing(steps)}." if steps else ""


def _about_median_follow_up(cohort: Cohort) -> str:
    censored = "events and deaths" if cohort.deaths_compete else "events"
    censored = "deaths" if cohort.relative else censored
    return f"That curve takes {censored} as censoring, and the interval is Brookmeyer and Crowley's."


def about_outcomes(cohort: Cohort) -> str:
    """What the event and dependent censoring are, in the words of the data."""
    mapping = cohort.mapping
    if mapping is None:
        return ""
    unknown = [f"“{value}”" for value in mapping.unknown_cause[:_MOST_VALUES]]
    if mapping.otherwise == "unknown_cause" or len(mapping.unknown_cause) > _MOST_VALUES:
        unknown.append("other values")
    if cohort.relative:
        return f"A death was {' or '.join(unknown)} in “{mapping.status}”."
    said = {"unknown_cause": f"a death of unknown cause was {' or '.join(unknown)}"} if unknown else {}
    for role in ("event", "dependent") if cohort.observed.total(DEPENDENT) else ("event",):
        values = [f"“{value}”" for value in getattr(mapping, role)]
        if len(values) > _MOST_VALUES:
            values[_MOST_VALUES - 1 :] = [f"{len(values) - _MOST_VALUES + 1} more values"]
        if mapping.otherwise == role:
            values.append("any value not otherwise assigned")
        name, own = Names().in_text.of(role), cohort.names.in_text.of(role)
        if own != name:
            name += f" ({own})"
        if column := getattr(mapping, f"{role}_column"):
            said[role] = f"{name} was marked by “{column}”"
        elif values and mapping.status:
            said[role] = f"{name} was {' or '.join(values)} in “{mapping.status}”"
    unsaid = "dependent" not in said or cohort.names.dependent != OTHER_DEATHS
    death = cohort.deaths_compete and unsaid and "Dependent censoring was death from other causes."
    return sentences(
        said
        and capital("; ".join(said[role] for role in ("event", "dependent", "unknown_cause") if role in said))
        + ".",
        death,
    )


def _margin(design: Design, role: str) -> str:
    if role not in design.splines:
        return f"a {design.margin(role).label} distribution"
    knots = len(design.splines[role].warp.knots)
    return f"a log cumulative hazard that was an increasing spline in log time ({counted(knots, 'knot')})"


def _estimation(analysis: Analysis) -> str:
    observed = analysis.cohort.observed
    reasons = {"the weights": observed.sampling, "the imputation": analysis.cohort.imputed}
    corrected = [reason for reason, holds in reasons.items() if holds]
    return sentences(
        f"Coefficients were estimated by {'weighted ' if observed.sampling else ''}maximum likelihood "
        "from several "
        "starting points.",
        observed.on_grid and "A time in whole units contributed the probability of its interval.",
        analysis.cohort.between_visits
        and "An event contributed the probability of its interval, and a censored patient was known to be "
        "event-free only until the last clear visit.",
        observed.start.any() and "Each patient's likelihood was conditional on being at risk at entry.",
        starts_thin(analysis.cohort)
        and "Observed and adjusted curves left out outcomes that came while very few had entered.",
        observed.cluster is not None
        and "Likelihood-ratio tests were corrected for the clusters (Rao–Scott).",
        corrected and f"AIC and likelihood-ratio tests were corrected for {listing(corrected)}.",
    )


def _model(analysis: Analysis) -> str:
    model, design = analysis.fit.model, analysis.fit.design
    latency = _margin(design, "latency")
    if model.truncate_quantile is not None:
        latency += f" truncated at its {model.truncate_quantile:g} quantile"
    elif design.ends_at is not None:
        latency += f" truncated at {duration(analysis.cohort, design.ends_at)}"
    cited = " (Delhelle, El Ghouch and Van Keilegom)" if design.censoring else ""
    if quoting(analysis).has_cure:
        margin = f"{latency} for the time to the event among the uncured (the latency)."
        if not design.form.latency_is_margin:
            cited = cited and ", adapted from the mixture model of Delhelle, El Ghouch and Van Keilegom"
            margin = (
                f"{latency}, with distribution function G, for the timing of events. Event-free survival "
                "at time t was the probability of cure raised to the power G(t), so the time to the event "
                "among the uncured (the latency) depended on both."
            )
        opening = (
            f"We fitted a {'flexible ' if design.splines else ''}parametric {design.form.label} cure "
            f"model{cited}, with a {INCIDENCE_LINKS[model.link].label} link for the probability of being "
            f"uncured (the incidence) and {margin}"
        )
    else:
        opening = (
            f"We fitted a parametric model{cited} without a cured fraction, "
            f"with {latency} for the time to the event (the latency)."
        )
    if design.relative:
        return f"{opening} {relative.about_other_deaths(analysis)}"
    if design.censoring is None:
        return f"{opening} All censoring was taken as independent of the event."
    tau = "estimated" if model.tau is None else f"fixed at {value_text(model.tau)}"
    joined = f"joined to the event time by a {design.copula.label} copula, with Kendall's tau {tau}"
    return (
        f"{opening} The time to dependent censoring had {_margin(design, 'censoring')} and was "
        f"{'taken as independent of the event time' if model.copula == 'independence' else joined}. Any "
        "administrative censoring was taken as independent."
    )


def _term(term: Term) -> str:
    if isinstance(term, Spline):
        return f"{term.column} (natural cubic spline, {term.df} degrees of freedom)"
    return f"the interaction of {term.first} with {term.second}" if isinstance(term, Interaction) else term


def _terms(fit: Fit) -> str:
    acting: dict[tuple[Term, ...], list[str]] = {}
    for name, block in fit.design.predictors.items():
        if block.terms:
            acting.setdefault(block.terms, []).append(name.replace("_", " "))
    parts = [f"{listing(map(_term, terms))} for {listing(names)}" for terms, names in acting.items()]
    return f"The covariates were {'; '.join(parts)}." if parts else "The model had no covariates."


def _selection(analysis: Analysis) -> str:
    if analysis.settings.auto:
        opening = "A model was chosen automatically by AIC, among standard distributions and splines."
        if analysis.automatic and analysis.choice:
            return sentences(opening, *analysis.choice.steps)
        return f"{opening} The model reported was adopted afterwards in its place."
    selection, name = analysis.selection, analysis.selection.criterion.upper()
    models = [x.model for x in selection.fits] + [x.model for x in selection.failures]
    changed = analysis.fit.model != selection.best.model
    if len(models) == 1:
        return "The model was adopted after another had been fitted and checked." if changed else ""
    families = {"latency": [MARGINS[x].label for x in MARGINS if any(m.latency == x for m in models)]}
    if analysis.fit.design.censoring:
        families = {
            "copula": [EVERY_COPULA[x].label for x in EVERY_COPULA if any(m.copula == x for m in models)]
        } | families
        families["censoring"] = [MARGINS[x].label for x in MARGINS if any(m.censoring == x for m in models)]
    among = "; ".join(f"{role}: {', '.join(labels)}" for role, labels in families.items())
    if not changed:
        outcome = f"the one with the lowest {name} is reported"
    elif selection.best_regular and analysis.fit.model == selection.best_regular.model:
        outcome = (
            f"the lowest {name} belonged to a fit at a limit or ill-determined, "
            "so the best regular one is reported"
        )
    else:
        outcome = f"the model reported was adopted afterwards in place of the one with the lowest {name}"
    failed = f", of which {len(selection.failures)} could not be fitted" if selection.failures else ""
    blind = "P-values" if analysis.ensemble.members else "Intervals and p-values"
    return (
        f"We compared {len(models)} candidate models ({among}){failed}; {outcome}. "
        f"{blind} do not allow for this selection."
    )


def _intervals(analysis: Analysis) -> str:
    bootstrap, level = analysis.bootstrap, level_text(analysis.settings.view.level)
    if bootstrap:
        drawn = "patients" if analysis.cohort.cluster is None else "clusters"
        failed = f"; {bootstrap.failed:,} could not be fitted and were left out" if bootstrap.failed else ""
        return (
            f"Confidence intervals ({level}) are percentile intervals from {bootstrap.replicates:,} "
            "bootstrap "
            f"resamples of the {drawn} (seed {bootstrap.seed}){failed}."
        )
    information = (
        "a sandwich covariance" if analysis.cohort.observed.needs_sandwich else "the observed information"
    )
    wald = coefficients(analysis)["se"].notna().any()
    return sentences(
        wald
        and f"Confidence intervals ({level}) are Wald intervals from {information}, by the delta method.",
        analysis.fit.solution.withheld and analysis.fit.solution.withheld.text,
        tau_interval(analysis).method == "profile"
        and "The model's own interval for tau is from its profile likelihood.",
    )


def _spanned(analysis: Analysis) -> str:
    members = analysis.ensemble.members
    if not members:
        return ""
    return (
        f"The interval of each clinical quantity was widened to take in the Wald intervals of "
        f"{counted(len(members), 'further fit')}, to allow for {left_open(analysis)}; a fit counted "
        "at a lower confidence level the less the data supported it."
    )


def _checks(analysis: Analysis) -> list[str]:
    test, said = analysis.independence, []
    if test and test.reference != "none":
        said.append(f"Independence was tested by the likelihood ratio, against {test.reference}.")
    methods = {name: check.method for name, check in CHECKS.items() if name in analysis.checks}
    if analysis.cohort.relative and "goodness" in methods:
        methods["goodness"] = "Fit was judged against Pohar Perme's net survival, and by Cox–Snell residuals."
    return said + list(methods.values())


def record(analysis: Analysis) -> dict[str, str]:
    """Which steps were run, then the versions, the seed and the data's fingerprint."""
    bootstrap = analysis.bootstrap
    rows = {}
    if analysis.sensitivity and analysis.sensitivity.replicates:
        rows["Bootstrap of the adjusted curves"] = f"Run, with {analysis.sensitivity.replicates:,} replicates"
    rows["Bootstrap of the cure model"] = (
        f"Run, with {bootstrap.replicates:,} replicates" if bootstrap else "Not run: its intervals are Wald's"
    )
    rows |= {
        check.title: status(analysis, name)
        for name, check in CHECKS.items()
        if not check.objection(analysis.fit)
    }
    libraries = [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas", "Numba")]
    rows["Versions"] = ", ".join(
        [f"curemodel {__version__}", f"Python {platform.python_version()}", *libraries]
    )
    rows["Seed"] = str(bootstrap.seed if bootstrap else analysis.settings.seed)
    rows["Data fingerprint (SHA-256)"] = analysis.cohort.fingerprint
    return rows

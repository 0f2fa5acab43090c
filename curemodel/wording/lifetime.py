"""What is said of life expectancy, and the model's formula in words for an economic model."""

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.data.population.life_table import LifeTable
from curemodel.data.population.rates import PatientRates
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.model.design import Design
from curemodel.results.quoting import quoting
from curemodel.wording.intervals import about_intervals
from curemodel.wording.life_table import rate_text, table_name
from curemodel.wording.numbers import SHARE, fixed
from curemodel.wording.phrases import duration, listing, sentence, sentences, tau_text

YEARS = fixed(1)
METHOD = (
    "Life expectancy was extrapolated as the area under the model's survival from the disease, combined with "
    "the life table's for other causes."
)
CYCLES_CAPTION = (
    "Each cycle is a month. The figures are the reported model's means over each group's own patients, at "
    "the end of the cycle and undiscounted: overall survival, survival from the disease alone, and the "
    "population's."
)
_DISTRIBUTIONS = {
    "weibull": "G(t) = 1 − exp(−(t / scale)^shape)",
    "gamma": "G is the gamma distribution with that shape and scale",
    "lognormal": "G(t) = Φ((log t − meanlog) / sdlog)",
    "loglogistic": "G(t) = 1 / (1 + (t / scale)^−shape)",
    "logt": "(log t − location) / spread has Student's t distribution with df degrees of freedom",
    "gengamma": "G is Prentice's generalised gamma, with μ = location, σ = spread and Q = q",
    "spline": "G(t) = 1 − exp(−exp(shape × (g(log t) − log scale)))",
}
_PEOPLE = {"male": "male", "female": "female", "both": "of either sex"}


def placed_as(rates: PatientRates) -> list[str]:
    """Whose rates each patient was given, as "female, 70, in 1990"."""
    table, said = rates.table, []
    for stratum, age, year in zip(rates.stratum, rates.age, rates.year, strict=True):
        parts = [
            *(table.levels[stratum] if table.levels else ()),
            _PEOPLE[table.sexes[stratum]],
            f"aged {age // 1:.0f}",
        ]
        said.append(", ".join(parts) + (f" in {year // 1:.0f}" if table.by_year else ""))
    return said


def summary(analysis: Analysis, everyone: pd.DataFrame, discount: float) -> tuple[str, str]:
    """A lead and its sentences, from the rows of all patients."""
    rows, population = everyone.set_index("quantity"), analysis.settings.population
    assert population
    patient, lost, reach = (
        rows.loc["patient"],
        rows.loc["lost"],
        duration(analysis.cohort, analysis.answer.reach, 2),
    )
    years = f"years{f', discounted at {100 * discount:g}% a year,' if discount else ''}"
    start = "the landmark" if analysis.cohort.landmark else "the start"
    expected = f"{YEARS(rows.loc['population', 'estimate'])} for people like them without the disease"
    if quoting(analysis).cure_in_doubt:
        return "These data cannot tell the life expectancy.", (
            f"It is {YEARS.span(patient['lower'], patient['upper'])} {years} from {start}, against "
            f"{expected}: the first if nobody lived beyond {reach}, and the second if nobody died of the "
            "disease after that."
        )
    ratio = population.central_ratio
    rate = "the population's rate" if ratio == 1 else rate_text(round(ratio, 3), round(ratio, 3))
    return f"On average they have {YEARS(patient['estimate'])} {years} to live from {start},", sentences(
        f"against {expected}, and so lose {YEARS(lost['estimate'])}.",
        f"This is an extrapolation: {SHARE(patient['beyond_data'])} of those years lie beyond the {reach} "
        f"that the data reach, where the cured are taken to die at {rate}.",
        _other_models(analysis, patient["least"], patient["most"]),
    )


def _other_models(analysis: Analysis, least: float, most: float) -> str:
    if not analysis.ensemble.members:
        return "No other model fits about as well." if analysis.choice else "No other model was allowed for."
    if YEARS(least) == YEARS(most):
        return "The other models that were allowed for give the same."
    return f"The other models that the data and the assumptions allow give {YEARS.span(least, most)} years."


def _held(table: LifeTable) -> str:
    return ", whose last year's rates hold for all later ones" if table.by_year else ""


def caption(analysis: Analysis, of_groups: bool, discount: float) -> str:
    population = analysis.settings.population
    assert population
    return sentences(
        sentence(
            f"extrapolated with {table_name(population.table)}{_held(population.table)}",
            discount and f"discounted at {100 * discount:g}% a year",
            of_groups and analysis.stratum and "each group has its own patients, so nothing is adjusted for",
        ),
        "The limits are for no life, and for no death from the disease, beyond the data."
        if quoting(analysis).cure_in_doubt
        else about_intervals(analysis),
    )


def formula(analysis: Analysis) -> list[str]:
    """Enough to rebuild each patient's survival from the coefficients."""
    fit, population = analysis.fit, analysis.settings.population
    assert population
    design, model, unit = fit.design, fit.model, analysis.cohort.time_unit
    logged = [x.name for x in design.latency.parameters if x.positive]
    net = "1 − G(t)"
    if model.cure:
        net = "1 − π G(t)" if design.form.latency_is_margin else "(1 − π)^G(t)"
    tau, ratio = fit.solution.overview.tau, population.central_ratio
    expected = f"exp(−{f'{ratio:.6g} ' if ratio != 1 else ''}H(t))"
    overall = f"Overall survival is N(t) × {expected}"
    if model.copula != "independence":
        overall = (
            f"Overall survival is P(U > 1 − N(t), V > 1 − {expected}) under the {design.copula.label} "
            f"copula, with Kendall's tau {'at a mean of ' if model.estimates_tau else ''}{tau_text(tau)}"
        )
    return [
        sentences(
            f"Time t is in {unit}. Each parameter has a linear predictor: its intercept, plus each of its "
            "coefficients times the patient's value of that term, which for a level is 1 or 0.",
            f"The latency's {listing(logged)} {'is' if len(logged) == 1 else 'are'} the exponential of "
            "theirs.",
            model.cure
            and f"The {INCIDENCE_LINKS[model.link].label} of π, the chance of not being cured, is the "
            "incidence's.",
            design.censoring
            and "The censoring's coefficients are not needed, since the life table takes their place.",
        ),
        sentences(f"{_DISTRIBUTIONS[design.latency.name]}.", _about_warp(design), _about_end(design)),
        f"Survival from the disease alone is N(t) = {net}. {overall}, where H is the patient's cumulative "
        f"hazard in {table_name(population.table)}{_held(population.table)}.",
        "For a probabilistic analysis, add the Cholesky factor times independent standard normal draws to "
        "the coefficients. That allows for chance in this one model, and not for the choice of model.",
    ]


def _about_warp(design: Design) -> str:
    if (spline := design.splines.get("latency")) is None:
        return ""
    knots = ", ".join(f"{knot:.8g}" for knot in spline.warp.knots)
    return (
        f"The knots of g are at the log times {knots}. Its slope is the exponential of a knot's coefficient "
        "there, 1 at the knot without one, linear between knots and constant beyond them, and g(x) = x at "
        f"{spline.warp.anchor:.8g}."
    )


def _about_end(design: Design) -> str:
    if (quantile := design.model.truncate_quantile) is not None:
        return f"G is then divided by {quantile:g}, and held at 1."
    if design.log_end is None:
        return ""
    return f"G is then divided by its value at {np.exp(design.log_end):.8g}, and is 1 after that."

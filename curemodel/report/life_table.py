"""Other deaths against a life table, and the assumption that is stated in its terms."""

from dataclasses import replace

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.data.observations import ADMINISTRATIVE, EVENT
from curemodel.data.population.life_table import SIMULATED, LifeTable
from curemodel.data.population.matching import Matched
from curemodel.data.summaries.clock import clock_of
from curemodel.inference.answer.words import event_free
from curemodel.inference.observed.nonparametric import kaplan_meier
from curemodel.inference.sensitivity.event_free import TAU_GRID
from curemodel.inference.sensitivity.mortality import RATIO_LEVEL, SWAPPED, MortalityRatios
from curemodel.memory import remembered
from curemodel.report.assumed import TAU_AXIS, assumed_shade, range_text
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, ReferenceLine, Series
from curemodel.report.step_series import over_time, step_series, time_grid, time_span
from curemodel.report.wording import listing, sentences
from curemodel.thresholds import PLAUSIBLE_MORTALITY
from curemodel.wording.numbers import significant

LIFE_TABLE = "Narrow the range with a life table"
_RATIO = significant(2)
# The axis of ratios reaches this far at most.
_SHOWN = 0.1, 10.0


def _rate(low: float, high: float, write: bool = False) -> str:
    """A stated ratio keeps its own digits, and one that was found is written to two."""
    ends = " to ".join(dict.fromkeys(_RATIO(x) if write else f"{x:g}" for x in (low, high)))
    return f"{ends} times the population's rate"


def _name(table: LifeTable) -> str:
    return "a simulated life table" if table.name == SIMULATED else f"“{table.name}”"


def _until(analysis: Analysis, ratios: MortalityRatios) -> str:
    return clock_of(analysis.cohort).text(ratios.until, 2)


def about_ratio(analysis: Analysis) -> str:
    """For the first screen: what a stated ratio did, or a doubt of an estimated tau. Otherwise nothing."""
    found, answer, stated = analysis.other_deaths, analysis.answer, analysis.settings.mortality_ratio
    if found is None:
        return ""
    keeps = f"The answer allows for tau from {range_text(answer.tau_range)}."
    if found.ratios is None:
        return sentences(stated and f"The stated mortality ratio was not used. {found.problem} {keeps}")
    if answer.tau.lower is not None and answer.tau.upper is not None:
        band = found.ratios.at(np.linspace(answer.tau.lower, answer.tau.upper))
        least, most = band.lower.min(), band.upper.max()
        low, high = stated or PLAUSIBLE_MORTALITY
        means = (
            f"The estimated tau means that these patients die of other causes at {_rate(least, most, True)}"
        )
        if least > high or most < low:
            against = f"not at the stated {low:g} to {high:g}" if stated else "which is implausible"
            return f"{means}, {against}. Do not rely on it, nor on the share cured."
        return sentences(stated and f"{means}, which agrees with the stated {low:g} to {high:g}.")
    if stated and found.tau_range is None:
        return (
            f"No dependence gives other deaths at the stated {_rate(*stated)}: check the life table and the "
            f"causes of death. {keeps}"
        )
    return sentences(
        stated
        and f"The answer assumes that these patients die of other causes at {_rate(*stated)} "
        f"(tau {range_text(answer.tau_range)})."
    )


def life_table_blocks(analysis: Analysis) -> list[Block]:
    if (found := analysis.other_deaths) is None:
        return []
    if found.match is None or found.smr is None:
        return [Paragraph(f"The life table could not be used. {found.problem}")]
    table, deaths = found.population.table, found.smr
    text = sentences(
        f"Over all follow-up {deaths.observed:,.0f} died of other causes, against {deaths.expected:,.0f} "
        f"expected from {_name(table)}: a ratio of {_RATIO(deaths.observed / deaths.expected)} "
        f"({_RATIO(deaths.lower)} to {_RATIO(deaths.upper)}).",
        analysis.cohort.observed.sampling and "The expected number is weighted.",
        found.problem,
    )
    panels = [] if analysis.cohort.observed.start.any() else [_survival(analysis, found.match)]
    panels += [_by_tau(analysis, found.ratios)] if found.ratios else []
    caption = sentences(
        "Kaplan–Meier curves, and survival expected at the patients' age, sex and year.",
        found.ratios
        and f"The ratio is how fast all of them would die of other causes under each tau, with its "
        f"{RATIO_LEVEL:.0%} interval.",
    )
    return [
        Paragraph(text),
        *[Figure("Other deaths against the population's", panels, caption)] * bool(panels),
        Paragraph(sentences(*table.notes, *found.match.notes), "How it was read."),
    ]


def _survival(analysis: Analysis, match: Matched) -> Panel:
    cohort, seen = analysis.cohort, match.observed
    span, either = time_span(cohort), np.where(seen.outcome == ADMINISTRATIVE, ADMINISTRATIVE, EVENT)
    times = time_grid(span, 15)
    expected = remembered(match, "survival", lambda: match.expected_survival(times))
    curves = {"Other deaths only": SWAPPED[seen.outcome], f"Alive and {event_free(cohort)}": either}
    series = [
        step_series(name, kaplan_meier(replace(seen, outcome=outcome)), span, colour, band=False)
        for colour, (name, outcome) in enumerate(curves.items())
    ]
    population = Series("Population", times, expected, colour=None, dash="dash")
    return over_time(cohort, Axis("Surviving", True, (0, 1)), [population, *series], "Survival", span)


def _by_tau(analysis: Analysis, ratios: MortalityRatios) -> Panel:
    band, stated = ratios.band, analysis.settings.mortality_ratio or ()
    line = Series("", TAU_GRID, band.estimate, lower=band.lower, upper=band.upper, colour=2)
    ends = np.clip([band.lower.min(), band.upper.max()], *_SHOWN)
    limits = min(ends[0], 0.5, *stated), max(ends[1], 2.0, *stated)
    references = [ReferenceLine("y", x) for x in stated or (1.0,)]
    return Panel(
        TAU_AXIS,
        Axis("Times the population's rate", limits=limits, log=True),
        [line],
        f"Mortality ratio up to {_until(analysis, ratios)}",
        references,
        [assumed_shade(analysis.answer.tau_range)],
    )


def method_text(analysis: Analysis) -> str:
    found, stated = analysis.other_deaths, analysis.settings.mortality_ratio
    if found is None or found.match is None:
        return ""
    population = found.population
    columns = listing(f"“{x}”" for x in (population.age, population.sex, population.year) if x)
    return sentences(
        f"Other deaths were compared with {_name(population.table)}, matched by {columns}.",
        stated
        and found.tau_range
        and found.ratios
        and f"We assumed that up to {_until(analysis, found.ratios)} the patients died of other causes "
        f"at {_rate(*stated)}. The assumed range has each tau at which the {RATIO_LEVEL:.0%} interval "
        "of their copula-graphic survival from other causes allowed such a ratio.",
    )

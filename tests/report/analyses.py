"""Analyses of every shape that reports and pages must cope with. All but the last are of simulated data."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from curemodel.analysis.interface import analyse
from curemodel.analysis.running import run
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.model.examples import EXAMPLES
from curemodel.model.spec import Model
from curemodel.model.terms import Interaction, Spline
from curemodel.report.answer.first_page import answer_blocks
from curemodel.report.blocks import Figure, HeatMap, Picture, walk
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import document, further_blocks, terminal_sections
from curemodel.report.whole.evidence import evidence, lines
from curemodel.studies.scenarios import SCENARIOS
from tests import cohorts

HOSTILE = ("![x](y)", "<b>", "a$b_", "Łódź")
QUICK = ("independence", "goodness")


@cache
def example(name, **options):
    return Cohort.from_frame(EXAMPLES[name].table(), **EXAMPLES[name].mapping | options)


def trial(**options):
    return example("trial", **options)


def trial_table():
    return EXAMPLES["trial"].table()


def trial_from(table, **options):
    return Cohort.from_frame(table, **EXAMPLES["trial"].mapping | options)


def _entering(first, last):
    table = trial_table().assign(Entry=np.linspace(first, last, 400))
    return trial_from(table[table["Months"] > table["Entry"]], entry="Entry", dependent_is_death=True)


def _weighted():
    table = trial_table().assign(Weight=[1.0, 2.5, 0.5, 1.0] * 100)
    return trial_from(table, weight="Weight", weight_kind="sampling", dependent_is_death=True)


def _subset_without_dependent_censoring():
    """Those who withdrew are left out."""
    older = [{"column": "Age", "minimum": 50}]
    return trial_from(trial_table(), dependent=[], exclude=["Withdrew"], subset=older)


def _hostile():
    cohort = trial()
    arm = cohort.covariates["Arm"].cat.rename_categories(list(HOSTILE[2:]))
    covariates = pd.DataFrame({HOSTILE[0]: cohort.covariates["Age"], HOSTILE[1]: arm})
    return replace(cohort, covariates=covariates, time_unit=None)


def _centres(count):
    cohort = cohorts.simulated(50 * count)
    names = [
        f"University Hospital of the Northern Region, Department of Oncology {n:02}" for n in range(count)
    ]
    centre = pd.Categorical.from_codes(np.arange(len(cohort)) % count, names)
    covariates = pd.DataFrame(
        {"Centre where the first treatment was given": centre, "age": cohort.covariates["age"]}
    )
    return replace(cohort, covariates=covariates, time_unit="months")


def _uncensored():
    return replace(trial(), outcome=trial().outcome % 2)


def _one_arm_uncured():
    cohort = trial()
    keep = (cohort.outcome == 1) | (cohort.covariates["Arm"] == "Treatment") | (cohort.time < 15)
    return Cohort(cohort.time[keep], cohort.outcome[keep], cohort.covariates[keep].reset_index(drop=True))


def _fit(cohort, *models, checks=QUICK, **settings):
    return run(cohort, Settings(models or (Model(),), checks=checks, **settings), workers=1)


_PLAIN = {"latency": [], "censoring": []}
CASES = {
    "auto": lambda: analyse(example("transplant"), "auto", workers=1),
    "whole": lambda: _fit(trial(), Model(), Model("gumbel"), Model("independence"), checks=("all",)),
    "bootstrap": lambda: _fit(trial(dependent_is_death=True), replicates=30),
    "no checks": lambda: _fit(trial(), checks=()),
    "no covariates": lambda: _fit(trial(covariates=())),
    "only categorical": lambda: _fit(trial(covariates=("Arm",))),
    "only numeric": lambda: _fit(trial(covariates=("Age",))),
    "unused covariates": lambda: _fit(
        trial(), Model(terms={"incidence": [], "latency": [], "censoring": []})
    ),
    "no dependent censoring": lambda: _fit(_uncensored(), Model(), Model(latency="lognormal")),
    "independence": lambda: _fit(trial(), Model("independence"), checks=("profile",)),
    "at independence": lambda: _fit(
        cohorts.simulated(1200), Model("clayton270", terms=_PLAIN), checks=("independence", "profile")
    ),
    "fixed tau": lambda: _fit(trial(), Model(tau=0.3)),
    "covariates on tau": lambda: _fit(
        trial(), Model(terms={"tau": ["Arm"]}), checks=("independence", "profile")
    ),
    "no cure": lambda: _fit(trial(), Model(cure=False), checks=(*QUICK, "profile")),
    "truncated at a quantile": lambda: _fit(trial(), Model(truncate_quantile=0.99), checks=()),
    "truncated at a time": lambda: _fit(trial(), Model(truncate_time=90.0, link="probit"), checks=()),
    "spline and interaction": lambda: _fit(
        trial(),
        Model(terms={"incidence": [Spline("Age")], "latency_scale": [Interaction("Age", "Arm")]}),
        checks=(),
    ),
    "three parameters": lambda: _fit(
        trial(), Model("frank", "gengamma", "logt", terms={"censoring": []}), checks=()
    ),
    "failed candidate": lambda: _fit(trial(), Model(), Model("joe", truncate_time=1.0), checks=()),
    "hostile": lambda: _fit(_hostile(), Model(), Model("joe")),
    "twelve strata": lambda: _fit(_centres(12), Model(terms=_PLAIN), Model("independence", terms=_PLAIN)),
    "fourteen strata": lambda: _fit(_centres(14), Model("independence", terms=_PLAIN), checks=()),
    "cure at limit": lambda: _fit(_one_arm_uncured(), Model("independence"), checks=(), replicates=20),
    "late entry": lambda: _fit(_entering(0, 4), Model("independence", terms=_PLAIN)),
    "nobody from the start": lambda: _fit(_entering(6, 12), Model("independence", terms=_PLAIN)),
    "weights": lambda: _fit(_weighted(), Model(terms=_PLAIN)),
    "at most": lambda: _fit(
        trial(censor_at=14, dependent_is_death=True), Model("independence", "spline"), checks=("no_cure",)
    ),
    "earned tau": lambda: analyse(SCENARIOS["1"].sample(2, 0), "auto", checks="none", workers=1),
    "auto without dependent censoring": lambda: analyse(
        _subset_without_dependent_censoring(), "auto", checks="all", workers=1
    ),
    "tau at limit": lambda: _fit(
        cohorts.cohort("mgus2"),
        Model(),
        Model("frank", "weibull", "gompertz"),
        checks=("independence", "margins"),
        replicates=12,
    ),
}


@cache
def analysed(name):
    return CASES[name]()


@cache
def everything(name):
    return every_block(analysed(name))


def every_block(analysis):
    """The report, what the workbook adds to it, and the terminal's text."""
    whole = document(analysis)
    return [*whole.summary, *whole.sections, *further_blocks(analysis), *terminal_sections(analysis)]


def answering(analysis, **changes):
    """The same analysis, as if its answer had come out otherwise."""
    copy = replace(analysis)
    vars(copy)["_answered"] = replace(analysis.answer, **changes), analysis.assumed
    return copy


def said(analysis):
    """The first screen's sentences."""
    return " ".join(f"{x.lead} {x.text}".strip() for x in answer_blocks(analysis))


def evidence_of(analysis, check):
    return evidence(analysis, next(line for line in lines(analysis) if line.name == check))


def wording(blocks):
    """All the text of these blocks, with what is written on their figures."""
    drawn = [text for each in walk(blocks) if isinstance(each, Picture) for text in _written_on(each)]
    return " ".join(" ".join([plain_text(blocks, 10_000), *drawn]).split())


def _written_on(picture):
    if isinstance(picture, HeatMap):
        yield from (picture.x.title, picture.y.title)
    elif isinstance(picture, Figure):
        yield f"{picture.title}. {picture.caption}"
        for panel in picture.panels:
            yield from (panel.title, panel.x.title, panel.y.title)
            yield from (each.label for each in (*panel.series, *panel.references, *panel.shades))


def block(blocks, start):
    """The first block whose title starts so."""
    return next(each for each in walk(blocks) if getattr(each, "title", "").startswith(start))

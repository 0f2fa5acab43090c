"""A group has an observed figure and an adjusted one, and what happened to its patients adds up."""

import re

import numpy as np
import pytest

import curemodel as cm
from curemodel.analysis.running import with_view
from curemodel.analysis.settings import View
from curemodel.inference.observed.nonparametric import aalen_johansen
from curemodel.report.adjusted.groups import group_blocks, happened_blocks
from curemodel.report.answer.first_page import answer_blocks, first_page
from curemodel.report.render.cells import columns
from curemodel.report.whole.evidence import lines
from tests.report.analyses import analysed, every_block, wording
from tests.shared_data import myeloid, shared_file

STATES = ["Alive and free of the event", "Had the event", "Died first"]
PLAIN = {"latency": [], "censoring": []}


@pytest.mark.parametrize(
    "case", ["auto", "bootstrap", "earned tau", "at most", "no dependent censoring", "weights"]
)
def test_the_headlines_intervals_are_the_tables(case):
    analysis = analysed(case)
    answer, (table,) = analysis.answer, group_blocks(analysis)
    assert (answer.tau.verdict != "unknown") == (case == "earned tau")
    everyone = {column.heading: column.cells[0] for column in columns(table)}
    for heading in {"Cured, adjusted" if answer.alive else "Adjusted", "Cured, adjusted"} & set(everyone):
        _, lower, upper = re.findall(r"[\d.]+%", everyone[heading])
        assert re.search(f"{lower} (to|and) {upper}", answer.text)
    free = answer.event_free
    shown = table.frame.loc[0, ["Adjusted", "Adjusted: lower", "Adjusted: upper"]]
    assert list(shown) == [free.estimate, free.lower, free.upper]


def test_what_happened_is_a_plain_count_while_everyone_is_followed():
    # Nobody in the trial is administratively censored before month 60.
    analysis = with_view(analysed("bootstrap"), View(horizon=24.0))
    cohort, frame = analysis.cohort, happened_blocks(analysis)[0].frame.set_index("Group")[STATES]
    state, arm = np.where(cohort.time <= 24, cohort.outcome, 0), cohort.covariates["Arm"]
    for name, among in {"All patients": arm.notna(), **{x: arm == x for x in arm.cat.categories}}.items():
        assert list(frame.loc[name]) == pytest.approx(np.bincount(state[among]) / among.sum())


def test_what_happened_says_when_its_printed_shares_do_not_add_up():
    seen = set()
    for horizon in (12.0, 18.0, 24.0, 30.0, 36.0, 48.0):
        (table,) = happened_blocks(with_view(analysed("bootstrap"), View(horizon=horizon)))
        rows = zip(*(column.cells for column in columns(table) if column.heading in STATES), strict=True)
        off = any(sum(int(cell.partition("%")[0]) for cell in row) != 100 for row in rows)
        assert ("rounding" in table.caption) == off
        seen.add(off)
    assert seen == {True, False}


def test_what_happened_is_blank_for_a_group_that_is_not_followed_to_the_horizon():
    cohort = cm.Cohort.from_frame(
        cm.simulated_example("trial").query("Arm == 'Control' or Months < 30"),
        time="Months",
        status="Status",
        covariates=["Arm"],
        event=["Relapsed"],
        dependent=["Withdrew"],
        administrative=["Completed follow-up"],
        dependent_is_death=True,
    )
    analysis = cm.analyse(cohort, cm.Model("independence", "weibull"), checks="none", horizon=40, workers=1)
    (table,) = happened_blocks(analysis)
    *known, blank = zip(*(column.cells for column in columns(table) if column.heading in STATES), strict=True)
    assert not any("%" in cell for cell in blank)
    off = any(sum(int(cell.partition("%")[0]) for cell in row) != 100 for row in known)
    assert ("rounding" in table.caption) == off


@pytest.mark.parametrize("case", ["auto", "late entry", "weights"])
def test_what_happened_adds_up_and_is_aalen_johansens(case):
    analysis = analysed(case)
    table = analysis.tables["what_happened"].query("quantity != 'alive_adjusted'")
    shares = table["estimate"].to_numpy().reshape(-1, 3)
    assert shares.sum(axis=1) == pytest.approx(1) and (shares > 0).all()
    values = analysis.cohort.covariates[analysis.stratum]
    for row, among in zip(
        shares, [values.notna(), *(values == x for x in values.cat.categories)], strict=True
    ):
        both = aalen_johansen(analysis.cohort.observed.take(among.to_numpy()))
        assert row[1:] == pytest.approx(
            [float(x.at(analysis.horizon).value) for x in (both.event, both.dependent)]
        )


@pytest.mark.parametrize("case", ["no checks", "no dependent censoring"])
def test_what_happened_is_left_out_without_deaths(case):
    assert happened_blocks(analysed(case)) == []


@pytest.mark.parametrize("reference", ["A", "B"])
def test_myeloid_does_not_read_as_a_negative_trial_whichever_arm_is_the_reference(reference):
    model = cm.Model("independence", terms=PLAIN, reference={"trt": reference})
    analysis = cm.analyse(myeloid("trt", "sex"), model, checks="none", workers=1)
    assert answer_blocks(analysis)[1].lead.startswith("trt B did better than A")
    ratios = analysis.tables["hazard_ratios"].query("outcome == 'either' and covariate == 'trt' and adjusted")
    stated = analysis.answer.alive_groups.assumed.contrast.ratio.estimate
    assert stated == pytest.approx(ratios["estimate"].item() ** (1 if reference == "A" else -1))


def test_on_follic_the_answer_and_the_checks_say_one_thing_about_cure():
    mapping = {"event": [1], "dependent": [2], "administrative": [0], "covariates": ["age", "clinstg"]}
    cohort = cm.Cohort.from_frame(cm.read_table(shared_file("follic.csv")), "time", "status", **mapping)
    analysis = cm.analyse(cohort, "auto", checks="no_cure", workers=1)
    # The test by itself leans the other way, which is what once reached the page.
    assert analysis.answer.cure_at_most and analysis.checks["no_cure"].shows_cure()
    (line,) = (x for x in lines(analysis) if x.name == "no_cure")
    said = "data cannot tell cure from a very late event"
    assert said in wording(first_page(analysis)) and said in line.finding and line.mark != "fine"
    assert not re.search("fit better with (cure|some patients cured)", wording(every_block(analysis)))

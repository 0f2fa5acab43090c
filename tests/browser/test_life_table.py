"""From a registry's file and a life table to a narrower answer in the report."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from curemodel.data.population.life_table import simulated_life_table
from curemodel.studies.anchors import registry
from tests.browser import analysis_steps as steps
from tests.browser.data_steps import choose, expect_patients, give_meaning, upload
from tests.browser.driving import wait_until_idle

pytestmark = [pytest.mark.long, pytest.mark.browser]


def cured(text):
    return [int(x) for x in re.search(r"(\d+)% (?:to|and) (\d+)%", " ".join(text.split())).groups()]


def test_a_stated_mortality_ratio_narrows_the_answer_and_its_report(page, app):
    table = (
        registry(np.random.default_rng(1), 2000, tau=0.0).round(3).assign(sex=lambda x: 1 * (x.sex == "F"))
    )
    upload(page, name="registry.csv", content=table.to_csv(index=False).encode())
    choose(page, "Time unit", "years")
    choose(page, "Covariates", "age")
    for value, outcome in [("0", "Administrative censoring"), ("1", "Event"), ("2", "Dependent censoring")]:
        give_meaning(page, value, outcome)
    page.get_by_text("The dependent censoring is death").click()
    expect_patients(page, 2000)
    steps.auto_select(page)
    sentence = page.locator(".st-key-results-answer p", has_text="would be cured")
    before = cured(sentence.inner_text())

    steps.open_tab(page, "Dependence")
    expect(page.locator(".cm-mark")).to_contain_text("covariates")
    page.get_by_text("Narrow the range with a life table").click()
    page.get_by_text("Upload a life table").wait_for()
    men, women = 1000 * simulated_life_table().grid[:, 0]
    rates = pd.DataFrame({"Age": range(111), "Men": men, "Women": women})
    steps.give_file(page, "rates.csv", rates.to_csv(index=False).encode())
    page.get_by_role("button", name="0 is male").click()
    expect(page.get_by_text(f"{(table.status == 2).sum()} died of other causes")).to_be_visible(
        timeout=steps.JOB_MS
    )
    page.get_by_role("button", name="Assume this").click()
    stated = "die of other causes at 0.8 to 1.25 times the population"
    expect(page.locator(".st-key-results-answer")).to_contain_text(stated, timeout=steps.JOB_MS)
    wait_until_idle(page)
    headline = sentence.inner_text()
    low, high = cured(headline)
    assert low <= 40 <= high and high - low < before[1] - before[0] - 2

    text = steps.pdf_text(steps.download(page, "pdf"))
    assert headline in text and stated in text and "expected from “rates.csv”" in text
    assert "unexpected error" not in app.log()

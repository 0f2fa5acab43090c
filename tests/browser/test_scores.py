"""Scoring the predictions in a real browser."""

import pytest
from playwright.sync_api import expect

from curemodel.model.examples import trial
from tests.browser.analysis_steps import JOB_MS, expect_plots, fit_one, open_tab
from tests.browser.data_steps import take_example
from tests.browser.driving import wait_until_idle
from tests.browser.test_first_screen import WORDS


@pytest.mark.long
@pytest.mark.browser
def test_one_click_scores_the_predictions_and_a_list_with_outcomes_is_scored_too(page):
    take_example(page, "trial")
    fit_one(page, checks=False)
    open_tab(page, "Patients")
    expect(page.get_by_text("have not been scored")).to_be_visible()
    page.get_by_role("button", name="Score the predictions").click()
    expect(page.get_by_text("In cross-validation")).to_be_visible(timeout=JOB_MS)
    wait_until_idle(page)
    expect(page.get_by_role("button", name="Score the predictions")).to_have_count(0)
    assert page.get_by_test_id("stMain").evaluate(WORDS) <= 400

    page.get_by_text("How good are the predictions?").click()
    expect(page.locator("[class*=st-key-block-scores] tbody tr")).to_have_count(5)
    expect_plots(page, 2)

    page.get_by_text("Predict for a list of new patients").click()
    wait_until_idle(page)
    file = {"name": "new.csv", "mimeType": "text/csv", "buffer": trial(300, 7).to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("How good are they for this list?").click()
    expect(page.get_by_text("In 300 other patients")).to_be_visible()
    expect(page.locator("[class*=st-key-block-scores] tbody tr")).to_have_count(10)

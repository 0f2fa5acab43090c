"""From a file in which a third of the patients lack a marker to its report."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from curemodel.studies.missing import missing_marker
from tests.browser import analysis_steps as steps
from tests.browser.data_steps import choose, expect_patients, give_meaning, upload
from tests.browser.driving import go_to, wait_until_idle

pytestmark = [pytest.mark.long, pytest.mark.browser]
KEEP = "Keep them, and impute the missing values"


def cured(page):
    return int(re.search(r"(\d+)%", page.locator(".cm-headline").inner_text())[1])


def test_patients_are_kept_unless_the_analyst_says_otherwise_and_the_report_says_how(page, app):
    table = missing_marker(np.random.default_rng(1)).round(3)
    upload(page, name="markers.csv", content=table.to_csv(index=False).encode())
    choose(page, "Time unit", "years")
    choose(page, "Covariates", "stage", "marker")
    for value, outcome in [("0", "Administrative censoring"), ("1", "Event"), ("2", "Dependent censoring")]:
        give_meaning(page, value, outcome)
    expect_patients(page, 800)
    expect(page.get_by_role("radio", name=KEEP)).to_be_checked()

    page.get_by_text("Leave them out", exact=True).click()
    expect_patients(page, len(table.dropna()))
    steps.auto_select(page)
    hopeful = cured(page)
    page.get_by_text("so the answer is too hopeful").first.wait_for(state="attached")
    page.get_by_role("button", name="Impute the missing values").click()
    expect(page.get_by_text("too hopeful")).to_have_count(0, timeout=steps.JOB_MS)
    page.locator(".cm-headline").wait_for(timeout=steps.JOB_MS)
    wait_until_idle(page)
    # 48% are cured, and a share among 800 has a standard error of two points.
    assert abs(cured(page) - 48) <= 5 and hopeful > cured(page) + 5
    text = steps.pdf_text(steps.download(page, "pdf"))
    for words in ("We analysed 800 patients", "missing at random", "Complete cases only"):
        assert words in text
    go_to(page, "Data")
    expect(page.get_by_role("radio", name=KEEP)).to_be_checked()
    assert "unexpected error" not in app.log()

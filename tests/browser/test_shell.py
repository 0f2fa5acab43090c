"""The real pages."""

import pytest
from playwright.sync_api import expect

from curemodel.ui.navigation import STEPS
from tests.browser.driving import go_to

pytestmark = pytest.mark.browser


def test_a_page_opened_too_early_links_to_the_first_step(page):
    for step in STEPS[1:]:
        go_to(page, step)
        expect(page.get_by_text("First upload your data")).to_be_visible()
    page.get_by_role("link", name="Go to Data").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Data")

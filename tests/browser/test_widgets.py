import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import fit_one
from tests.browser.data_steps import choose, take_example
from tests.browser.driving import go_to

pytestmark = pytest.mark.browser


def test_a_choice_that_two_pages_share_shows_on_both(page):
    take_example(page)
    fit_one(page)
    compare = page.get_by_role("combobox", name="Compare by")
    for choice, other in (("Age", "Checks"), ("Arm", "Results"), ("Age", "Checks")):
        choose(page, "Compare by", choice)
        go_to(page, other)
        expect(compare).to_have_value(choice, timeout=10_000)

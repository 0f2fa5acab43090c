import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import fit_one, open_tab
from tests.browser.data_steps import choose, take_example
from tests.browser.driving import go_to

pytestmark = pytest.mark.browser


def test_a_choice_that_two_pages_share_shows_on_both(page):
    take_example(page)
    fit_one(page, checks=False)
    labels = {"Results": "Compare by", "Model": "Which groups"}
    for choice, here, other in (("Age", "Results", "Model"), ("Arm", "Model", "Results")):
        choose(page, labels[here], choice)
        go_to(page, other)
        expect(page.get_by_role("combobox", name=labels[other])).to_have_value(choice, timeout=10_000)
    open_tab(page, "Dependence")
    page.get_by_role("slider").first.press("ArrowRight")
    expect(page.get_by_text("tau from −0.4 to +0.5").first).to_be_visible()
    go_to(page, "Model")
    expect(page.get_by_test_id("stSliderThumbValue")).to_have_text(["−0.4", "+0.5"], timeout=10_000)

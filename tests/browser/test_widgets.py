import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import fit_one, open_tab
from tests.browser.data_steps import choose, expect_patients, give_meaning, take_example, upload
from tests.browser.driving import go_to, visit, wait_until_idle
from tests.data.samples import as_csv
from tests.shared_data import shared_file

pytestmark = [pytest.mark.long, pytest.mark.browser]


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
    expect(page.get_by_text("be from −0.4 to +0.5").first).to_be_visible()
    go_to(page, "Model")
    expect(page.get_by_test_id("stSliderThumbValue")).to_have_text(["−0.4", "+0.5"], timeout=10_000)


def test_a_click_before_the_boxes_are_drawn_leaves_their_columns_chosen(page):
    """The browser fetches a select box's code when it first meets one. Here that is held up."""
    held = []
    page.route("**/Selectbox.*.js", lambda route: held.append(route))
    file = {"name": "cohort.csv", "mimeType": "text/csv", "buffer": as_csv().encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_role("button", name="Use this guess").click()
    expect(page.get_by_text("patients analysed")).to_be_attached()
    assert held
    for route in held:
        route.continue_()
    give_meaning(page, "2", "Exclude")
    expect(page.get_by_role("combobox", name="Time column")).to_have_value("time", timeout=10_000)
    expect_patients(page, 60)


def test_a_menu_that_was_opened_and_closed_undoes_nothing(page):
    upload(page, shared_file("colon_trial.csv"))
    page.get_by_role("button", name="A time and a status").click()
    page.get_by_role("radiogroup", name="Outcome told by").wait_for()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Use this guess").click()
    wait_until_idle(page)
    choose(page, "Time unit", "days")
    expect(page.get_by_role("combobox", name="Event indicator")).to_have_value("status 1", timeout=10_000)
    expect_patients(page, 929)
    page.get_by_role("button", name="A time for each outcome").click()
    page.get_by_role("button", name="Two dates and a status").click()
    wait_until_idle(page)
    choose(page, "Status column", "status 1")
    expect(page.get_by_role("combobox", name="Status column")).to_have_value("status 1", timeout=10_000)


def test_a_stale_tab_asks_for_a_reload_and_changes_nothing(page, app):
    take_example(page)
    fit_one(page, checks=False)
    go_to(page, "Report")
    other = page.context.new_page()
    visit(other, f"{app.url}/results")
    other.get_by_role("spinbutton", name="Horizon").fill("2")
    other.keyboard.press("Enter")
    expect(other.locator(".st-key-results-answer")).to_contain_text("at 2 years")
    page.get_by_role("button", name="Python script").click()
    expect(page.get_by_role("alert").filter(has_text="Reload the page")).to_be_visible()
    go_to(page, "Data")
    page.get_by_role("button", name="Use other data").click()
    take_example(page, "transplant")
    other.get_by_role("spinbutton", name="Horizon").fill("3")
    other.keyboard.press("Enter")
    expect(other.get_by_text("your last step was not applied")).to_be_visible()

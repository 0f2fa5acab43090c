"""Steps on the Data page. Each `map_…` and `take_example` starts on it, empty, and ends with a cohort."""

from functools import partial

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from curemodel.model.examples import EXAMPLES
from tests.browser.driving import wait_until_idle
from tests.servers import wait_until
from tests.shared_data import shared_file

SEER_AGE = "Age recode with single ages and 90+"
SEER_STAGE = "Summary stage 2000 (1998-2017)"


def upload(page, path=None, *, name=None, content=None):
    """Give a path, or a name and bytes."""
    file = path or {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("How the file was read").or_(page.get_by_test_id("stAlert")).first.wait_for()
    wait_until_idle(page)


def choose(page, label, *options):
    """Pick options, by the start of their text, in the select box or the multiselect with that label."""
    for option in options:
        wait_until(partial(_pick, page, label, option))
        page.keyboard.press("Tab")  # Closes a multiselect's list. Escape would clear a select box.
        wait_until_idle(page, quiet_ms=150)


def _pick(page, label, option):
    """False if the list closed again, as it does when the page scrolls or an expander is still opening."""
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    entry = page.get_by_role("option").filter(has_text=option).first
    try:
        entry.hover(timeout=2000)
    except PlaywrightTimeout:
        box.fill("")
        box.blur()
        return False
    entry.click()
    if label != "Covariates":
        return True
    wait_until_idle(page, quiet_ms=50)
    return page.locator("[data-tag]", has_text=option).count() > 0


def give_meaning(page, value, outcome):
    choices = page.get_by_role("radiogroup", name=f"Meaning of {value}", exact=True)
    choices.get_by_text(outcome.removesuffix(" censoring")).click()
    wait_until_idle(page, quiet_ms=150)


def expect_patients(page, count):
    expect(page.get_by_text(f"{count:,} patients analysed:", exact=True)).to_be_attached()
    wait_until_idle(page)


def take_example(page, name="trial"):
    page.get_by_role("button", name=EXAMPLES[name].title).click()
    page.get_by_text("patients analysed:").wait_for()
    wait_until_idle(page)


def map_hd(page, covariates=("age", "trtgiven")):
    upload(page, shared_file("hd.csv"))
    choose(page, "Time unit", "years")
    choose(page, "Covariates", *covariates)
    for value, outcome in [("0", "Administrative censoring"), ("1", "Event"), ("2", "Dependent censoring")]:
        give_meaning(page, value, outcome)
    expect_patients(page, 865)


def type_in(page, label, text):
    page.get_by_role("textbox", name=label).fill(text)
    page.keyboard.press("Enter")
    wait_until_idle(page, quiet_ms=150)


def unfold(page, title):
    page.get_by_test_id("stExpander").get_by_text(title).click()
    wait_until_idle(page, quiet_ms=600)


def map_seer_style(page, covariates=(SEER_AGE, SEER_STAGE)):
    upload(page, shared_file("seer_style.csv"))
    choose(page, "Covariates", *covariates)
    choose(page, "Event", "Ovary")
    choose(page, "Administrative censoring", "Alive")
    choose(page, "All other values", "Dependent censoring")
    expect_patients(page, 7518)

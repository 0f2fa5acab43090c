"""What an analyst at a laptop gets: how soon, how much to read, and the same in every file."""

import io
import re
from functools import cache

import docx
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import JOB_MS, download, open_folds, open_tab, pdf_text, start_fit
from tests.browser.data_steps import take_example
from tests.browser.driving import go_to, main_text, new_page, visit, wait_until_idle
from tests.servers import workers_paused
from tests.shared_data import shared_file

pytestmark = [pytest.mark.long, pytest.mark.browser]

# The time unit and the covariates.
COHORTS = {
    "hd": ("years", "age", "clinstg"),
    "follic": ("years", "age", "clinstg"),
    "myeloid": ("days", "trt", "sex"),
}
TABS = ["Curves", "Groups", "Dependence", "Patients"]
# Every word on the page, the answer's and the controls' too, but those in tables and charts.
WORDS = """main => {
    const texts = document.createTreeWalker(main, NodeFilter.SHOW_TEXT), words = [];
    while (texts.nextNode()) {
        const holder = texts.currentNode.parentElement;
        const other = holder.closest('table, .js-plotly-plot, [data-testid=stIconMaterial]');
        if (!other && holder.checkVisibility()) words.push(...texts.currentNode.data.split(/\\s+/));
    }
    return words.filter(word => /[\\p{L}\\d]/u.test(word)).length;
}"""
UNCLIPPED = """box => [box, ...box.querySelectorAll('*')].every(
    x => !x.clientWidth || x.scrollWidth <= x.clientWidth + 1)"""


def click(page, target):
    target.click()
    wait_until_idle(page)


def by_mouse_alone(page, name):
    """From an empty Data page to the PDF. Returns the number of clicks."""
    unit, *covariates = COHORTS[name]
    page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
    with page.expect_file_chooser() as dialogue:
        page.get_by_test_id("stFileUploaderDropzone").locator("button").click()
    dialogue.value.set_files(shared_file(f"{name}.csv"))
    click(page, page.get_by_role("button", name="Use this guess"))
    click(page, page.get_by_text("The dependent censoring is death"))
    for label, options in (("Time unit", [unit]), ("Covariates", covariates)):
        box = page.get_by_role("combobox", name=label)
        box.evaluate("box => box.scrollIntoView({block: 'center'})")
        wait_until_idle(page)
        click(page, box)
        for option in options:
            click(page, page.get_by_role("option", name=option, exact=True))
    expect(page.get_by_text("patients analysed:")).to_be_attached()
    page.mouse.click(*_centre(page.locator("[data-testid=stSidebarNavLink]", has_text="Model")))
    expect(page.get_by_role("heading", level=1)).to_have_text("Model")
    if name == "myeloid":
        expect(page.get_by_role("combobox", name="Which groups")).to_have_value("trt")
        click(page, page.get_by_text("assigned to them at random"))
    start_fit(page)
    assert page.locator(".cm-headline").inner_text() in pdf_text(download(page, "pdf"))
    return page.evaluate("window.clicks") + 2  # In the dialogue: the file, and Open.


def _centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.fixture(scope="module")
def analysed(app, browser):
    """Call it for a cohort's Results page and the clicks to its report. Each cohort is fitted once."""
    pages = []

    @cache
    def fitted(name):
        pages.append(page := new_page(browser))
        visit(page, app.url)
        if name in COHORTS:
            return page, by_mouse_alone(page, name)
        take_example(page, name)
        go_to(page, "Model")
        start_fit(page)
        return page, None

    def results(name):
        page, clicks = fitted(name)
        visit(page, f"{app.url}/results")
        open_tab(page, TABS[0])
        return page, clicks

    yield results
    for page in pages:
        page.context.close()


def check_first_screen(page):
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    advice = page.locator(".st-key-results-advice")
    titles, buttons = advice.locator("strong").all(), advice.get_by_role("button").all()
    assert len(titles) == len(buttons)
    groups = page.locator(".st-key-results-answer p").last
    picture = page.locator(".js-plotly-plot:has(.scatterlayer .trace)").first
    for part in (page.locator(".cm-headline"), groups, picture, *titles, *buttons):
        box = part.bounding_box()
        assert 0 <= box["y"] <= 768 - box["height"] and 0 <= box["x"] <= 1366 - box["width"], part
    assert all(button.evaluate(UNCLIPPED) for button in buttons)
    return len(titles)


def words_by_tab(page):
    counts = {}
    for tab in TABS:
        open_tab(page, tab)
        counts[tab] = page.get_by_test_id("stMain").evaluate(WORDS)
    return counts


@pytest.mark.parametrize("name", ["transplant", *COHORTS])
def test_the_first_screen_has_the_answer_and_no_tab_is_long(analysed, name, record_property):
    page, _ = analysed(name)
    expect(page.get_by_role("tab")).to_have_text(TABS)
    # Follicular lymphoma goes on relapsing, so there at least one caution is measured.
    assert check_first_screen(page) >= (name == "follic")
    for title in ("kaplan-meier", "latency", "incidence"):
        curves = page.get_by_role("tabpanel").locator(f"[class*=st-key-block-{title}] .scatterlayer .trace")
        expect(curves.first).to_be_attached()
    counts = words_by_tab(page)
    record_property("words", counts)
    assert all(100 < count <= 400 for count in counts.values()), counts


@pytest.mark.parametrize("name", COHORTS)
def test_from_upload_to_the_report_takes_at_most_15_clicks(analysed, name, record_property):
    _, clicks = analysed(name)
    record_property("clicks", clicks)
    assert 10 < clicks <= 15


def test_a_cautions_button_opens_its_line_on_checks(analysed):
    page, _ = analysed("follic")
    page.get_by_role("button", name="See the late events").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Checks")
    expect(page.locator("details[open] summary")).to_contain_text(["Follow-up"])
    expect(page.locator("details[open] table").first).to_be_in_viewport()


def word_text(content):
    parts = docx.Document(io.BytesIO(content)).iter_inner_content()
    rows = (row for x in parts for row in ([r.cells for r in x.rows] if hasattr(x, "rows") else [[x]]))
    return " ".join(cell.text for row in rows for cell in row)


def workbook_text(content):
    def shown(cell):
        return f"{cell.value:.0%}" if "%" in cell.number_format else str(cell.value)

    book = openpyxl.load_workbook(io.BytesIO(content))
    return " ".join(shown(x) for sheet in book for row in sheet.rows for x in row if x.value is not None)


def stated(text):
    """Every figure at 3 years for the Reduced group and for everyone, by what it is a figure of."""
    text = " ".join(re.sub(r"[()]|(?<=%)\s+to(?=\s)", " ", text).split())

    def interval(name):
        return rf"(?P<{name}>\d+)% (?P<{name}_lower>\d+)% (?P<{name}_upper>\d+)%"

    places = [
        ("Reduced", r"\d+% against (?P<adjusted>\d+)% free of relapse"),
        ("Reduced", r"\d+% against (?P<alive_adjusted>\d+)% alive and free"),
        (
            "All patients",
            r"By 3 years, (?P<alive>\d+)% [^.]*\. (?P<relapsed>\d+)% had relapse; (?P<died>\d+)%",
        ),
    ]
    outcomes = r"(?P<relapsed>\d+)% (?P<died>\d+)%"
    for group, size, adjusted in (("Reduced", 365, interval("alive_adjusted")), ("All patients", 700, "–?")):
        places += [
            (group, rf"Cured, adjusted [^.]*?{group} {size} {interval('observed')} {interval('adjusted')}"),
            (group, rf"{group} 3 \d+ {interval('observed')} {interval('relapsed')} {interval('died')}"),
            (group, rf"Died in remission [^.]*?{group} {size} {interval('alive')} {adjusted} ?{outcomes}"),
        ]
    found = {}
    for group, pattern in places:
        matches = list(re.finditer(pattern, text))
        assert matches, pattern
        for name, value in (item for match in matches for item in match.groupdict().items()):
            found.setdefault((group, name), set()).add(int(value))
    return found


def test_a_groups_figures_are_the_same_on_the_page_and_in_every_file(analysed):
    page, _ = analysed("transplant")
    page.get_by_role("spinbutton", name="Horizon").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator(".cm-headline")).to_contain_text("By 3 years")
    shown = []
    for tab in TABS:
        open_tab(page, tab)
        open_folds(page)
        shown.append(main_text(page))
        open_folds(page, wanted=False)
    figures = stated(" ".join(shown))
    assert {name: values for name, values in figures.items() if len(values) > 1} == {}
    assert figures["Reduced", "observed_lower"] != figures["Reduced", "adjusted_lower"]
    for kind, read in (("pdf", pdf_text), ("word", word_text), ("excel", workbook_text)):
        assert stated(read(download(page, kind))) == figures, kind


def test_work_started_far_down_a_page_shows_its_progress_and_leaves_its_fold_open(analysed, app):
    page, _ = analysed("transplant")
    progress = page.get_by_test_id("stSidebar").get_by_role("progressbar")
    page.get_by_role("button", name="Bootstrap").click()
    with workers_paused(app):
        page.get_by_role("button", name="Run the bootstrap").click()
        expect(progress).to_be_in_viewport(ratio=1)
        expect(page.get_by_role("heading", level=1)).not_to_be_in_viewport()
        page.get_by_role("button", name="Stop this job").click()
        expect(progress).to_have_count(0)

    go_to(page, "Checks")
    line = page.locator("details", has_text="Covariate contributions")
    for title in ("Goodness of fit", "Covariate contributions"):
        click(page, page.locator("summary", has_text=title))
    with workers_paused(app):
        line.get_by_role("button", name="Run this check").click()
        expect(progress).to_be_in_viewport(ratio=1)
    expect(line.get_by_role("table").first).to_be_visible(timeout=JOB_MS)
    page.reload()
    expect(line.get_by_role("table").first).to_be_visible()
    expect(page.locator("details[open]")).to_have_count(2)


def test_a_patient_who_is_three_years_clear_gets_a_sentence_and_a_page(analysed):
    page, _ = analysed("myeloid")
    open_tab(page, "Patients")
    page.get_by_role("spinbutton", name="free of the event for").fill("3")
    page.keyboard.press("Enter")
    sentence = page.locator(".st-key-prognosis-sentence")
    expect(sentence).to_contain_text("After 3 years")
    page.reload()
    expect(sentence).to_contain_text("After 3 years")
    wait_until_idle(page)
    with page.expect_download() as saved:
        page.get_by_role("button", name="A page for the patient").click()
    assert sentence.inner_text().strip() in pdf_text(saved.value.path().read_bytes())


def test_explore_opens_at_its_top(app, open_browser):
    page = open_browser()
    visit(page, app.url)
    take_example(page, "transplant")
    main, onward = page.get_by_test_id("stMain"), page.get_by_role("button", name="Next: explore the curves")
    onward.scroll_into_view_if_needed()
    assert main.evaluate("main => main.scrollTop") > 200
    click(page, onward)
    expect(page.get_by_role("heading", level=1)).to_have_text("Explore")
    expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=0.5)
    assert main.evaluate("main => main.scrollTop") == 0

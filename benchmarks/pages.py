"""What the analyst waits for: the first page, a redraw, plots of a large cohort, and the reports."""

import statistics
import time
from collections.abc import Callable

from playwright.sync_api import Page

import curemodel as cm
from benchmarks.cohorts import AGE, SEER_STYLE, STAGE, continuous, seer_style
from benchmarks.fitting import Figures, timed
from curemodel.report.blocks import Figure
from curemodel.report.cohort import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.exports import excel_report, pdf_report
from curemodel.report.render.plotly import plotly_figure
from tests.browser import analysis_steps, data_steps
from tests.browser.driving import chromium, go_to, new_page, wait_until_idle
from tests.servers import running_app

# From the analyst's last click or key to the last change in the page, by the browser's own clock.
_WATCH = """() => {
    const stamp = () => { window.acted = performance.now(); };
    for (const kind of ['click', 'keydown']) document.addEventListener(kind, stamp, true);
    const observer = new MutationObserver(() => { window.changed = performance.now(); });
    const changes = {subtree: true, childList: true, characterData: true};
    observer.observe(document.querySelector('[data-testid=stMain]'), changes);
}"""


def reports() -> Figures:
    """Of the 24 models with every check and 1,000 replicates. The PDF goes first and works out the bands."""
    analysis = cm.analyse(seer_style(), checks="all", replicates=1000)
    pdf, excel = (timed(report, analysis)[0] for report in (pdf_report, excel_report))
    return {"seconds": pdf + excel, "pdf": pdf, "excel": excel}


def large_plots() -> Figures:
    """The Explore page's charts, overall and by stage, and the size of what goes to the browser."""

    def kilobytes(cohort: cm.Cohort) -> float:
        makers = (kaplan_meier_blocks, cumulative_incidence_blocks)
        blocks = [block for make in makers for by in (None, "Stage") for block in make(cohort, by)]
        return sum(len(plotly_figure(x).to_json()) for x in blocks if isinstance(x, Figure)) / 1024

    kilobytes(continuous(1000))
    runs = {rows: timed(kilobytes, continuous(rows)) for rows in (10_000, 1_000_000)}
    return {str(rows): {"seconds": seconds, "kilobytes": size} for rows, (seconds, size) in runs.items()}


def responses() -> Figures:
    """In Chromium, which shares the processors with the server, on `seer_style` with 1,000 replicates."""
    with chromium() as browser:
        page, started = new_page(browser), time.perf_counter()
        with running_app() as server:
            page.goto(server.url)
            page.get_by_test_id("stFileUploader").wait_for()
            first_page = time.perf_counter() - started
            _analyse(page)
            page.evaluate(_WATCH)
            strata = [
                _redraw(page, lambda name=name: _choose_stratum(page, name)) for name in (AGE, STAGE) * 3
            ]
            page.get_by_role("tab", name="Patient profiles").click()
            wait_until_idle(page, 1000)
            profiles = [_redraw(page, lambda age=age: _edit_age(page, age)) for age in (50, 55, 60, 70, 75)]
    summaries = {"stratum": strata, "profile": profiles}
    return {"first_page": first_page} | {
        name: {"median": statistics.median(times), "longest": max(times)} for name, times in summaries.items()
    }


def _analyse(page: Page) -> None:
    data_steps.upload(page, SEER_STYLE)
    data_steps.choose(page, "Covariates", AGE, STAGE)
    data_steps.choose(page, "Event", "Ovary")
    data_steps.choose(page, "Administrative censoring", "Alive")
    data_steps.choose(page, "All other values", "Dependent censoring")
    analysis_steps.fit_one(page, checks=False)
    analysis_steps.run_missing_step(page, "Bootstrap")
    go_to(page, "Results")


def _redraw(page: Page, action: Callable[[], None]) -> float:
    action()
    wait_until_idle(page, 1200)
    return page.evaluate("(window.changed - window.acted) / 1000")


def _choose_stratum(page: Page, name: str) -> None:
    page.get_by_role("combobox", name="Stratum").click()
    page.get_by_role("option", name=name).click()


def _edit_age(page: Page, age: int) -> None:
    page.get_by_test_id("stDataFrame").first.dblclick(position={"x": 120, "y": 52})
    page.locator("#portal input").fill(str(age))
    page.keyboard.press("Enter")
    page.get_by_test_id("stMain").get_by_text(f"= {age}").first.wait_for()

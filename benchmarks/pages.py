"""What the analyst waits for: the first page, a redraw, plots of a large cohort, and the reports."""

import statistics
import time
from collections.abc import Callable

from playwright.sync_api import Page

import curemodel as cm
from benchmarks.cohorts import AGE, STAGE, continuous, seer_style
from benchmarks.fitting import Figures, timed
from curemodel.report.blocks import Figure
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.whole.exports import excel_report, pdf_report, word_report
from tests.browser import analysis_steps, data_steps
from tests.browser.driving import chromium, new_page, visit, wait_until_idle
from tests.servers import running_app

# From the analyst's last click or key to the last change in the page, by the browser's own clock.
_WATCH = """() => {
    const stamp = event => { if (event.key !== 'Tab') window.acted = performance.now(); };
    for (const kind of ['click', 'keydown']) document.addEventListener(kind, stamp, true);
    // The table editor keeps a hidden copy of its cells inside its canvas, and updates that on a timer.
    const seen = change => !change.target.parentElement?.closest('canvas');
    const observer = new MutationObserver(all => { if (all.some(seen)) window.changed = performance.now(); });
    const changes = {subtree: true, childList: true, characterData: true};
    observer.observe(document.querySelector('[data-testid=stMain]'), changes);
}"""


def reports() -> Figures:
    """Of the default analysis, and of the 24 models with every check and 1,000 replicates.

    The PDF goes first and works out the bands.
    """
    analyses = {"auto": {"models": "auto"}, "24 models": {"checks": "all", "replicates": 1000}}
    figures: Figures = {}
    for name, options in analyses.items():
        analysis = cm.analyse(seer_style(), **options)
        pdf, excel, word = (timed(make, analysis)[0] for make in (pdf_report, excel_report, word_report))
        figures[name] = {"seconds": pdf + excel, "pdf": pdf, "excel": excel, "word": word}
    return figures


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
    """In Chromium, which shares the processors with the server, on the default analysis of `seer_style`."""
    with chromium() as browser:
        waits = {"first page": [_first_page(new_page(browser)) for _ in range(5)]}
        with running_app() as server:
            page = new_page(browser)
            visit(page, server.url)
            waits |= _redraws(page)
    return {
        name: {"median": statistics.median(times), "longest": max(times)} for name, times in waits.items()
    }


def _redraws(page: Page) -> dict[str, list[float]]:
    data_steps.map_seer_style(page)
    analysis_steps.auto_select(page)
    page.evaluate(_WATCH)
    _open_tab(page, "Dependence")
    waits = {
        "assumed range": [_redraw(page, _move_range, key) for key in ("ArrowLeft",) * 3 + ("ArrowRight",)]
    }
    for tab in ("Dependence", "Curves", "Groups"):
        _open_tab(page, tab)
        waits[f"stratum on {tab}"] = [
            _redraw(page, data_steps.choose, "Compare by", name) for name in (AGE, STAGE) * 2
        ]
    _open_tab(page, "Patients")
    return waits | {"patient": [_redraw(page, _edit_age, age) for age in (50, 55, 60, 70, 75)]}


def _first_page(page: Page) -> float:
    """From starting the command to the upload box, with nothing in the browser's cache."""
    started = time.perf_counter()
    with running_app() as server, page.context:
        page.goto(server.url)
        page.wait_for_function("document.querySelector('[data-testid=stFileUploader]')", polling=20)
        return time.perf_counter() - started


def _move_range(page: Page, key: str) -> None:
    page.get_by_role("slider").first.press(key)


def _open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()
    wait_until_idle(page, 1000)


def _redraw(page: Page, action: Callable[..., None], *arguments: object) -> float:
    action(page, *arguments)
    wait_until_idle(page, 1200)
    return page.evaluate("(window.changed - window.acted) / 1000")


def _edit_age(page: Page, age: int) -> None:
    page.get_by_test_id("stDataFrame").first.dblclick(position={"x": 120, "y": 52})
    page.locator("#portal input").fill(str(age))
    page.keyboard.press("Enter")
    page.get_by_test_id("stMain").get_by_text(f"= {age}").first.wait_for()

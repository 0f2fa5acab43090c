"""What the analyst waits for: the first page, plots of a large cohort, and the reports."""

import statistics
import time

from playwright.sync_api import Page

import curemodel as cm
from benchmarks.cohorts import continuous, seer_style
from benchmarks.fitting import Figures, timed
from curemodel.report.blocks import Figure
from curemodel.report.observed.curves import cumulative_incidence_blocks, kaplan_meier_blocks
from curemodel.report.render.plotly import plotly_figure
from curemodel.report.whole.exports import excel_report, pdf_report, word_report
from tests.browser.driving import chromium, new_page
from tests.servers import running_app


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


def first_page() -> Figures:
    with chromium() as browser:
        return {"seconds": statistics.median(_first_page(new_page(browser)) for _ in range(5))}


def _first_page(page: Page) -> float:
    """From starting the command to the upload box, with nothing in the browser's cache."""
    started = time.perf_counter()
    with running_app() as server, page.context:
        page.goto(server.url)
        page.wait_for_function("document.querySelector('[data-testid=stFileUploader]')", polling=20)
        return time.perf_counter() - started

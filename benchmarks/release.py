"""The waits for an answer and for a redraw, beside those of the last release, which comes from this clone's
history.

The two take turns, so that a change in the machine's speed falls on both.
"""

import compileall
import io
import os
import shlex
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.fitting import Figures, timed
from benchmarks.redraws import redraw_waits
from curemodel.model.examples import registry
from tests.browser.analysis_steps import JOB_MS
from tests.browser.data_steps import choose, give_meaning, upload
from tests.browser.driving import chromium, go_to, new_page, visit, wait_until_idle
from tests.servers import ROOT, running_app
from tests.shared_data import found

RELEASE = "97136af"
_TURNS = 3
_CODED = "--status status --event 1 --dependent 2 --administrative 0"
_COHORTS = {
    "hd": f"--time time {_CODED} --covariates age clinstg",
    "completed_months": f"--time months --time-step 1 {_CODED} --covariates age stage",
    "registry": "--time Months --status Status --event 'Died of ovarian cancer' --administrative Alive "
    "--otherwise dependent --covariates Age Stage",
    "prostate": f"--time survTime --time-step 1 {_CODED} --covariates grade stage ageGroup",
}
Environment = dict[str, str]


def _in_turns(waits: Callable[[Environment], dict[str, float]]) -> Figures:
    """Each wait's medians, with both versions compiled beforehand as an installed one is."""
    with tempfile.TemporaryDirectory() as folder:
        settings = []
        for tree in (RELEASE, None):
            if tree:
                archive = subprocess.check_output(["git", "archive", tree], cwd=ROOT)
                with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                    files.extractall(folder, filter="data")
            root = Path(folder) if tree else ROOT
            compileall.compile_dir(root / "curemodel", quiet=1)
            settings.append({"PYTHONPATH": str(root), "PYTHONSAFEPATH": "1"})
            _python(settings[-1], "-m", "curemodel.model.warm_up")
        turns = [[waits(x) for x in settings] for _ in range(_TURNS)]
    figures: Figures = {}
    for name in turns[0][0]:
        released, now = (statistics.median(turn[name] for turn in side) for side in zip(*turns, strict=True))
        figures[name] = {"now": now, "released": released, "ratio": now / released}
    return figures


def _python(environment: Environment, *arguments: str) -> float:
    command, options = [sys.executable, *arguments], {"check": True, "capture_output": True}
    return timed(subprocess.run, command, env=os.environ | environment, **options)[0]


def command(cohort: str) -> Figures:
    """`curemodel fit --auto`, from the start of the process to its end."""
    with tempfile.TemporaryDirectory() as folder:
        path = found(f"{cohort}.csv")
        if cohort == "registry":
            registry(10_000, rounded=False).to_csv(path := Path(folder, "registry.csv"), index=False)
        if not path:
            return {"skipped": f"{cohort}.csv is absent; see docs/code.md"}
        arguments = ["-m", "curemodel", "fit", str(path), *shlex.split(_COHORTS[cohort]), "--auto"]
        return _in_turns(lambda environment: {"answer": _python(environment, *arguments)})


def app() -> Figures:
    """From the click on Fit to the first sentence, for a new server's first analysis of `prostate`."""
    with chromium() as browser:
        return _in_turns(lambda environment: {"first sentence": _fit_to_sentence(browser, environment)})


def redraws() -> Figures:
    """In Chromium, which shares the processors with the server, on the default analysis of `seer_style`."""
    with chromium() as browser:
        return _in_turns(partial(redraw_waits, browser))


def _fit_to_sentence(browser: Browser, environment: Environment) -> float:
    page = new_page(browser)
    with running_app(**environment) as server, page.context:
        visit(page, server.url)
        upload(page, found("prostate.csv"))
        choose(page, "Time unit", "months")
        choose(page, "Covariates", "grade", "stage", "ageGroup")
        for value, meaning in enumerate(("Administrative", "Event", "Dependent")):
            give_meaning(page, value, meaning)
        for label in ("The dependent censoring is death", "Take as completed steps"):
            page.get_by_text(label).first.click()
            wait_until_idle(page)
        go_to(page, "Model")
        page.wait_for_timeout(5000)  # An analyst reads the page, and the workers finish starting.
        button = page.get_by_role("button", name="Fit ").first
        button.hover()
        shown = "document.querySelector('.st-key-results-answer')?.textContent.includes('%')"
        return timed(button.click)[0] + timed(page.wait_for_function, shown, polling=20, timeout=JOB_MS)[0]

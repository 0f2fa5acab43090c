"""How long the Results page takes to follow a change of range, group or patient."""

import statistics
from collections.abc import Callable

from playwright.sync_api import Browser, Page

from benchmarks.cohorts import AGE, STAGE
from tests.browser import analysis_steps, data_steps
from tests.browser.driving import new_page, visit, wait_until_idle
from tests.servers import running_app

# From the analyst's last click or key to the last change in the page, by the browser's own clock.
_WATCH = """() => {
    const stamp = event => { if (event.key !== 'Tab') window.acted = performance.now(); };
    for (const kind of ['click', 'keydown']) document.addEventListener(kind, stamp, true);
    // The table editor keeps a hidden copy of its cells inside its canvas, and updates that on a timer.
    const seen = ({target}) => !(target.closest ? target : target.parentElement)?.closest('canvas');
    const observer = new MutationObserver(all => { if (all.some(seen)) window.changed = performance.now(); });
    const changes = {subtree: true, childList: true, characterData: true};
    observer.observe(document.querySelector('[data-testid=stMain]'), changes);
}"""


def redraw_waits(browser: Browser, environment: dict[str, str]) -> dict[str, float]:
    """The median of each kind, on a new server."""
    page = new_page(browser)
    with running_app(**environment) as server, page.context:
        visit(page, server.url)
        return {name: statistics.median(times) for name, times in _redraws(page).items()}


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

"""Driving the app in Chromium."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

TIMEOUT_MS = 60_000
expect.set_options(timeout=TIMEOUT_MS)
# Without a graphics card, its imitation in software only costs time.
_FLAGS = ["--disable-quic", "--disable-gpu", "--disable-software-rasterizer", "--disable-smooth-scrolling"]

# Streamlit calls itself at rest until the server has begun on a click, which a busy one is slow to do.
_NOTE_REQUESTS = """{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (request) {
        window.unanswered = true;
        for (const kind of ['message', 'close']) {
            this.addEventListener(kind, () => { window.unanswered = false; }, {once: true});
        }
        send.call(this, request);
    };
}"""
# True once Streamlit has been connected and at rest, with nothing stale or loading, for `quiet` ms.
# It counts polls and not time, since a browser that stalls has not yet sent what the last click changed.
IDLE = """quiet => {
    const app = document.querySelector('[data-testid=stApp]');
    const idle = app?.dataset.testScriptState === 'notRunning'
        && !window.unanswered
        && app.dataset.testConnectionState === 'CONNECTED'
        && !document.querySelector('[data-stale=true], [data-testid$=Skeleton]');
    window.idlePolls = idle ? window.idlePolls + 1 : 0;
    return (window.idlePolls - 1) * 25 >= quiet;
}"""


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


def new_page(browser, **options):
    """A page of laptop size in a browser context of its own, which shares no cookie with any other."""
    context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **options})
    context.set_default_timeout(TIMEOUT_MS)
    context.add_init_script(_NOTE_REQUESTS)
    return context.new_page()


def wait_until_idle(page, quiet_ms=300):
    """Wait until the script has run and the page is drawn. To wait for a job, `expect` its result."""
    page.evaluate("window.idlePolls = 0")
    page.wait_for_function(IDLE, arg=quiet_ms, polling=25)


def visit(page, url):
    page.goto(url)
    page.get_by_role("heading", level=1).first.wait_for()
    wait_until_idle(page)


def go_to(page, step):
    """Open a step through the sidebar's menu."""
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=step).click()
    page.get_by_role("heading", name=step, level=1).wait_for()
    wait_until_idle(page)


def main_text(page):
    return " ".join(page.get_by_test_id("stMain").inner_text().replace("\u2060", "").split())

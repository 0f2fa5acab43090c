"""`page` is the app's first page in a fresh browser context. Helpers are in tests/browser/driving.py."""

import pytest

from tests.browser.driving import new_page, visit
from tests.browser.probe import running_probe
from tests.servers import running_app


@pytest.fixture(scope="session")
def app(browser):
    """One server with default settings for all tests: `.url`, `.log()`."""
    with running_app() as server:
        yield server


@pytest.fixture
def open_browser(browser):
    """Call it for a blank page in a context of its own, as another analyst would have."""
    pages = []

    def open_one(**options):
        pages.append(new_page(browser, **options))
        return pages[-1]

    yield open_one
    for page in pages:
        page.context.close()


@pytest.fixture
def page(app, open_browser):
    page = open_browser()
    visit(page, app.url)
    return page


@pytest.fixture(scope="session")
def probe(browser):
    """The server around the page of tests/browser/probe.py."""
    with running_probe(CUREMODEL_WORKERS="2") as server:
        yield server

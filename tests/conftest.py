"""What holds for every test."""

import os

import pytest

from curemodel.settings import NAMES
from tests.programs import missing

# A developer's own settings must not send the tests to a real cluster or sign-in provider.
for name in set(NAMES) - {"CUREMODEL_CACHE_DIR"}:
    os.environ.pop(name, None)
# Tests run side by side, so threads inside the linear algebra would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def browser():
    """One for all tests, since Playwright cannot be started twice in a process."""
    from tests.browser.driving import chromium, find_chromium

    if not find_chromium():
        missing("Chromium")
    with chromium() as browser:
        yield browser

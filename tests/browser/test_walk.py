import os

import pytest

from tests.browser.walk import PAGES, Walk

pytestmark = pytest.mark.browser


@pytest.mark.parametrize(
    "steps", [pytest.param(60, marks=pytest.mark.long), pytest.param(300, marks=pytest.mark.slow)]
)
def test_looking_changes_nothing_and_a_choice_only_what_it_should(app, open_browser, steps):
    walk = Walk(open_browser(), app.url, seed=int(os.environ.get("WALK_SEED", 1)))
    walk.take(steps)
    visited = {step.partition(":")[0] for step in walk.trail}
    assert visited >= set(PAGES if steps > 100 else ("Data", "Results", "Report"))

from urllib.parse import urlencode

import pytest

from tests.browser.driving import visit

pytestmark = pytest.mark.browser

TEXTS = [
    "![x](http://127.0.0.1/x.png) [link](/here) <b>bold</b> <img src=x> &amp; &#65;",
    "**a** _b_ `c` ~~d~~ $x^2$ $$y$$ back\\slash | cell",
    "# :red[alarm] :smile: :material/home: :streamlit: :blue-badge[x] a:b",
    "1. http://127.0.0.1/page www.other.invalid someone@other.invalid",
    "- age >= 65 -> old <- <-> a -- b <= ~= ...",
]


def test_users_text_stays_text_in_markdown(probe, open_browser):
    page = open_browser()
    visit(page, f"{probe.url}/?{urlencode({'say': TEXTS}, doseq=True)}")
    for text in TEXTS:
        shown = page.locator(f".st-key-said{len(text)} [data-testid=stMarkdownContainer]")
        assert shown.inner_text().replace("\u2060", "") == text
        assert shown.evaluate("box => [...box.querySelectorAll('*')].map(each => each.tagName)") == ["P"]

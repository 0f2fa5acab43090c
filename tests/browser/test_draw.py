"""Blocks in a real browser, on a page of their own."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_idle
from tests.browser.probe import running_probe
from tests.report.samples import AWKWARD

LABEL = "<b>$x$</b> %{x}"
SCRIPT = f"""
from curemodel.report.blocks import KeyFigure, KeyFigures, Paragraph, Section
from curemodel.message import Message
from curemodel.ui.draw import draw
from tests.report.samples import AWKWARD, estimates, labelled_everywhere

text = " ".join(AWKWARD)
words = [Paragraph(text), Message("", "info", text, heading=text), KeyFigures([KeyFigure(text, text, text)])]
draw([Section(text, words), estimates(AWKWARD), labelled_everywhere({LABEL!r})])
draw([estimates(AWKWARD)])
"""


@pytest.mark.browser
def test_text_is_literal_and_files_are_made_on_click(open_browser, tmp_path):
    (script := tmp_path / "blocks.py").write_text(SCRIPT, encoding="utf-8")
    page, audit = open_browser(), tmp_path / "audit.jsonl"
    with running_probe(PROBE_PAGE=str(script), CUREMODEL_AUDIT_LOG=str(audit)) as server:
        page.goto(server.url)
        expect(page.locator(".legendtext")).to_have_text(LABEL)
        wait_until_idle(page)
        # Streamlit's Markdown needs an invisible joiner to leave some text alone.
        shown = page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
        assert shown.count(" ".join(AWKWARD)) == 7
        assert page.locator("tbody td:first-child").all_inner_texts() == AWKWARD * 2
        assert sum(LABEL in text for text in page.locator(".main-svg text").all_text_contents()) == 8
        assert "export" not in audit.read_text()
        for kind, start in (("csv", b"\xef\xbb\xbfGroup,n"), ("svg", b"<?xml"), ("png", b"\x89PNG")):
            with page.expect_download() as download:
                page.get_by_role("button", name=kind.upper()).first.click()
            assert download.value.path().read_bytes().startswith(start)
            assert download.value.suggested_filename.endswith(f".{kind}")
            assert audit.read_text().count(f'"format": "{kind}"') == 1

"""Predicting for a list of new patients in a real browser, on a page of its own."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import wait_until_idle
from tests.browser.probe import running_probe

SCRIPT = """
import streamlit as st

from curemodel.ui.results.new_patients import show_new_patients
from tests.report.analyses import analysed

show_new_patients(st.session_state["_workspace"], analysed("no checks"))
"""


def _paste(page, text):
    page.get_by_label("Or paste rows").fill(text)
    page.get_by_role("button", name="Predict", exact=True).click()


@pytest.mark.long
@pytest.mark.browser
def test_a_list_is_pasted_mended_replaced_and_downloaded(open_browser, tmp_path):
    (script := tmp_path / "tab.py").write_text(SCRIPT)
    page = open_browser()
    with running_probe(PROBE_PAGE=str(script)) as server:
        page.goto(server.url)
        _paste(page, "ID\tAge\n007\t60")
        expect(page.get_by_text("The list lacks")).to_be_visible()
        expect(page.get_by_label("Or paste rows")).to_have_value("ID\tAge\n007\t60")

        _paste(page, "ID\tAge\tArm\n007\t60\tControl\n<b>8</b>\t70\tPlacebo")
        expect(page.locator("tbody td:first-child")).to_have_text(["007", "<b>8</b>"])
        expect(page.get_by_text("Row 3:")).to_be_visible()
        wait_until_idle(page)

        rows = "".join(f"{n:03},{45 + n % 30},Treatment\n" for n in range(80))
        file = {"name": "new.csv", "mimeType": "text/csv", "buffer": f"ID,Age,Arm\n{rows}".encode()}
        page.get_by_role("button", name="Use another list").click()
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_text("the first 50 of 80")).to_be_visible()
        page.keyboard.press("Escape")
        wait_until_idle(page)
        with page.expect_download() as download:
            page.get_by_role("button", name="Predictions as CSV").click()
        table = pd.read_csv(download.value.path(), dtype={"ID": str})
        assert table["ID"].tolist() == [f"{n:03}" for n in range(80)]
        assert (table["Cured: lower"] < table["Cured"]).all()
        assert "Placebo" not in server.log()

"""A whole analysis in the real app, for the tests of where and how the app is installed."""

import io
import re
import subprocess
from urllib.parse import urlsplit

from openpyxl import load_workbook
from playwright.sync_api import expect

from curemodel.ui.help import TOPICS
from tests.browser.analysis_steps import download, expect_plots, fit_one
from tests.browser.data_steps import choose, expect_patients, give_meaning, upload
from tests.browser.driving import go_to, visit, wait_until_idle
from tests.programs import program
from tests.servers import ROOT
from tests.shared_data import shared_file


def note_hosts(page):
    """A set that gathers the host and port of every request and WebSocket, even those that get blocked."""
    hosts = set()

    def note(request):
        if urlsplit(request.url).scheme not in ("blob", "data"):
            hosts.add(urlsplit(request.url).netloc)

    page.context.on("request", note)
    page.on("websocket", note)
    page.on("console", lambda line: "Content Security Policy" in line.text and hosts.add(line.text))
    return hosts


def read_help(page):
    """Show each topic in turn, and yield it once it has its headings and all its images."""
    go_to(page, "Help")
    main = page.get_by_test_id("stMain")
    for topic, title in TOPICS.items():
        text = (ROOT / "docs" / "guide" / f"{topic}.md").read_text(encoding="utf-8")
        page.get_by_role("radio", name=title).click()
        wait_until_idle(page)
        headings = re.findall(r"(?m)^## (.+)", text.replace("`", ""))
        expect(main.get_by_role("heading", level=2)).to_have_text(headings)
        assert len(main.inner_text()) > len(text) / 2
        loaded = main.locator("img").evaluate_all("all => all.map(x => x.naturalWidth > 0)")
        assert loaded == [True] * text.count("![")
        yield topic


def do_the_main_job(page, url):
    """From upload to both reports and Help, with no request to any other host."""
    hosts = note_hosts(page)
    visit(page, url)
    upload(page, shared_file("melanoma.csv"))
    choose(page, "Time unit", "days")
    choose(page, "Covariates", "thickness")
    for value, meaning in (("1", "Event"), ("2", "Administrative"), ("3", "Dependent")):
        give_meaning(page, value, meaning)
    expect_patients(page, 205)
    go_to(page, "Explore")
    expect_plots(page)
    fit_one(page)
    expect_plots(page)
    go_to(page, "Checks")
    text = subprocess.check_output([program("pdftotext"), "-", "-"], input=download(page, "pdf")).decode()
    assert "205" in text
    assert "Frank" in text
    assert len(load_workbook(io.BytesIO(download(page, "excel"))).sheetnames) > 3
    assert list(read_help(page)) == list(TOPICS)
    assert hosts == {urlsplit(url).netloc}

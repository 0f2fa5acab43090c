"""A whole analysis in the real app, for the tests of where and how the app is installed."""

import io
import subprocess
from urllib.parse import urlsplit

from openpyxl import load_workbook

from tests.browser.analysis_steps import download, expect_plots, fit_one
from tests.browser.data_steps import map_hd
from tests.browser.driving import go_to, visit
from tests.programs import program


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


def do_the_main_job(page, url):
    """From upload to both reports, with no request to any other host."""
    hosts = note_hosts(page)
    visit(page, url)
    map_hd(page)
    go_to(page, "Explore")
    expect_plots(page)
    fit_one(page)
    expect_plots(page)
    go_to(page, "Checks")
    text = subprocess.check_output([program("pdftotext"), "-", "-"], input=download(page, "pdf")).decode()
    assert "865" in text
    assert "Frank" in text
    assert len(load_workbook(io.BytesIO(download(page, "excel"))).sheetnames) > 3
    assert hosts == {urlsplit(url).netloc}

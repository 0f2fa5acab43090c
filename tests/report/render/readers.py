"""Reports read back by programs that share no code with their writers."""

import subprocess
import tempfile
from pathlib import Path

from tests.programs import program


def poppler(name, pdf, *options):
    output = ["-"] if name == "pdftotext" else []
    command = [program(name), *options, "-", *output]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def pages_of(pdf):
    """The text of each page, on one line."""
    return [" ".join(page.split()) for page in poppler("pdftotext", pdf).split("\f")[:-1]]


def through_office(content, suffix):
    """The PDF that LibreOffice prints from a Word file or a workbook."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"report.{suffix}")).write_bytes(content)
        profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
        office = program("localc" if suffix == "xlsx" else "soffice")  # Calc is a package of its own
        command = [office, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, path]
        subprocess.run(command, capture_output=True, check=True, timeout=300)
        return path.with_suffix(".pdf").read_bytes()

"""The package does the main job when it is installed away from the checkout."""

import json
import shutil
import sys
import zipfile

import pytest

from curemodel.ui.help import TOPICS
from tests.browser.analyst import do_the_main_job
from tests.browser.driving import new_page
from tests.deployment.image import run
from tests.programs import program
from tests.servers import ROOT, running_app
from tests.shared_data import MELANOMA_FLAGS, shared_file

pytestmark = [pytest.mark.slow, pytest.mark.browser]


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """The `bin` of a new environment, with the pinned runtime requirements and nothing else."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "--requirement", ROOT / "requirements.txt")
    yield folder / "bin"
    shutil.rmtree(folder)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_and_app(browser, programs, origin, tmp_path):
    if origin == "wheel":
        run(programs / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        source = next(tmp_path.glob("*.whl"))
    else:
        program("git")
        source = f"git+{ROOT.as_uri()}"
    run(programs / "pip", "install", "--no-deps", "--force-reinstall", source)
    run(programs / "pip", "check")
    command = programs / "curemodel"
    result = json.loads(
        run(command, "fit", shared_file("melanoma.csv"), *MELANOMA_FLAGS, "--json", cwd=tmp_path)
    )
    assert (result["n"], len(result["candidates"])) == (205, 24)
    reports = ["--pdf", "report.pdf", "--excel", "report.xlsx", "--word", "report.docx"]
    automatic = [command, "fit", shared_file("melanoma.csv"), *MELANOMA_FLAGS, "--auto", "--json", *reports]
    answer = json.loads(run(*automatic, cwd=tmp_path))["answer"]
    assert 0 < answer["event_free"]["lower"] < answer["event_free"]["upper"] < 1
    assert "cure" in run(program("pdftotext"), tmp_path / "report.pdf", "-")
    for name, part in {"report.xlsx": "xl/workbook.xml", "report.docx": "word/document.xml"}.items():
        with zipfile.ZipFile(tmp_path / name) as report:
            assert part in report.namelist()
    # Each of these formats needs a library that nothing else loads.
    cases = [ROOT / "tests/cases" / f"durations.{ending}" for ending in ("rds", "parquet", "por")]
    script = "import sys, curemodel as cm; print(*(len(cm.read_table(path)) for path in sys.argv[1:]))"
    sizes = run(programs / "python", "-I", "-c", script, *cases, ROOT / "tests/reading/files/clean.xls")
    assert sizes == "60 60 60 90"
    assert list(programs.parent.glob("lib/*/site-packages/curemodel/py.typed"))
    (docs,) = programs.parent.glob("lib/*/site-packages/curemodel/_app/docs")
    assert {x.name for x in docs.rglob("*.*")} >= {f"{topic}.md" for topic in TOPICS} | {"results.png"}
    with running_app(command=[command], PYTHONPATH="") as server, (page := new_page(browser)).context:
        do_the_main_job(page, server.url)

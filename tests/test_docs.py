"""The examples in the README and under docs/.

Every block fenced as `python` runs, and every `curemodel fit` or `curemodel run` in one fenced as `sh`,
`bash` or `console`. A page's examples run in order, in a folder that starts with the simulated files below.
Fence as `text` what is not meant to run.
"""

import re
import shlex
from argparse import ArgumentParser

import pytest

import curemodel as cm
from curemodel import cli
from curemodel.commands import model_options, output
from curemodel.ui.help import TOPICS
from tests.servers import ROOT

BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\s*(?:\$ )?(?:\S*/)?curemodel ((?:fit|run) .*)$", re.MULTILINE)


def examples(page):
    for language, text in BLOCK.findall(page.read_text()):
        if language == "python":
            yield text
        elif language in ("sh", "bash", "console"):
            for command in COMMAND.findall(text.replace("\\\n", " ")):
                yield shlex.split(re.split(r" [>|] ", command)[0], comments=True)


def write_data():
    cm.simulated_example("trial").to_csv("trial.csv", index=False)
    registry = cm.simulated_example("registry")
    registry.to_csv("registry.csv", index=False)
    listing = registry.replace({"Status": {"Died of ovarian cancer": "Ovary"}})
    names = ["Age recode with single ages and 90+", "Summary stage 2000 (1998-2017)"]
    listing.to_csv("listing.csv", index=False, header=[*names, "Survival months", "COD to site recode"])


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if any(examples(page))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUREMODEL_WORKERS", "1")
    write_data()
    names = {"__name__": "__main__"}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
        else:
            assert cli.main(example) == 0, example


def test_the_rule_finds_both_kinds_of_example():
    found = list(examples(ROOT / "docs" / "command-line.md"))
    assert ["python" if isinstance(each, str) else each[0] for each in found] == [
        "python",
        "fit",
        "fit",
        "run",
    ]


def test_every_public_name_and_flag_is_documented():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert not [name for name in cm.__all__ if not re.search(rf"(?m)^#+ .*\b{name}\b", reference)]
    parser, manual = ArgumentParser(), (ROOT / "docs" / "command-line.md").read_text()
    model_options.add_arguments(parser)
    output.add_arguments(parser)
    assert not [flag for flag in re.findall(r"--[a-z-]+", parser.format_usage()) if f"`{flag}" not in manual]


EVERY_PAGE = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


@pytest.mark.parametrize("page", EVERY_PAGE, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        assert not heading or heading in anchors(target), (path, heading)


def test_the_app_shows_the_whole_guide_which_is_short_and_needs_no_other_page():
    guide = {page.stem: page.read_text() for page in (ROOT / "docs" / "guide").glob("*.md")}
    assert set(guide) == set(TOPICS)
    assert sum(len(text.split()) for text in guide.values()) <= 6000
    assert set(re.findall(r"\(([\w./-]+)\.md", "".join(guide.values()))) <= set(TOPICS)

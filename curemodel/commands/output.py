"""What `curemodel fit` and `curemodel run` print and write."""

import json
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from curemodel.analysis import running
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.assumed import sensitivity_for, stratum_for
from curemodel.analysis.early import before_any_fit
from curemodel.analysis.files import writable, write_whole
from curemodel.analysis.saved.file import saved_bytes
from curemodel.analysis.settings import Settings
from curemodel.analysis.validation import checked
from curemodel.commands.json_output import as_json
from curemodel.data.cohort import Cohort
from curemodel.data.population.matching import with_life_table
from curemodel.errors import DataError, FitError, ModelError
from curemodel.report.adjusted.groups import adjusted_blocks
from curemodel.report.blocks import Section
from curemodel.report.render.characters import one_line
from curemodel.report.render.text import plain_text
from curemodel.report.whole.document import terminal_sections
from curemodel.report.whole.exports import PAPERS, excel_report, font_notice, pdf_report, word_report
from curemodel.report.whole.script import python_script
from curemodel.report.whole.sections import SECTIONS, report_options
from curemodel.values.problems import quoted
from curemodel.workers.runner import Runner

# In the order of writing: first the one from which all the others can be made again without refitting.
_FILES = {
    "save": "the saved analysis, to reopen or rerun",
    "script": "a Python script that repeats the analysis",
    "pdf": "the report",
    "word": "the report as a Word file, to edit",
    "summary": "two pages for a clinician: Word if FILE ends in .docx, and otherwise PDF",
    "excel": "a workbook with every table and curve",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output", "Progress and notes go to standard error.").add_argument
    add("--json", action="store_true", help="print one JSON object instead of text")
    for name, meaning in _FILES.items():
        add(f"--{name}", metavar="FILE", help=f"write {meaning}")
    add("--title", default="", metavar="TEXT", help="of the reports")
    add("--author", default="", metavar="TEXT", help="of the reports")
    add(
        "--sections",
        nargs="*",
        choices=("all", *SECTIONS),
        metavar="NAME",
        help=f"what follows the report's first page: all, or some of {', '.join(SECTIONS)} "
        "(default: those that were saved, or all but check_figures)",
    )
    add("--paper", choices=PAPERS, type=str.capitalize, default="A4", help="of the reports (default: A4)")
    add("--patient-predictions", action="store_true", help="add a row per patient to --excel and --json")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="worker processes (default: one per processor, for long work)",
    )


def check(arguments: Namespace, inputs: dict[str, str]) -> None:
    """Refuse, before any long work, a file that cannot be written or that would replace another in use."""
    if arguments.patient_predictions and not (arguments.excel or arguments.json):
        raise DataError("--patient-predictions adds to --excel and --json. Give one of them too.")
    taken = {f"the {role}": Path(path).expanduser() for role, path in inputs.items()}
    for name, path in _wanted(arguments).items():
        target = writable(path)
        for role, other in taken.items():
            if target == other or (target.exists() and other.exists() and target.samefile(other)):
                raise DataError(f"--{name} would overwrite {role}, {quoted(path)}. Choose another name.")
        taken[f"the file for --{name}"] = target


def analysed(arguments: Namespace, cohort: Cohort, settings: Settings, runner: Runner) -> Analysis:
    """If no cure model can be fitted, the sensitivity analysis is printed before the error is raised."""
    try:
        return running.run(cohort, settings, runner)
    except (FitError, ModelError) as error:
        # A model that the analyst named and that does not suit the cohort is bad input, not a failed search.
        if not arguments.json and (settings.auto or isinstance(error, FitError)):
            _print_without_a_model(cohort, checked(cohort, settings), runner)
        raise


def _print_without_a_model(cohort: Cohort, settings: Settings, runner: Runner) -> None:
    cohort = with_life_table(cohort, settings.population)
    cohort.require_life_table()
    if sensitivity := sensitivity_for(cohort, settings, stratum_for(cohort, settings), runner)[0]:
        assumed = before_any_fit(sensitivity, settings, runner)
        _print_text([Section("Without a cure model", adjusted_blocks(assumed))])


def deliver(arguments: Namespace, analysis: Analysis, reopened: bool = False) -> None:
    """The results are printed even if a file fails, and the files are written even if nobody reads on."""
    try:
        _write_files(arguments, analysis)
    finally:
        _print(arguments, analysis, reopened)


def tell(text: str) -> None:
    print(one_line(text), file=sys.stderr)


def _wanted(arguments: Namespace) -> dict[str, str]:
    return {name: path for name in _FILES if (path := getattr(arguments, name)) is not None}


def _write_files(arguments: Namespace, analysis: Analysis) -> None:
    given = report_options(arguments.title, arguments.author, arguments.sections)
    options, rows = given.over(analysis.settings.report), arguments.patient_predictions
    heading = {"title": options.title, "author": options.author}
    layout = heading | {"paper": arguments.paper}
    in_word = (arguments.summary or "").lower().endswith(".docx")
    makers: dict[str, Callable[[], bytes]] = {
        "save": lambda: saved_bytes(analysis, options),
        "script": lambda: python_script(
            running.with_report(analysis, options), arguments.data, paper=arguments.paper
        ),
        "pdf": lambda: pdf_report(analysis, **layout, summary=False, sections=options.sections),
        "word": lambda: word_report(analysis, **layout, summary=False, sections=options.sections),
        "summary": lambda: (word_report if in_word else pdf_report)(analysis, summary=True, **layout),
        "excel": lambda: excel_report(analysis, patient_predictions=rows, **layout),
    }
    for name, path in _wanted(arguments).items():
        write_whole(path, makers[name]())
        tell(f"Wrote {path}")
    if (arguments.pdf or (arguments.summary and not in_word)) and (
        notice := font_notice(analysis, **heading)
    ):
        tell(f"Note: {notice.text}")


def _print(arguments: Namespace, analysis: Analysis, reopened: bool) -> None:
    if arguments.json:
        content = as_json(analysis, arguments.patient_predictions) | {"reopened": reopened}
        print(json.dumps(content, indent=2, allow_nan=False))
        for diagnostic in analysis.diagnostics:
            tell(f"Warning: {diagnostic.message}")
        return
    _print_text(terminal_sections(analysis))


def _print_text(sections: list[Section]) -> None:
    print(plain_text(sections, min(shutil.get_terminal_size((110, 24)).columns, 140)))

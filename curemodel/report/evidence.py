"""Any check as blocks: its result, or why there is none."""

from typing import Any

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check, every_check, not_run, status
from curemodel.report.blocks import Block, Paragraph, Section
from curemodel.workers.runner import InProcess


def result_of(analysis: Analysis, check: Check[Any]) -> Any:
    return check.run(analysis, InProcess()) if check.when == "always" else analysis.checks.get(check.name)


def check_blocks(analysis: Analysis, check: Check[Any], figures: bool = True) -> list[Block]:
    result = result_of(analysis, check)
    if result is None:
        waiting = check.name in not_run(analysis)
        return [Paragraph(f"Not run. {check.purpose}" if waiting else status(analysis, check.name))]
    return [*check.explain(analysis, result), *(check.draw(analysis, result) if figures else [])]


def check_sections(analysis: Analysis, figures: bool = True) -> list[Section]:
    """One for each check that has a result."""
    done = [check for check in every_check() if check.when == "always" or check.name in analysis.checks]
    return [Section(check.title, check_blocks(analysis, check, figures)) for check in done]


def ranking_records(table: pd.DataFrame) -> pd.DataFrame:
    """A ranking's table for the JSON, with each model's codes as a list."""
    return table.assign(diagnostics=[codes.split(", ") if codes else [] for codes in table["diagnostics"]])

"""The methods, and what is needed to repeat the analysis."""

from collections.abc import Collection

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Paragraph, Table
from curemodel.wording.methods import RECORD_CAPTION, methods_paragraphs, record


def methods_blocks(analysis: Analysis, sections: Collection[str] = ()) -> list[Block]:
    """`sections` are those of the report, since a routine analysis is described only if it is there."""
    return [Paragraph(text) for text in methods_paragraphs(analysis, sections)]


def record_blocks(analysis: Analysis) -> list[Block]:
    frame = pd.DataFrame(record(analysis).items(), columns=["Item", "Record"])
    return [Table("Steps, versions and data", frame, RECORD_CAPTION)]

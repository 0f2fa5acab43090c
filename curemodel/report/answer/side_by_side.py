"""The answers of several analyses in one table."""

from collections.abc import Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Table
from curemodel.results.side_by_side import aic_differences
from curemodel.wording.numbers import fixed
from curemodel.wording.side_by_side import NOT_COMPARABLE, caption, column_of


def side_by_side(analyses: Mapping[str, Analysis]) -> Table:
    """One column for each analysis, under its name."""
    columns = {name: column_of(analysis) for name, analysis in analyses.items()}
    differences = aic_differences(list(analyses.values()))
    for column, difference in zip(columns.values(), differences, strict=True):
        column["AIC above the lowest"] = NOT_COMPARABLE if difference is None else fixed(1)(difference)
    frame = pd.DataFrame(columns).fillna("").rename_axis(" ").reset_index()
    return Table("Side by side", frame, caption(None not in differences))

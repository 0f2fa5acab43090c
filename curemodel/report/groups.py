"""The strata compared with the other covariates held alike: standardised to the whole cohort."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.errors import CureModelError
from curemodel.report import estimates
from curemodel.report.blocks import Axis, Block, Figure, Panel, ReferenceLine, time_axis
from curemodel.report.cohort import about_strata
from curemodel.report.curves import about_bands, banded, time_grid
from curemodel.report.interval_wording import about_cured, about_intervals
from curemodel.report.view import resolved, typical_patients
from curemodel.report.wording import (
    SHARE,
    Columns,
    about_the_world,
    moment,
    sentences,
    with_limits,
)

_MOST_PREPARED = 4


def _groups(analysis: Analysis, stratum: str) -> tuple[list[float | str], list[str], list[int]]:
    """The values, labels and colours, with the model's reference level first."""
    typical, reference = typical_patients(analysis), analysis.fit.model.reference.get(stratum)
    rows = zip(typical.frame[stratum].tolist(), typical.labels, typical.colours, strict=True)
    values, labels, colours = zip(*sorted(rows, key=lambda row: row[0] != reference), strict=True)
    return list(values), list(labels), list(colours)


def _about(analysis: Analysis, stratum: str, first: str) -> str:
    return sentences(
        f"Each is the cohort's average if every patient had that value of “{stratum}” and kept their other "
        f"covariates. Differences are against {first}; "
        "they are adjusted for the model's covariates only, and "
        "need not be causal. They come from the cure model, and can differ from the answer's, which assume "
        "no shape for the curves.",
        about_the_world(analysis),
        about_strata(analysis.cohort, stratum),
    )


def group_table_blocks(analysis: Analysis) -> list[Block]:
    view = resolved(analysis)
    stratum, horizon = view.stratum, view.horizon or 0.0
    if stratum not in analysis.fit.design.columns:
        return []
    (values, labels, _), when = _groups(analysis, stratum), moment(analysis, horizon)
    # Two upper bounds have no difference to show.
    shows_cure = analysis.fit.model.cure and not analysis.ensemble.cure_at_most
    kinds = {"cure_probability": "Cure probability"} if shows_cure else {}
    kinds["survival"] = f"Event-free at {when}"
    parts = [estimates.standardised(analysis, stratum, values, [horizon], kind) for kind in kinds]
    for part in parts:
        part.loc[0, ["difference", "difference_lower", "difference_upper"]] = np.nan
    columns = Columns()
    columns.add("Quantity", [name for name in kinds.values() for _ in labels])
    columns.add("Group", labels * len(kinds))
    for heading, name in (("Estimate", "estimate"), ("Difference", "difference")):
        columns.add_interval(heading, np.hstack([with_limits(part, name) for part in parts]), SHARE)
    return [
        columns.table(
            f"Standardised comparison by {stratum}",
            _about(analysis, stratum, labels[0]),
            shows_cure and about_cured(analysis),
            "Differences are in percentage points.",
            about_intervals(analysis),
        )
    ]


def group_curve_blocks(analysis: Analysis) -> list[Block]:
    stratum = resolved(analysis).stratum
    if stratum not in analysis.fit.design.columns:
        return []
    (values, labels, colours), times = _groups(analysis, stratum), time_grid(analysis, 17)
    table, x = (
        estimates.standardised(analysis, stratum, values, times, "survival"),
        time_axis(analysis.cohort.time_unit),
    )
    differences = banded(labels, colours, times, table, "difference")[1:]
    panels = [
        Panel(
            x,
            Axis("Event-free", True, (0, 1)),
            banded(labels, colours, times, table),
            "All patients",
        ),
        Panel(x, Axis("Difference", True), differences, "Difference", [ReferenceLine("y", 0.0)]),
    ]
    caption = sentences(_about(analysis, stratum, labels[0]), about_bands(analysis, len(labels)))
    return [Figure(f"Standardised event-free survival by {stratum}", panels, caption, share="x")]


def prepare_groups(analysis: Analysis) -> None:
    """Work out the comparisons ahead of time, since over a bootstrap's replicates they would stall a page."""
    present, columns = resolved(analysis).stratum, analysis.fit.design.columns
    for stratum in sorted(columns, key=lambda name: name != present)[:_MOST_PREPARED]:
        view = replace(analysis.settings.view, stratum=stratum)
        other = replace(analysis, settings=replace(analysis.settings, view=view))
        # The page that asks for this comparison will meet the same refusal, and show it.
        with suppress(CureModelError):
            group_table_blocks(other)
            group_curve_blocks(other)

"""Whether the model misses the data by more than it would if it were right."""

from typing import Any

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.testing.fit_test import FitTest, formal_fit_test, objection
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, ReferenceLine, Series
from curemodel.report.wording import p_equals, sentences
from curemodel.wording.numbers import fixed


def _as_json(analysis: Analysis, test: FitTest) -> dict[str, Any]:
    counts = {"replicates": len(test.simulated), "usable": test.usable, "reached": test.exceedances}
    found = {"gap_points": 100 * test.gap, "statistic": test.statistic}
    return found | {"p_value": test.p_value, **counts, "seed": test.seed}


def _explain(analysis: Analysis, test: FitTest) -> list[Block]:
    failed = len(test.simulated) - test.usable
    text = sentences(
        "The model is rejected: it misses the data by more than chance explains."
        if test.rejected
        else "The model is not rejected, which does not prove it right.",
        f"Its clearest gap from an observed cumulative incidence is {fixed(1)(100 * test.gap)} percentage "
        f"points, or {fixed(1)(test.statistic)} standard errors. Of {test.usable:,} cohorts simulated from "
        f"it and fitted again, {test.exceedances:,} had a gap as clear: {p_equals(test.p_value)}.",
        failed and f"Another {failed:,} could not be fitted and are left out.",
        test.rejected and "In a large cohort a gap can be real and still too small to matter.",
    )
    return [Paragraph(text)]


def _draw(analysis: Analysis, test: FitTest) -> list[Block]:
    gaps = np.append(0.0, np.sort(test.simulated[np.isfinite(test.simulated)]))
    curve = Series("", gaps, np.linspace(1, 0, len(gaps)), "step")
    across = Axis("Largest gap (standard errors)", limits=(0, 1.1 * max(gaps[-1], test.statistic)))
    own = ReferenceLine("x", test.statistic, "This cohort")
    panel = Panel(
        across, Axis("Simulated cohorts with a larger gap", True, (0, 1)), [curve], references=[own]
    )
    return [Figure("Gaps that chance gives", [panel], "The cohorts are simulated from the reported model.")]


def _finding(analysis: Analysis, test: FitTest) -> tuple[str, bool]:
    return f"the model is {'not ' * (not test.rejected)}rejected", not test.rejected


CHECK = Check(
    name="fit_test",
    title="Formal test of fit",
    order=45,
    purpose="It fits the model to 199 cohorts simulated from it, to see whether its gap could be chance.",
    method="The largest gap in cumulative incidence was tested by a parametric bootstrap.",
    when="named",
    objection=lambda fit: reason.text if (reason := objection(fit)) else None,
    run=lambda analysis, runner: formal_fit_test(analysis.fit, seed=analysis.settings.seed, workers=runner),
    saved_as=FitTest,
    as_json=_as_json,
    finding=_finding,
    explain=_explain,
    draw=_draw,
)

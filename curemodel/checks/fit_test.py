"""Whether the model misses the data by more than it would if it were right."""

from typing import Any

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.testing.fit_test import FitTest, formal_fit_test, objection
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, ReferenceLine, Series
from curemodel.wording import checks as about
from curemodel.wording.checks import shapes as words


def _as_json(analysis: Analysis, test: FitTest) -> dict[str, Any]:
    counts = {"replicates": len(test.simulated), "usable": test.usable, "reached": test.exceedances}
    gap = {"gap_points": 100 * test.gap, "statistic": test.statistic}
    return gap | {"p_value": test.p_value, **counts, "seed": test.seed}


def _draw(analysis: Analysis, test: FitTest) -> list[Block]:
    gaps = np.append(0.0, np.sort(test.simulated[np.isfinite(test.simulated)]))
    curve = Series("", gaps, np.linspace(1, 0, len(gaps)), "step")
    across = Axis("Largest gap (standard errors)", limits=(0, 1.1 * max(gaps[-1], test.statistic)))
    own = ReferenceLine("x", test.statistic, "This cohort")
    panel = Panel(
        across, Axis("Simulated cohorts with a larger gap", True, (0, 1)), [curve], references=[own]
    )
    return [Figure("Gaps that chance gives", [panel], words.SIMULATED_GAPS_CAPTION)]


CHECK = Check(
    name="fit_test",
    **about.ABOUT["fit_test"],
    order=45,
    when="named",
    objection=lambda fit: reason.text if (reason := objection(fit)) else None,
    run=lambda analysis, runner: formal_fit_test(analysis.fit, seed=analysis.settings.seed, workers=runner),
    saved_as=FitTest,
    as_json=_as_json,
    finding=words.fit_test_finding,
    explain=lambda analysis, test: [Paragraph(words.fit_test_text(test))],
    draw=_draw,
)

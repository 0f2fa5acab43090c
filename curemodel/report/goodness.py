"""The names under which document.py still asks for three checks."""

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.checks import CHECKS, every_check
from curemodel.report.blocks import Block
from curemodel.report.checks import check_blocks


def goodness_blocks(analysis: Analysis) -> list[Block]:
    return check_blocks(analysis, CHECKS["goodness"], False)


def goodness_figure_blocks(analysis: Analysis) -> list[Block]:
    return CHECKS["goodness"].draw(analysis, analysis.goodness) if analysis.goodness else []


def residual_blocks(analysis: Analysis) -> list[Block]:
    return []


def identifiability_blocks(analysis: Analysis) -> list[Block]:
    return check_blocks(analysis, every_check()[-1])


def follow_up_blocks(analysis: Analysis) -> list[Block]:
    return check_blocks(analysis, every_check()[-2], False)

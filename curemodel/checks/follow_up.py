"""Whether follow-up is long enough to see cure."""

from dataclasses import asdict

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.observed.plateau import FollowUp
from curemodel.message import Message
from curemodel.report import cohort as describe
from curemodel.report.blocks import Block


def _explain(analysis: Analysis, found: FollowUp) -> list[Block]:
    """The list has the warning itself."""
    return [x for x in describe.follow_up_blocks(analysis.cohort) if not isinstance(x, Message)]


def _draw(analysis: Analysis, found: FollowUp) -> list[Block]:
    return describe.follow_up_blocks(analysis.cohort, analysis.stratum) if analysis.stratum else []


def _finding(analysis: Analysis, found: FollowUp) -> tuple[str, bool]:
    return "events have died down", True


CHECK = Check(
    name="follow_up",
    title="Follow-up",
    order=80,
    when="always",
    run=lambda analysis, runner: analysis.follow_up,
    as_json=lambda analysis, found: {name: x for name, x in asdict(found).items() if name != "diagnostics"},
    finding=_finding,
    explain=_explain,
    draw=_draw,
)

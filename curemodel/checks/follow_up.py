"""Whether follow-up is long enough to see cure."""

from dataclasses import asdict

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import Check
from curemodel.inference.observed.plateau import FollowUp
from curemodel.message import Message
from curemodel.report.blocks import Block
from curemodel.report.observed.follow_up import follow_up_blocks
from curemodel.wording import checks as words


def _explain(analysis: Analysis, follow_up: FollowUp) -> list[Block]:
    """The list has the warning itself."""
    return [
        x
        for x in follow_up_blocks(analysis.cohort, None, analysis.settings.view.level)
        if not isinstance(x, Message)
    ]


def _draw(analysis: Analysis, follow_up: FollowUp) -> list[Block]:
    return (
        follow_up_blocks(analysis.cohort, analysis.stratum, analysis.settings.view.level)
        if analysis.stratum
        else []
    )


CHECK = Check(
    name="follow_up",
    **words.ABOUT["follow_up"],
    order=80,
    when="always",
    run=lambda analysis, runner: analysis.follow_up,
    as_json=lambda analysis, follow_up: {
        name: x for name, x in asdict(follow_up).items() if name != "diagnostics"
    },
    finding=lambda analysis, follow_up: words.FOLLOW_UP_FINDING,
    explain=_explain,
    draw=_draw,
)

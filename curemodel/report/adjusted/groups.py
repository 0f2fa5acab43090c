"""Each group at the horizon: what was observed, the adjusted figure, and whether the groups differ."""

from curemodel.analysis.analysis import Analysis
from curemodel.report.blocks import Block, Paragraph
from curemodel.report.columns import Columns, by_quantity, with_limits
from curemodel.results import groups as results
from curemodel.results.dependence import assumed_of
from curemodel.results.records import Assumed
from curemodel.wording import groups as words
from curemodel.wording.numbers import SHARE, fixed
from curemodel.wording.observed import group_names
from curemodel.wording.phrases import aside, duration, event_free, free_at, sentence, titled


def group_blocks(analysis: Analysis) -> list[Block]:
    """The table of everyone and each group."""
    cohort, by, columns = analysis.cohort, results.compared_by(analysis), Columns()
    shares = by_quantity(results.group_shares(analysis))
    columns.add("Group", group_names(cohort, by))
    columns.add("Patients", shares["adjusted"]["patients"])
    if "observed" in shares:
        columns.add_interval("Observed", with_limits(shares["observed"]), SHARE)
    columns.add_share("Adjusted", with_limits(shares["adjusted"]))
    if "cured" in shares:
        columns.add_share("Cured, adjusted", with_limits(shares["cured"]))
    title = titled(free_at(cohort, duration(cohort, analysis.horizon)), by)
    return [columns.table(title, words.shares_caption(analysis, "cured" in shares))]


def adjusted_blocks(assumed: Assumed) -> list[Block]:
    """The adjusted figures and the groups' sentence, where there is no cure model."""
    cohort, by, columns = assumed.cohort, results.compared_by(assumed), Columns()
    columns.add("Group", group_names(cohort, by))
    columns.add_share("Adjusted", with_limits(results.adjusted_shares(assumed)))
    title = titled(free_at(cohort, words.when(assumed)), by)
    table = columns.table(title, sentence(words.about_adjustment(assumed)))
    return [Paragraph(assumed.groups.text), table] if assumed.groups else [table]


def happened_blocks(analysis: Analysis) -> list[Block]:
    """Where deaths compete: the three things that can have become of a patient."""
    cohort, columns = analysis.cohort, Columns()
    if (states := results.what_happened(analysis)).empty:
        return []
    columns.add("Group", group_names(cohort, results.compared_by(analysis)))
    columns.add(f"Alive and {event_free(cohort)}", states["alive_and_free"], SHARE)
    columns.add(f"Had {cohort.names.in_text.event}", states["event"], SHARE)
    columns.add("Died first", states["died_first"], SHARE)
    title = f"What happened by {duration(cohort, analysis.horizon)}, as observed"
    return [columns.table(title, words.what_happened_caption(analysis, states.drop(columns="group")))]


def difference_blocks(source: Analysis | Assumed, restricted: bool = False) -> list[Block]:
    """A row for each difference between groups: in the adjusted share, or in the mean time."""
    assumed, columns = assumed_of(source), Columns()
    if assumed is None or (table := results.differences(assumed, restricted)).empty:
        return []
    pairs = zip(table["better"], table["worse"], strict=True)
    columns.add(
        "Comparison", [f"{words.name_of(assumed, a)} against {words.name_of(assumed, b)}" for a, b in pairs]
    )
    if restricted:
        columns.add_times(assumed.cohort, "Time gained", *with_limits(table))
    else:
        columns.add_interval("Difference (points)", [100 * x for x in with_limits(table)], fixed(1))
        columns.add("Verdict", map(words.verdict_text, table["verdict"], assumed.tipping))
    title = f"Adjusted differences {'in mean time up to' if restricted else 'at'} {words.when(assumed)}"
    return [columns.table(title, words.differences_caption(assumed, restricted))]


def mean_time_blocks(source: Analysis | Assumed) -> list[Block]:
    """The restricted mean, for everyone and for each group, and its differences."""
    if (assumed := assumed_of(source)) is None:
        return []
    cohort, by, columns = assumed.cohort, assumed.found.group, Columns()
    columns.add("Group", group_names(cohort, by))
    columns.add_times(cohort, "Mean time", *with_limits(results.restricted_means(assumed)))
    title = titled(f"Mean time {event_free(cohort)} up to {words.when(assumed)}{aside(cohort)}", by)
    return [
        columns.table(title, words.mean_time_caption(assumed)),
        *difference_blocks(assumed, restricted=True),
    ]

"""The parts of the full report that an analyst can tick. Its first page is always in."""

from collections.abc import Iterable

from curemodel.analysis.settings import ReportOptions
from curemodel.model.spec import check_name

AFTER_THE_TABS = {
    "model": "The model",
    "checks": "Checks",
    "check_figures": "Check figures",
    "methods": "Methods",
}
# Titles by their codes. These first ones are tabs and folds of `outline`.
SECTIONS = {
    "cohort": "Who was analysed",
    "curves": "Curves",
    "groups": "Groups",
    "endpoints": "The usual endpoints",
    "subgroups": "Subgroups",
    "dependence": "Dependence",
    "patients": "Patients",
} | AFTER_THE_TABS
EVERY_SECTION = tuple(SECTIONS)
USUAL_SECTIONS = tuple(code for code in SECTIONS if code != "check_figures")


def chosen_sections(sections: Iterable[str] | None) -> tuple[str, ...]:
    """In the report's order, from codes or "all". None gives the usual ones."""
    if sections is None:
        return USUAL_SECTIONS
    given = list(sections) if isinstance(sections, Iterable) and not isinstance(sections, str) else [sections]
    for code in given:
        check_name("section", code, ("all", *SECTIONS))
    return tuple(code for code in SECTIONS if code in given or "all" in given)


def report_options(
    title: object = "", author: object = "", sections: Iterable[str] | None = None
) -> ReportOptions:
    """From what an analyst gave. Sections that are not given are left open."""
    chosen = None if sections is None else chosen_sections(sections)
    return ReportOptions(str(title).strip(), str(author).strip(), chosen)

"""Results as a saved analysis holds them: all that took a search to find, and nothing about one patient."""

from dataclasses import fields, replace
from typing import Any, get_type_hints

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.check_list import CHECKS
from curemodel.analysis.saved.codec import read, written
from curemodel.analysis.saved.fields import Field
from curemodel.analysis.saved.fits import check_likelihood, read_fit, write_fit
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.estimation.fitting import Fit
from curemodel.workers.runner import Runner, as_runner

_PLAIN = [item.name for item in fields(Analysis) if item.name not in ("settings", "checks")]
_ALWAYS = ("selection", "fit")


def write_results(analysis: Analysis) -> dict[str, Any]:
    """Each fit once, in a list to which the other results point."""
    places: dict[Fit, int] = {}
    results = {name: getattr(analysis, name) for name in _PLAIN}
    results["checks"] = {name: x if CHECKS[name].saved_as else {} for name, x in analysis.checks.items()}
    plain = written(results, lambda fit: places.setdefault(fit, len(places)))
    return plain | {"fits": [write_fit(fit) for fit in places]}


def read_results(field: Field, settings: Settings, cohort: Cohort, workers: int | Runner) -> Analysis:
    fits, kinds = [read_fit(each, cohort) for each in field["fits"]], get_type_hints(Analysis)
    present = [name for name in _PLAIN if name in _ALWAYS or name in field.named()]
    analysis = Analysis(settings, **{name: read(kinds[name], field[name], fits) for name in present})
    if not analysis.selection.fits:
        raise field["selection"]["fits"].wrong("one or more fits")
    check_likelihood(analysis.fit)
    checks = {}
    for name, check in CHECKS.items():
        if name in field["checks"].named():
            saved = field["checks"][name]
            checks[name] = (
                read(check.saved_as, saved, fits)
                if check.saved_as
                else check.run(analysis, as_runner(workers))
            )
    return replace(analysis, checks=checks)

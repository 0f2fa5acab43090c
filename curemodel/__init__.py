"""Mixture cure models with dependent censoring.

The public names load on first use, so that the app's first page and the command line's help do not wait
for the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from curemodel.errors import CureModelError

if TYPE_CHECKING:
    from curemodel.analysis.interface import analyse, simulated_example
    from curemodel.analysis.saved.file import load_analysis, rerun_analysis, save_analysis
    from curemodel.data.cohort import Cohort
    from curemodel.estimation.fitting import fit
    from curemodel.estimation.selection import select
    from curemodel.inference.averages import standardise
    from curemodel.inference.bootstrapping import bootstrap
    from curemodel.inference.comparison import compare_with_independence, covariate_contributions
    from curemodel.inference.fit_test import formal_fit_test
    from curemodel.inference.follow_up import follow_up
    from curemodel.inference.goodness import check_fit
    from curemodel.inference.margin_check import check_margins
    from curemodel.inference.no_cure import compare_with_no_cure
    from curemodel.inference.profile import profile_tau
    from curemodel.inference.quantities import ExtrapolationWarning, curves
    from curemodel.inference.sensitivity import sensitivity
    from curemodel.model.spec import Model
    from curemodel.model.terms import Interaction, Spline
    from curemodel.reading.reader import read_table
    from curemodel.report.exports import write_excel, write_pdf, write_word
    from curemodel.values.problems import DataWarning

__version__ = "0.2.0"
__all__ = [
    "Cohort",
    "CureModelError",
    "DataWarning",
    "ExtrapolationWarning",
    "Interaction",
    "Model",
    "Spline",
    "analyse",
    "bootstrap",
    "check_fit",
    "check_margins",
    "compare_with_independence",
    "compare_with_no_cure",
    "covariate_contributions",
    "curves",
    "fit",
    "follow_up",
    "formal_fit_test",
    "load_analysis",
    "profile_tau",
    "read_table",
    "rerun_analysis",
    "save_analysis",
    "select",
    "sensitivity",
    "simulated_example",
    "standardise",
    "write_excel",
    "write_pdf",
    "write_word",
]

_HOMES = {
    "Cohort": "data.cohort",
    "read_table": "reading.reader",
    "DataWarning": "values.problems",
    "ExtrapolationWarning": "inference.quantities",
    "Model": "model.spec",
    "Spline": "model.terms",
    "Interaction": "model.terms",
    "fit": "estimation.fitting",
    "select": "estimation.selection",
    "bootstrap": "inference.bootstrapping",
    "curves": "inference.quantities",
    "standardise": "inference.averages",
    "compare_with_independence": "inference.comparison",
    "covariate_contributions": "inference.comparison",
    "compare_with_no_cure": "inference.no_cure",
    "formal_fit_test": "inference.fit_test",
    "profile_tau": "inference.profile",
    "check_margins": "inference.margin_check",
    "check_fit": "inference.goodness",
    "sensitivity": "inference.sensitivity",
    "follow_up": "inference.follow_up",
    "analyse": "analysis.interface",
    "simulated_example": "analysis.interface",
    "save_analysis": "analysis.saved.file",
    "load_analysis": "analysis.saved.file",
    "rerun_analysis": "analysis.saved.file",
    "write_pdf": "report.exports",
    "write_word": "report.exports",
    "write_excel": "report.exports",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'curemodel' has no attribute {name!r}")
    return getattr(import_module(f"curemodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

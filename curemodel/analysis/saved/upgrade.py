"""From each earlier version of the format to the next, on the JSON itself."""

from collections.abc import Callable
from typing import Any

from curemodel.analysis.saved.fields import Field


def _from_1(root: Field) -> dict[str, Any]:
    """Version 1 wrote each check in a form of its own, and left out what followed from the rest."""
    old, settings = root["results"], root["settings"]
    reported = {"fit": old["reported"].value}

    def ranking(field: Field, criterion: str) -> dict[str, Any]:
        return field.named() | {"criterion": criterion}

    def profile(field: Field) -> dict[str, Any]:
        rows = [[each.value for each in row] for row in field["points"]]
        if not all(rows):
            raise field["points"].wrong("rows that start with a log-likelihood")
        points = {"log_likelihood": [row[0] for row in rows], "overview": [row[1:] for row in rows]}
        return field.named() | points | {"level": settings["view"]["level"].value}

    def reduction(field: Field) -> dict[str, Any]:
        return field.named() | {"result": field["failure" if field["fit"].value is None else "fit"].value}

    checks: dict[str, Callable[[Field], dict[str, Any]]] = {
        "independence": lambda x: x.named() | reported | {"independent": x["fit"].value},
        "profile": profile,
        "margins": lambda x: reported | {"ranking": ranking(x, "aic")},
        "goodness": Field.named,
        "contributions": lambda x: reported | {"reductions": [*map(reduction, x["reductions"])]},
    }
    results = reported | {
        "selection": ranking(old["ranking"], settings["criterion"].text()),
        "bootstrap": old["bootstrap"].value,
        "checks": {name: change(old[name]) for name, change in checks.items() if old[name].value is not None},
        "fits": old["fits"].value,
    }
    return root.named() | {"version": 2, "results": results}


def _from_2(root: Field) -> dict[str, Any]:
    """Version 2 kept the assumptions in the view, and a mortality ratio's range in place of the analyst's."""
    settings = root["settings"].named()
    view = dict(root["settings"]["view"].named()) if "view" in settings else {}
    moved = {name: view.pop(name) for name in ("tau_range", "population") if name in view}
    if isinstance(population := moved.get("population"), dict) and population.get("mortality_ratio"):
        moved.pop("tau_range", None)
    return root.named() | {"version": 3, "settings": settings | moved | {"view": view}}


_STEPS = {1: _from_1, 2: _from_2}


def upgraded(root: Field) -> Field:
    """The same analysis in the current version."""
    while step := _STEPS.get(root["version"].count()):
        root = Field(step(root))
    return root

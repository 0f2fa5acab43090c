"""A whole analysis in one call, for scripts."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.anchoring import population_from
from curemodel.analysis.check_list import checks_named
from curemodel.analysis.running import Workers, run
from curemodel.analysis.settings import Settings, View
from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.estimation.selection import grid
from curemodel.model.examples import EXAMPLES
from curemodel.model.spec import Model, check_name
from curemodel.thresholds import TAU_RANGE


def analyse(
    cohort: Cohort,
    models: Model | Iterable[Model] | Literal["auto"] | None = None,
    *,
    criterion: str = "aic",
    adopt: Model | None = None,
    prefer_regular: bool = False,
    checks: str | Iterable[str] = "default",
    replicates: int = 0,
    seed: int = 1,
    level: float = 0.95,
    profiles: pd.DataFrame | Iterable[Mapping[str, float | str]] = (),
    stratum: str | None = None,
    axis: str | None = None,
    horizon: float | None = None,
    tau_range: tuple[float, float] = TAU_RANGE,
    assumed_tau: float = 0.0,
    template: Model | None = None,
    randomised: str | None = None,
    population: Mapping[str, Any] | None = None,
    workers: Workers = None,
) -> Analysis:
    """Fit and rank `models` (by default `select`'s 24), check the one reported and, if asked, bootstrap it.

    With "auto" for `models`, the model is chosen for you. Read the result's `answer` first.

    tau_range: the dependence that is taken as possible where the data do not settle it. If it is not the
        default and rules out `assumed_tau`, the estimates are at its middle.
    assumed_tau, template: for "auto", the tau reported there, and a model whose terms, reference levels and
        link the choice starts from.
    randomised: the covariate whose groups were assigned at random. They are compared unless `stratum` is
    given.
    population: a life table for deaths from other causes, as in {"table": "finland.csv", "age": "age",
        "sex": "sex", "year": "diagnosed", "mortality_ratio": (0.8, 1.25)}. The ratio replaces `tau_range`.
    adopt: the model to report instead of the winner.
    prefer_regular: report the best candidate that is at no limit, if there is one.
    checks: "default", "all", "none", or the names of checks.
    replicates, seed: of the bootstrap. Without replicates the intervals are Wald's.
    level, profiles, stratum, axis, horizon: what the reports show. Each profile gives values by covariate.
    """
    auto = isinstance(models, str) and models == "auto"
    if not auto and (template is not None or assumed_tau):
        raise ModelError(
            'template and assumed_tau belong to "auto". Give other models their own terms and tau.'
        )
    given = (template or Model()) if auto else grid() if models is None else models
    candidates = tuple(given if isinstance(given, Iterable) else [given])
    if not all(isinstance(model, Model) for model in (*candidates, adopt or Model())):
        raise ModelError(
            'models, template and adopt take models, such as Model("frank"); models also takes "auto".'
        )
    if adopt and prefer_regular:
        raise ModelError("Give either adopt or prefer_regular, not both.")
    if isinstance(profiles, pd.DataFrame):
        profiles = profiles.to_dict("records")
    listed = profiles if isinstance(profiles, Iterable) and not isinstance(profiles, Mapping) else [profiles]
    view = View(stratum, axis, tuple(listed), horizon, level, randomised)  # type: ignore[arg-type]
    life_table = None
    if population is not None and isinstance(cohort, Cohort):
        life_table = population_from(cohort, population)
    settings = Settings(
        candidates,  # type: ignore[arg-type]
        criterion,
        adopt,
        checks_named(checks),
        replicates,
        seed,
        view,
        prefer_regular,
        auto,
        assumed_tau,
        tau_range,
        life_table,
    )
    return run(cohort, settings, workers)


def simulated_example(name: str = "trial") -> pd.DataFrame:
    """The table of one of the app's examples, "trial", "transplant" or "registry". All are simulated."""
    check_name("example", name, EXAMPLES)
    return EXAMPLES[name].table()

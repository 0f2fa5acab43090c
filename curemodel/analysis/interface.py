"""A whole analysis in one call, for scripts."""

from collections.abc import Iterable, Mapping

import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.running import Workers, run
from curemodel.analysis.settings import DEFAULT_CHECKS, Settings, View, checks_named
from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.estimation.selection import grid
from curemodel.model.examples import EXAMPLES
from curemodel.model.spec import Model, check_name


def analyse(
    cohort: Cohort,
    models: Model | Iterable[Model] | None = None,
    *,
    criterion: str = "aic",
    adopt: Model | None = None,
    prefer_regular: bool = False,
    checks: str | Iterable[str] = DEFAULT_CHECKS,
    replicates: int = 0,
    seed: int = 1,
    level: float = 0.95,
    profiles: pd.DataFrame | Iterable[Mapping[str, float | str]] = (),
    stratum: str | None = None,
    axis: str | None = None,
    horizon: float | None = None,
    workers: Workers = None,
) -> Analysis:
    """Fit and rank `models` (by default `select`'s 24), check the one reported and, if asked, bootstrap it.

    adopt: the model to report instead of the winner.
    prefer_regular: report the best candidate that is at no limit, if there is one.
    checks: "all", "none", or any of independence, profile, margins, goodness and contributions.
    replicates, seed: of the bootstrap. Without replicates the intervals are Wald's.
    level, profiles, stratum, axis, horizon: what the reports show. Each profile gives values by covariate.
    """
    candidates = tuple(grid() if models is None else models if isinstance(models, Iterable) else [models])
    if not all(isinstance(model, Model) for model in (*candidates, adopt or Model())):
        raise ModelError('models and adopt take models, such as Model("frank", "weibull").')
    if adopt and prefer_regular:
        raise ModelError("Give either adopt or prefer_regular, not both.")
    if isinstance(profiles, pd.DataFrame):
        profiles = profiles.to_dict("records")
    listed = profiles if isinstance(profiles, Iterable) and not isinstance(profiles, Mapping) else [profiles]
    view = View(stratum, axis, tuple(listed), horizon, level)  # type: ignore[arg-type]
    settings = Settings(
        candidates, criterion, adopt, checks_named(checks), replicates, seed, view, prefer_regular
    )
    return run(cohort, settings, workers)


def simulated_example(name: str = "trial") -> pd.DataFrame:
    """The table of one of the app's examples, "trial" or "registry". No row is a real patient."""
    check_name("example", name, EXAMPLES)
    return EXAMPLES[name].table()

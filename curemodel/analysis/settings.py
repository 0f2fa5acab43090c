"""What an analysis was asked to do: enough to do it again on the same or on other data."""

from collections.abc import Iterable
from dataclasses import dataclass

from curemodel.errors import ModelError
from curemodel.model.spec import Model, check_name

CHECKS = {
    "independence": "Comparison with independence",
    "profile": "Profile likelihood of tau",
    "margins": "Margin check",
    "goodness": "Goodness of fit",
    "contributions": "Covariate contributions",
}
# The checks that can overturn a conclusion run unless the user declines them.
DEFAULT_CHECKS = ("independence", "profile", "margins", "goodness")


def checks_named(given: str | Iterable[str]) -> tuple[str, ...]:
    """The checks in their usual order. "all" and "none" are names too."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in names:
        check_name("check", name, [*CHECKS, "all", "none"])
    if "none" in names and len(set(names)) > 1:
        raise ModelError("The checks cannot be “none” and others too. Give one or the other.")
    return tuple(name for name in CHECKS if name in names or "all" in names)


@dataclass(frozen=True)
class View:
    """What the tables and curves are about. An empty field is filled from the cohort when it is drawn.

    stratum: the covariate whose groups get a curve each.
    axis: the numeric covariate against which the cure probability is drawn.
    profiles: patient profiles, each a value for every covariate.
    horizon: the time for the restricted mean and the other quantities at one time.
    """

    stratum: str | None = None
    axis: str | None = None
    profiles: tuple[dict[str, float | str], ...] = ()
    horizon: float | None = None
    level: float = 0.95


@dataclass(frozen=True)
class Settings:
    """`adopted` is the model to report where the user chose another than the winner among `candidates`.

    With `prefer_regular`, each run adopts its own best regular candidate, if there is one.
    """

    candidates: tuple[Model, ...]
    criterion: str = "aic"
    adopted: Model | None = None
    checks: tuple[str, ...] = DEFAULT_CHECKS
    replicates: int = 0
    seed: int = 1
    view: View = View()
    prefer_regular: bool = False

"""What an analysis was asked to do: enough to do it again on the same or on other data."""

from dataclasses import dataclass

from curemodel.data.population.matching import Population
from curemodel.model.spec import Model
from curemodel.thresholds import TAU_RANGE


@dataclass(frozen=True)
class View:
    """What the tables and curves are about. An empty field is filled from the cohort when it is drawn.

    stratum: the covariate whose groups get a curve each.
    axis: the covariate against which the incidence is drawn.
    profiles: patient profiles, each a value for every covariate.
    horizon: the time for the restricted mean and the other quantities at one time.
    randomised: the covariate whose groups were assigned at random. Only of these is a cause claimed.
    """

    stratum: str | None = None
    axis: str | None = None
    profiles: tuple[dict[str, float | str], ...] = ()
    horizon: float | None = None
    level: float = 0.95
    randomised: str | None = None

    def is_randomised(self, covariate: str | None) -> bool:
        return covariate is not None and covariate == self.randomised


@dataclass(frozen=True)
class ReportOptions:
    """The title, the author and the codes of the sections of a report. An empty field is left open."""

    title: str = ""
    author: str = ""
    sections: tuple[str, ...] | None = None

    def over(self, other: "ReportOptions") -> "ReportOptions":
        """These, with the other's wherever these are left open."""
        sections = other.sections if self.sections is None else self.sections
        return ReportOptions(self.title or other.title, self.author or other.author, sections)


@dataclass(frozen=True)
class Settings:
    """`adopted` is the model to report where the user chose another than the winner among `candidates`.

    With `prefer_regular`, each run adopts its own best regular candidate, if there is one.
    With `auto`, each run chooses its own model: `candidates` holds one template, which gives the terms, the
    reference levels and the link, and `assumed_tau` is reported where tau cannot be estimated.

    `tau_range` is the dependence that the analyst takes as possible where the data do not settle it.
    `population` is a life table for other deaths. While it has a mortality ratio, the range that follows from
    that ratio stands in for `tau_range`, which comes back when the ratio is withdrawn.

    `report` holds for every report that is not given options of its own. `risk` is the one that the check of
    the predictions scores: "crude", "net", or "auto" for the net risk unless the censoring is death.
    """

    candidates: tuple[Model, ...]
    criterion: str = "aic"
    adopted: Model | None = None
    checks: tuple[str, ...] = ("default",)
    replicates: int = 0
    seed: int = 1
    view: View = View()
    prefer_regular: bool = False
    auto: bool = False
    assumed_tau: float = 0.0
    tau_range: tuple[float, float] = TAU_RANGE
    population: Population | None = None
    report: ReportOptions = ReportOptions()
    risk: str = "crude"

    @property
    def mortality_ratio(self) -> tuple[float, float] | None:
        return self.population.mortality_ratio if self.population else None

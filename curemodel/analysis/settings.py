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
    tau_range: the dependence that is taken as possible where the data do not settle it.
    randomised: the covariate whose groups were assigned at random. Only of these is a cause claimed.
    population: a life table for other deaths. With its mortality ratio, `tau_range` follows from that.
    """

    stratum: str | None = None
    axis: str | None = None
    profiles: tuple[dict[str, float | str], ...] = ()
    horizon: float | None = None
    level: float = 0.95
    tau_range: tuple[float, float] = TAU_RANGE
    randomised: str | None = None
    population: Population | None = None

    @property
    def mortality_ratio(self) -> tuple[float, float] | None:
        return self.population.mortality_ratio if self.population else None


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
    `report` holds for every report that is not given options of its own.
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
    report: ReportOptions = ReportOptions()

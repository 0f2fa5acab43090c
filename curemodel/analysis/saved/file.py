"""A whole saved analysis: writing it, reading it, and reopening or rerunning it on data."""

import os
import platform
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import TypeAlias

import pandas as pd

from curemodel import __version__
from curemodel.analysis.analysis import Analysis
from curemodel.analysis.files import PathLike
from curemodel.analysis.running import Workers, run, with_report, with_sensitivity
from curemodel.analysis.saved import codec
from curemodel.analysis.saved.envelope import sealed, unsealed
from curemodel.analysis.saved.fields import Field
from curemodel.analysis.saved.fits import OtherData
from curemodel.analysis.saved.results import read_results, write_results
from curemodel.analysis.settings import ReportOptions, Settings
from curemodel.analysis.validation import well_formed
from curemodel.data.build import build_cohort
from curemodel.data.cohort import EVENT, Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.data.population.matching import with_life_table
from curemodel.errors import DataError, ModelError
from curemodel.limits import Limits
from curemodel.reading.options import Reading
from curemodel.reading.reader import file_bytes, read
from curemodel.values.problems import counted, warn
from curemodel.workers.runner import Runner

Data: TypeAlias = PathLike | pd.DataFrame | Cohort


def saved_bytes(analysis: Analysis, report: ReportOptions | None = None) -> bytes:
    if not isinstance(analysis, Analysis):
        raise ModelError(f"Only the result of analyse can be saved, not a {type(analysis).__name__}.")
    analysis = with_report(analysis, report) if report else analysis
    cohort = analysis.cohort
    software = {"curemodel": __version__, "python": platform.python_version()}
    return sealed(
        {
            "software": software | {name: version(name) for name in ("numpy", "scipy", "pandas", "numba")},
            "data": {
                "fingerprint": cohort.fingerprint,
                "patients": cohort.observed.patients,
                "events": cohort.observed.total(EVENT),
                "reading": (cohort.reading or Reading()).to_dict(),
                "mapping": cohort.mapping and cohort.mapping.to_dict(),
            },
            "settings": codec.written(_without_folders(analysis.settings)),
            "results": write_results(analysis),
        }
    )


def _without_folders(settings: Settings) -> Settings:
    """A life table's rates are saved, so its folder is not needed, and it may name a person or a study."""
    if (population := settings.population) is None:
        return settings
    table = replace(population.table, files=population.table.file_names)
    return replace(settings, population=replace(population, table=table))


@dataclass(frozen=True, eq=False)
class Saved:
    """A saved analysis before it meets any data. `mapping` is None if its cohort came from no table."""

    saved_by: str
    fingerprint: str
    patients: int
    events: int
    reading: Reading
    mapping: Mapping | None
    settings: Settings
    results: Field

    @classmethod
    def from_bytes(cls, content: bytes) -> "Saved":
        root = unsealed(content)
        data = root["data"]
        with data.blamed():
            reading = Reading.from_dict(data["reading"].value)
            mapping = data["mapping"].unless_null(lambda field: Mapping.from_dict(field.value))
        with root["settings"].blamed():
            settings = well_formed(codec.read(Settings, root["settings"]))
        return cls(
            root["software"]["curemodel"].text(),
            data["fingerprint"].text(),
            data["patients"].count(),
            data["events"].count(),
            reading,
            mapping,
            settings,
            root["results"],
        )

    @classmethod
    def from_path(cls, path: PathLike) -> "Saved":
        if not isinstance(path, str | os.PathLike):
            raise DataError(f"A saved analysis is given by its path, not by a {type(path).__name__}.")
        return cls.from_bytes(file_bytes(path, Limits.from_environment()))

    def required_mapping(self) -> Mapping:
        if self.mapping is None:
            raise DataError(
                "This analysis was saved from a cohort that came from no table, so it does not say which "
                "columns to use. Open it in Python with load_analysis, and give it a Cohort."
            )
        return self.mapping

    def cohort_from(self, data: Data) -> Cohort:
        """Read and map data as the saved analysis did."""
        if isinstance(data, Cohort):
            return data
        mapping = self.required_mapping()
        return build_cohort(data if isinstance(data, pd.DataFrame) else read(data, self.reading), mapping)

    def difference_from(self, cohort: Cohort) -> str | None:
        """How a cohort differs from the one that was analysed, if it does."""
        if cohort.fingerprint == self.fingerprint:
            return None
        was, now = (
            _size(self.patients, self.events),
            _size(cohort.observed.patients, cohort.observed.total(EVENT)),
        )
        found = "as many, but with other values" if was == now else now
        older = self.saved_by != __version__
        or_else = f", or they are now read differently than by curemodel {self.saved_by}" if older else ""
        return (
            f"These are not the data that the analysis was saved with{or_else}. "
            f"It had {was}; these have {found}."
        )

    def reopen(self, cohort: Cohort, workers: int | Runner = 1) -> Analysis:
        """The analysis as it was saved, with nothing refitted, or `OtherData`."""
        if difference := self.difference_from(cohort):
            raise OtherData(difference)
        cohort = with_life_table(cohort, self.settings.population)
        return with_sensitivity(read_results(self.results, self.settings, cohort, workers), workers)


def _size(patients: int, events: int) -> str:
    return f"{counted(patients, 'patient')} and {counted(events, 'event')}"


def load_analysis(path: PathLike, data: Data) -> Analysis:
    """Reopen a saved analysis without refitting.

    A saved analysis holds no patient's record, so it needs its data again. Data that differ are refused.

    Arguments:
        path: The file that `save_analysis`, the command line or the app wrote.
        data: The same file, table or cohort as before. A file that was joined to it is looked for where it
            was, and then beside it.

    Returns:
        The analysis, with its fits, checks and bootstrap as they were saved.

    Example:
        >>> analysis = cm.analyse(cohort, cm.Model("independence"), checks="none", workers=1)
        >>> cm.save_analysis(analysis, "analysis.json")
        >>> reopened = cm.load_analysis("analysis.json", cm.simulated_example("trial"))
        >>> reopened.fit.model == analysis.fit.model
        True
    """
    saved = Saved.from_path(path)
    cohort = saved.cohort_from(data)
    try:
        return saved.reopen(cohort)
    except OtherData as error:
        raise OtherData(f"{error} Use rerun_analysis to run its settings on them.") from None


def rerun_analysis(path: PathLike, data: Data, *, workers: Workers = None) -> Analysis:
    """Run a saved analysis's mapping and settings afresh, as on a later export of the data.

    Arguments:
        path: The file that `save_analysis`, the command line or the app wrote.
        data: A file or a table, which is read and mapped as the saved one was, or a cohort.
        workers: The number of processes. By default one for each processor, if the work repays that.

    Returns:
        A new analysis, in which everything is fitted again.

    Example:
        >>> analysis = cm.analyse(cohort, cm.Model("independence"), checks="none", workers=1)
        >>> cm.save_analysis(analysis, "analysis.json")
        >>> other_patients = cm.simulated_example("trial").head(300)
        >>> len(cm.rerun_analysis("analysis.json", other_patients, workers=1).cohort)
        300
    """
    saved = Saved.from_path(path)
    cohort = saved.cohort_from(data)
    warn(() if cohort is data else cohort.cautions)
    return run(cohort, saved.settings, workers)

"""A small simulated cohort, and ways to write it down."""

import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from curemodel.data.build import build_cohort
from curemodel.data.cohort import Cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.reading.options import Reading
from curemodel.reading.reader import read

MAPPING = {
    "time": "time",
    "status": "status",
    "event": [1],
    "dependent": [2],
    "administrative": [0],
    "covariates": ["age", "site"],
}
SITES = ["Côlon", "None", "Rectum"]


def clean(size=90):
    generator = np.random.default_rng(4)
    return pd.DataFrame(
        {
            "time": generator.integers(100, 250_000, size) / 100,
            "status": np.arange(size) % 3,
            "age": generator.integers(40, 85, size),
            "site": np.array(SITES, dtype=object)[np.arange(size) // 3 % 3],
        }
    )


def expected(frame=None):
    """The cohort made without the reader or the mapping."""
    frame = clean() if frame is None else frame
    covariates = pd.DataFrame({"age": frame["age"].astype(float), "site": frame["site"].astype("category")})
    return Cohort(frame["time"].to_numpy(), frame["status"].to_numpy(), covariates.reset_index(drop=True))


def assert_same(cohort, other):
    np.testing.assert_allclose(cohort.time, other.time, rtol=1e-14)
    np.testing.assert_array_equal(cohort.outcome, other.outcome)
    pd.testing.assert_frame_equal(cohort.covariates, other.covariates)


def cohort_of(data, reading=None, **changes):
    """From a frame, text or bytes, under MAPPING with changes; None removes an option."""
    if not isinstance(data, pd.DataFrame):
        data = read(data.encode() if isinstance(data, str) else data, reading or Reading())
    options = {name: value for name, value in (MAPPING | changes).items() if value is not None}
    return build_cohort(data, Mapping.from_dict(options))


def as_csv(frame=None, **options):
    return (clean() if frame is None else frame).to_csv(index=False, lineterminator="\n", **options)


def changed(column, row, value, frame=None):
    """`row` counts as in the file, where the header is row 1."""
    frame = (clean() if frame is None else frame).astype({column: object})
    frame.loc[row - 2, column] = value
    return frame


def as_xlsx(sheets, **options):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_ods(frame, manifest=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = [frame.columns, *frame.itertuples(index=False)]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}>{manifest}</manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


NO_STATUS = dict.fromkeys(["status", "event", "dependent", "administrative"])
FROM_DATES = {"time": None, "start": "dx", "end": "exit"}


def notes(cohort):
    return " ".join(cohort.notes)


def dated():
    days, start = np.ceil(clean()["time"]), pd.Series(pd.date_range("2000-12-01", periods=90))
    return clean().assign(time=days, dx=start, exit=start + pd.to_timedelta(days, unit="D"))


def with_indicators():
    status = clean()["status"]
    return clean().assign(
        relapse=(status == 1) * 1, death=np.where(status == 2, "Yes", "no"), alive=status == 0
    )


def with_causes():
    causes = [["Alive", "Ovary", f"Cause {n}"][status] for n, status in enumerate(clean()["status"])]
    return clean().assign(status=causes)


CAUSES = {"event": "ovary", "administrative": "Alive", "dependent": None, "otherwise": "dependent"}

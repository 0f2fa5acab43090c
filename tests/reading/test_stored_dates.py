"""Each display format of SAS, Stata and SPSS, on numbers counted here with the standard library."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.reading.sheets import parsed

_RANDOM = np.random.default_rng(13)
MOMENTS = [datetime(1925, 1, 1) + timedelta(seconds=int(s)) for s in _RANDOM.integers(0, 3.1e9, 25)]
DAYS = [moment.date() for moment in MOMENTS]
SPANS = [timedelta(seconds=int(s)) for s in _RANDOM.integers(0, 4e6, 25)]
SAS_DAYS = [(day - date(1960, 1, 1)).days for day in DAYS]
SAS_SECONDS = [(moment - datetime(1960, 1, 1)).total_seconds() for moment in MOMENTS]
SPSS_SECONDS = [(moment - datetime(1582, 10, 14)).total_seconds() for moment in MOMENTS]
SECONDS = [span.total_seconds() for span in SPANS]
SEPARATED = " ".join(
    f"{name}{mark}8."
    for name in ("DDMMYY", "MMDDYY", "YYMMDD", "MMYY", "YYMM", "YYQ", "YYQR")
    for mark in ["", *"CDNPS"]
)
SAS, STATA, SPSS = pyreadstat.write_xport, pyreadstat.write_dta, pyreadstat.write_sav
FAMILIES = {
    "SAS dates": (
        SAS,
        f"{SEPARATED} DATE. DATE9. DATE11. DAY2. DOWNAME. JULDAY3. JULIAN7. PDJULG4. MONNAME. MONTH2. "
        "MONYY7. YYMON7. QTR1. QTRR3. YEAR4. WEEKDATE29. WEEKDATX. WEEKDAY1. WEEKU11. WEEKV. WEEKW. "
        "WORDDATE18. WORDDATX. E8601DA10. B8601DA8. IS8601DA. NLDATE20. NLDATEYM. EURDFDD10. EURDFDE9. "
        "DEUDFWKX. MINGUO10. NENGO. HDATE.",
        SAS_DAYS,
        DAYS,
    ),
    "SAS datetimes": (
        SAS,
        "DATETIME20. DATETIME22.3 DATEAMPM. MDYAMPM25. DTDATE9. DTMONYY7. DTWKDATX. DTYEAR4. DTYYQC6. "
        "E8601DT19. E8601DN10. E8601DZ. E8601DX. E8601LX. B8601DN. B8601DT. IS8601DT. NLDATM30. NLDATMAP. "
        "EURDFDT.",
        SAS_SECONDS,
        MOMENTS,
    ),
    "SAS clocks on datetimes": (
        SAS,
        "TOD8.",
        [1.7e9 + s for s in SECONDS],
        [datetime(2013, 11, 13, 22, 13, 20) + s for s in SPANS],
    ),
    "SAS times": (SAS, "TIME8. TIME12.2 HHMM5. HOUR4. MMSS8. TIMEAMPM. E8601TM8. NLTIME.", SECONDS, SPANS),
    "SAS numbers": (SAS, "BEST12. 8.2 COMMA10. DOLLAR8. PERCENT8. YESNO. DAYSF. YEARS.", SAS_DAYS, SAS_DAYS),
    "Stata dates": (STATA, "%td %d %-td %tdDD/NN/CCYY %tdMonth_dd,_CCYY %dD_m_Y %tdCCYY %-d", SAS_DAYS, DAYS),
    "Stata datetimes": (
        STATA,
        "%tc %-tc %tcDDmonCCYY_HH:MM:SS %tcCCYY.NN.DD",
        [1000 * s for s in SAS_SECONDS],
        MOMENTS,
    ),
    "Stata clocks": (STATA, "%tcHH:MM %tcHH:MM:SS", [1000 * s for s in SECONDS], SPANS),
    "Stata leap seconds": (
        STATA,
        "%tC",
        [1000 * (1_798_848_000 + 27), 0],
        [datetime(2017, 1, 1), datetime(1960, 1, 1)],
    ),
    "Stata months": (
        STATA,
        "%tm %tmCCYY-NN",
        [12 * (d.year - 1960) + d.month - 1 for d in DAYS],
        [f"{d:%Y-%m}" for d in DAYS],
    ),
    "Stata weeks": (
        STATA,
        "%tw",
        [0, 51, 52, -1],
        [date(1960, 1, 1), date(1960, 12, 23), date(1961, 1, 1), date(1959, 12, 24)],
    ),
    "Stata quarters": (STATA, "%tq %tqCCYY!qq", [217, -1], [date(2014, 4, 1), date(1959, 10, 1)]),
    "Stata half-years": (STATA, "%th", [109, -2], [date(2014, 7, 1), date(1959, 1, 1)]),
    "Stata numbers": (STATA, "%ty %tg %9.0g %10.2f", [2014, 1999], [2014, 1999]),
    "SPSS dates": (SPSS, "DATE11 DATE9 ADATE10 EDATE8 JDATE7 SDATE10 QYR8 MOYR8 WKYR10", SPSS_SECONDS, DAYS),
    "SPSS datetimes": (SPSS, "DATETIME20 DATETIME23.2 YMDHMS19", SPSS_SECONDS, MOMENTS),
    "SPSS times": (SPSS, "TIME8 TIME11.2 DTIME12 MTIME8", SECONDS, SPANS),
    "SPSS numbers": (SPSS, "F8.2 WKDAY3 MONTH9", [1, 7], [1, 7]),
}


def written(folder, write, columns, **options):
    write(pd.DataFrame(columns, dtype=float), str(folder / "data"), **options)
    return parsed((folder / "data").read_bytes())


@pytest.mark.parametrize("family", FAMILIES)
def test_a_format_says_what_its_numbers_count(tmp_path, family):
    write, formats, numbers, meant = FAMILIES[family]
    formats = {f"v{place}": display for place, display in enumerate(formats.split())}
    columns = {"id": range(len(numbers) + 1)} | {name: [np.nan, *numbers] for name in formats}
    table, found = written(tmp_path, write, columns, variable_format=formats)
    for name, display in formats.items():
        assert pd.isna(table[name][0]), display
        assert table[name][1:].tolist() == meant, display
    assert bool(found.column_messages) == family.endswith(("weeks", "quarters", "half-years"))


@pytest.mark.parametrize("bad", [6.3e15, -1e15, 1e36])
@pytest.mark.parametrize(
    ("write", "display"),
    [(SAS, "DATE9."), (STATA, "%tm"), (STATA, "%tc"), (SPSS, "ADATE10"), (SPSS, "TIME8")],
)
def test_an_impossible_date_costs_only_its_cell(tmp_path, write, display, bad):
    table, found = written(
        tmp_path, write, {"a": [1, 2, 3], "b": [600, bad, 700]}, variable_format={"b": display}
    )
    assert table["b"].isna().tolist() == [False, True, False]
    assert "in row 2" in found.column_messages["b"][0].text
    assert found.messages == []


def test_a_business_calendar_cannot_be_used(tmp_path):
    found = written(tmp_path, STATA, {"a": [1, 2], "b": [5, 6]}, variable_format={"b": "%tbward"})[1]
    assert "dofb" in found.column_problems["b"]


@pytest.mark.parametrize(("write", "zero"), [(SAS, "1960-01-01"), (STATA, "1960-01-01"), (SPSS, None)])
def test_a_bare_number_is_never_an_excel_day_number(tmp_path, write, zero):
    assert written(tmp_path, write, {"a": [19882], "b": [20238]})[1].day_zero == zero


def test_a_labelled_date_is_its_label(tmp_path):
    labels = {"variable_format": {"b": "DATE11"}, "variable_value_labels": {"b": {9.0: "Alive"}}}
    table, _ = written(tmp_path, SPSS, {"a": [1, 2], "b": [SPSS_SECONDS[0], 9]}, **labels)
    assert table["b"].tolist() == [DAYS[0], "Alive"]

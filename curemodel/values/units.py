"""The units that may follow a number."""

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
TIME_UNITS = {
    **dict.fromkeys(["d", "day", "days"], "days"),
    **dict.fromkeys(["wk", "wks", "week", "weeks"], "weeks"),
    **dict.fromkeys(["mo", "mos", "mth", "mths", "month", "months"], "months"),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], "years"),
}
UNITS = TIME_UNITS | {unit: unit for unit in ["%", "mm", "cm", "kg", "mg", "ml", "gy", "mmhg"]}


def time_unit_named(text: str | None) -> str | None:
    """The key of DAYS_IN that a spelling such as "Yrs" stands for."""
    return TIME_UNITS.get((text or "").casefold())


def amount(value: float, unit: str | None) -> str:
    """'1 month', '2.5 years', or the bare number where there is no unit."""
    number = f"{value:,.6g}"
    if number == "1" and unit in DAYS_IN:
        return f"1 {unit[:-1]}"
    return f"{number} {unit}" if unit else number

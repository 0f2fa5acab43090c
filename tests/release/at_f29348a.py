"""What is pinned of commit f29348a, whose saved analyses have format 2: the things that it added."""

from pathlib import Path

import numpy as np
import pandas as pd

import curemodel as cm

_STATUS = {
    "status": "Status",
    "event": ["Relapsed"],
    "dependent": ["Withdrew"],
    "otherwise": "administrative",
}
_PLAIN = _STATUS | {"time": "Months", "time_unit": "months"}
_WHOLE = _PLAIN | {"time": "Whole months", "time_step": 1}
_SEPARATE = {"time": "Last contact", "event_time": "Relapse at", "dependent_time": "Death at"}
_GAPS = {"time": "Months", "event_column": "Relapse", "event_time": "Last scan", "dependent_column": "Death"}
_DATES = _STATUS | {"start": "Start", "end": "End"}
MAPPINGS = {
    "completed units": _WHOLE,
    "units rounded up": _WHOLE | {"time": "Months begun", "time_rounding": "up"},
    "late entry": _PLAIN | {"entry": "Entry"},
    "counts": _PLAIN | {"weight": "Count"},
    "sampling weights": _PLAIN | {"weight": "Weight", "weight_kind": "sampling"},
    "missing weights": _PLAIN | {"weight": "Some weights", "invalid_weight": "exclude"},
    "stopped": _PLAIN | {"censor_at": 48},
    "shown in years": _PLAIN | {"display_unit": "years"},
    "separate times": _SEPARATE,
    "gap censored": _GAPS | {"dependent_time": "Months"},
    "gap bridged": _GAPS | {"dependent_time": "Months", "gap": "bridge"},
    "middle of the month": _DATES | {"start": "Start month", "partial_dates": "middle"},
    "first of the month": _DATES | {"start": "Start month", "partial_dates": "first"},
    "clock used": _DATES | {"clock_times": "use"},
    "clock dropped": _DATES | {"clock_times": "drop"},
    "bare numbers": _PLAIN | {"covariates": ["Age as typed"], "unit_of": {"Age as typed": "years"}},
    "rows combined": _PLAIN | {"combine_rows": "Patient"},
    "copies left out": _PLAIN | {"repeated_rows": "exclude"},
    "named": _PLAIN
    | {"event_name": "Relapse", "dependent_name": "Withdrawal", "administrative_name": "Closure"}
    | {"covariates": ["Arm"], "rename": {"Arm": "Group"}},
    "recoded": _PLAIN | {"covariates": ["Grade"], "recode": {"Grade": {"Low": [1], "High": [2, 3]}}},
    "cut": _PLAIN | {"covariates": ["Age"], "cut": {"Age": [50, 65]}},
    # Powers of two, whose logarithms are the same to the last bit on every processor.
    "logarithm": _PLAIN | {"covariates": ["Titre"], "logarithm": ["Titre"]},
    "per decade": _PLAIN | {"covariates": ["Age"], "per": {"Age": 10}},
}
_FLAGS = "--time-unit months --status Status --event Relapsed --dependent Withdrew --otherwise administrative"
COMMANDS = {
    "checked": f"""--time Months {_FLAGS} --dependent-is-death --covariates Arm --copula frank
        --latency weibull --terms latency --terms censoring --checks all fit_test
        --bootstrap 40""",
    "assumed": f"""--time Months {_FLAGS} --covariates Arm --auto --tau-range -0.3 0.4 --assumed-tau 0.1
        --terms latency --terms censoring --stratum Arm --horizon 36""",
    "earned": "--time exact --status status --event 1 --dependent 2 --administrative 0 --auto",
    "late": f"""--time 'Whole months' {_FLAGS} --time-step 1 --entry Entry --weight Weight
        --weight-kind sampling --censor-at 96 --display-unit years --covariates Age Grade --per Age 10
        --rename Age Years --recode Grade Low 1 --recode Grade High 2 3 --event-name Relapse --copula frank
        --tau 0.2 --latency spline --latency-knots 1 --censoring weibull --terms latency --terms censoring
        --checks goodness""",
}
ANALYSES = list(COMMANDS)
SCRIPTS = ["late"]
_FINDING = "estimate lower upper verdict"
ATTRIBUTES = {
    "answer": "text horizon",
    **{
        f"answer.{finding}": _FINDING
        for finding in ("event_free", "cure_probability", "latency_median", "tau", "time_to_cure")
    },
    "choice": "steps tau_earned",
    "sensitivity": "table",
    "checks.fit_test": "p_value gap diagnostics",
    "checks.no_cure": "statistic p_value delta_aic notes",
    "": "sensitivity_failure failures ensemble",
}
_SHARED_KINDS = ("survival", "restricted_mean", "event_incidence", "dependent_incidence")
_CURVES = (*_SHARED_KINDS, "latency", "hazard", "latency_hazard", "censoring_hazard", "cured_if_event_free")


def tables(analysis):
    patients, source = analysis.cohort.covariates.head(2), analysis.ensemble
    return {
        "sensitivity": cm.sensitivity(analysis.cohort, group="Arm", taus=[0, 0.5], times=[12]).table,
        "fit.predict": analysis.fit.predict(patients),
        "bootstrap.predict": analysis.bootstrap.predict(patients),
        **{f"curves of {kind}": cm.curves(source, patients, times=[12], kind=kind) for kind in _CURVES},
        **{
            f"standardised {kind}": cm.standardise(source, "Arm", times=[12], kind=kind)
            for kind in (*_SHARED_KINDS, "cure_probability")
        },
        **{f"example {name}": cm.simulated_example(name) for name in ("trial", "transplant", "registry")},
    }


def _table():
    table, random = cm.simulated_example("trial").head(200), np.random.default_rng(1)
    size, months = len(table), table["Months"]
    relapsed, withdrew = (table["Status"] == status for status in ("Relapsed", "Withdrew"))
    start = pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 20_000, size), unit="h")
    end = start + pd.to_timedelta(np.ceil(months.to_numpy() * 730) + 800, unit="h")
    weight = random.choice([0.5, 1.0, 2.5], size)
    more = {
        "Patient": np.arange(size) + 1,
        "Whole months": np.floor(months).astype(int),
        "Months begun": np.ceil(months).astype(int),
        "Entry": np.floor(months.clip(upper=12) * random.choice([0, 0, 0.5], size)).astype(int),
        "Count": random.integers(1, 4, size),
        "Weight": weight,
        "Some weights": np.where(np.arange(size) < 5, np.nan, weight),
        "Relapse at": months.where(relapsed),
        "Death at": months.where(withdrew),
        "Last contact": (months + 3 * relapsed).round(1),
        "Relapse": relapsed.astype(int),
        "Death": withdrew.astype(int),
        "Last scan": months.where(~withdrew, (months / 2).round(2)),
        "Start": start.strftime("%Y-%m-%d %H:%M"),
        "Start month": start.strftime("%Y-%m"),
        "End": end.strftime("%Y-%m-%d %H:%M"),
        "Age as typed": [f"{12 * age:g} months" if i < 20 else f"{age:g}" for i, age in table["Age"].items()],
        "Grade": random.integers(1, 4, size),
        "Titre": 2 ** random.integers(1, 14, size),
    }
    table = table.assign(**more)
    return pd.concat([table, table.tail(2)])


def write_files():
    _table().to_csv("simulated.csv", index=False)
    earning = pd.read_csv(Path(__file__).parents[1] / "simulated" / "completed_months.csv", nrows=1000)
    earning[["exact", "status"]].to_csv("earned.csv", index=False)

"""What is pinned of commit 5993a3c, whose saved analyses have format 1."""

import numpy as np
import pandas as pd

import curemodel as cm
from tests.release import surface

_STATUS = {"status": "Status", "event": ["Relapsed"], "dependent": ["Withdrew"]}
_PLAIN = {"time": "Months", **_STATUS, "otherwise": "administrative"}
MAPPINGS = {
    "no covariates": _PLAIN,
    "covariates": _PLAIN | {"covariates": ["Age", "Arm"], "time_unit": "months", "dependent_is_death": True},
    "no dependent censoring": _PLAIN | {"dependent": [], "covariates": ["Arm"]},
    "excluded status": _PLAIN | {"dependent": [], "exclude": ["Withdrew"]},
    "half for zero": _PLAIN | {"time": "Whole months", "zero_time": "half", "invalid_time": "exclude"},
    "zero left out": _PLAIN | {"time": "Whole months", "invalid_time": "exclude"},
    "grade as number": _PLAIN | {"covariates": ["Grade"], "numeric": ["Grade"], "missing": {"Grade": [9]}},
    "grade as levels": _PLAIN | {"covariates": ["Grade"], "categorical": ["Grade"]},
    "case merged": _PLAIN | {"covariates": ["Site"]},
    "case kept": _PLAIN | {"covariates": ["Site"], "keep_case": True},
    "subset": _PLAIN
    | {"subset": [{"column": "Age", "minimum": 45, "maximum": 80}, {"column": "Arm", "values": ["Control"]}]},
    "dates in days": _STATUS | {"start": "Start", "end": "End", "otherwise": "administrative"},
    "dates and indicators": {
        "start": "Start",
        "end": "End",
        "time_unit": "years",
        "date_order": "dmy",
        "event_column": "Relapse",
        "dependent_column": "Withdrawal",
        "administrative_column": "Completed",
        "covariates": ["Age"],
    },
}
_FLAGS = "--status Status --event Relapsed --dependent Withdrew"
# Between them these use every option of the mapping, the reader, the model, the settings and the view.
COMMANDS = {
    "checked": f"""--time Months --time-unit months {_FLAGS} --administrative 'Completed follow-up'
        --dependent-is-death --covariates Age Arm --copula frank joe --latency weibull
        --terms latency_shape --terms censoring --checks all --bootstrap 40 --seed 7 --level 0.9
        --profile Age=55 Arm=Control --profile Age=70 --stratum Arm --axis Age --horizon 36
        --prefer-regular""",
    "terms": f"""--time 'Whole months' --zero-time half --invalid-time exclude {_FLAGS}
        --otherwise administrative --covariates Age Arm Grade Site --categorical Grade --numeric Age
        --missing Grade 9 --keep-case --between Age 35 any --keep Grade 1 2 3
        --copula gaussian --latency lognormal --censoring gompertz
        --terms tau Arm --terms latency Arm --terms censoring --terms incidence Age Arm Grade
        --spline Age 2 incidence --interaction Age Arm incidence --reference Arm=Treatment --link probit
        --truncate-quantile 0.99 --checks independence --encoding utf-8 --delimiter comma --decimal point
        --header-row 1 --units-row no --no-value-labels""",
    "dates": """--start Start --end End --date-order dmy --time-unit years --event-column Relapse
        --dependent-column Withdrawal --administrative-column Completed --copula gumbel --tau 0.3
        --latency gamma loglogistic --cure both --link cloglog --criterion bic --checks goodness""",
    "independent": """--time Months --status Status --event Relapsed --exclude Withdrew
        --otherwise administrative --covariates Arm --latency weibull gengamma logt --truncate-time 200""",
}
# Follow-up so short that the bootstrap's limit for the latency's third quartile lies far beyond it.
COMMANDS["short"] = """--time Months --status Status --event Relapsed --otherwise administrative
    --latency lognormal --checks none --bootstrap 40"""
ANALYSES = [*COMMANDS, "adopted"]
SCRIPTS = ["terms"]
ATTRIBUTES = {
    "cohort": "time outcome covariates time_unit notes fingerprint",
    "fit": "model cohort log_likelihood aic bic diagnostics regular notes",
    "selection": "table best best_regular notes",
    "bootstrap": "replicates failed seed notes",
    "independence": "statistic p_value notes",
    "profile": "interval diagnostics",
    "margins": "table alternative diagnostics",
    "goodness": "table diagnostics",
    "contributions": "table",
    "follow_up": "plateau maller_zhou_p diagnostics",
}


def tables(analysis):
    patients = analysis.cohort.covariates.head(2)
    return {
        "fit.summary": analysis.fit.summary(),
        "fit.predict": analysis.fit.predict(patients),
        "bootstrap.summary": analysis.bootstrap.summary(),
        "bootstrap.predict": analysis.bootstrap.predict(patients),
        "selection.table": analysis.selection.table,
        "independence.differences": analysis.independence.differences(patients),
        "profile.table": analysis.profile.table(),
        "margins.table": analysis.margins.table,
        "goodness.table": analysis.goodness.table,
        "contributions.table": analysis.contributions.table,
        "curves": cm.curves(analysis.fit, patients, times=[12], kind="survival"),
        "standardise": cm.standardise(analysis.fit, "Arm", times=[12], kind="survival"),
    }


def _table():
    table, random = cm.simulated_example("trial").head(240), np.random.default_rng(1)
    start = pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 900, len(table)), unit="D")
    end = start + pd.to_timedelta(np.ceil(table["Months"] * 30.4), unit="D")
    whole = np.floor(table["Months"]).astype(int)
    whole.iloc[:3] = [0, 0, -1]
    more = {
        "Whole months": whole,
        "Start": start.strftime("%d/%m/%Y"),
        "End": pd.DatetimeIndex(end).strftime("%d/%m/%Y"),
        "Relapse": (table["Status"] == "Relapsed").astype(int),
        "Withdrawal": (table["Status"] == "Withdrew").astype(int),
        "Completed": (table["Status"] == "Completed follow-up").astype(int),
        "Grade": random.choice([1, 2, 3, 9], len(table), p=[0.3, 0.35, 0.3, 0.05]),
        "Site": random.choice(["North", "north", "South"], len(table)),
    }
    return table.assign(**more)


def write_files():
    table = _table()
    table.to_csv("simulated.csv", index=False)
    short = {
        "Months": table["Months"].clip(upper=8),
        "Status": table["Status"].where(table["Months"] < 8, "Completed follow-up"),
    }
    pd.DataFrame(short).to_csv("short.csv", index=False)
    adopted = cm.Model("clayton180", "weibull", "lognormal", tau=0.2)
    ranked = [cm.Model("independence"), cm.Model("frank")]
    cohort = surface.cohort("simulated.csv", MAPPINGS["no covariates"])
    cm.save_analysis(cm.analyse(cohort, ranked, adopt=adopted, checks="none", workers=1), "adopted.json")

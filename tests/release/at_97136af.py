"""What is pinned of commit 97136af, which added imputation, life tables and scores."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

import curemodel as cm
from tests.release import surface

_STATUS = {
    "status": "Status",
    "event": ["Relapsed"],
    "dependent": ["Withdrew"],
    "otherwise": "administrative",
}
_PLAIN = _STATUS | {"time": "Months", "time_unit": "months"}
_IMPUTING = _PLAIN | {"incomplete": "impute"}
IMPUTATIONS = {
    "a number": _IMPUTING | {"covariates": ["Arm", "Score"]},
    "a skewed number": _IMPUTING | {"covariates": ["Marker"]},
    "levels": _IMPUTING | {"covariates": ["Age", "Stage"]},
    "chained": _IMPUTING | {"covariates": ["Arm", "Score", "Marker", "Stage"], "impute_from": ["Age"]},
    "prepared": _IMPUTING
    | {"covariates": ["Score", "Stage"], "cut": {"Score": [50]}}
    | {"recode": {"Stage": {"Early": ["I", "II"], "Late": ["III"]}}},
    "counted": _IMPUTING | {"covariates": ["Score", "Stage"], "weight": "Count"},
    "sampled late": _IMPUTING
    | {"covariates": ["Score"], "weight": "Weight", "weight_kind": "sampling", "entry": "Entry"},
}
MAPPINGS = IMPUTATIONS | {
    "incomplete left out": _PLAIN | {"covariates": ["Score", "Stage"]},
    "replaced": _PLAIN | {"covariates": ["Age"], "replace": {"Age": {60: 61}}},
    "inverted": {"time": "Months", "event_column": "Censored", "inverted": ["Censored"]}
    | {"otherwise": "administrative"},
}
_FLAGS = """--time Months --time-unit months --status Status --event Relapsed --dependent Withdrew
    --otherwise administrative"""
_SMALL = "--latency weibull --terms latency --terms censoring"
_DEATHS = """--time Years --time-unit years --status Status --event Relapsed --dependent Died
    --otherwise administrative --life-table invented-rates.csv --age Age --sex Sex --year Year --male M
    --horizon 5"""
COMMANDS = {
    "checked": f"""{_FLAGS} --dependent-is-death --covariates Arm --randomised Arm --copula frank {_SMALL}
        --checks all fit_test predictions --bootstrap 40 --horizon 36""",
    "imputed": f"""{_FLAGS} --covariates Arm Score Stage --incomplete impute --impute-from Age Marker
        --copula frank --tau 0.3 {_SMALL} --stratum Arm --checks goodness missing predictions --bootstrap 40
        --seed 3 --horizon 36""",
    "weighted": f"""{_FLAGS} --covariates Arm --weight Share --copula independence {_SMALL} --checks none
        --horizon 36""",
    "life-table": f"{_DEATHS} --covariates Age --copula frank --tau 0.2 {_SMALL} --checks none",
    "own-range": f"{_DEATHS} --auto --tau-range -0.2 0.6 --assumed-tau 0.1 --checks none",
    "stated-ratio": f"{_DEATHS} --auto --mortality-ratio 0.8 1.25 --checks none",
}
DATA = dict.fromkeys(("life-table", "own-range", "stated-ratio"), "deaths.csv")
ANALYSES = list(COMMANDS)
SCRIPTS = ["imputed", "life-table"]

_OF_THE_FIT = "coefficients candidates bootstrap follow_up outcomes excluded"
_OF_THE_ANSWER = """answer.event_free answer.cure_probability answer.latency_median answer.tau_range
    answer.tau_used overview sensitivity.table"""
_DEATHS_SEEN = "anchors.life_table.observed anchors.life_table.expected anchors.life_table.mortality_ratio"
# The parts of --json whose numbers are pinned. Whatever follows from a stated mortality ratio is left out,
# and so are the limits of curves and restricted means: docs/upgrading.md lists them as corrected.
NUMBERS = {
    "checked": f"{_OF_THE_FIT} {_OF_THE_ANSWER} checks answer.groups anchors.covariates",
    "imputed": f"{_OF_THE_FIT} {_OF_THE_ANSWER} checks answer.groups anchors.covariates",
    "weighted": f"{_OF_THE_FIT} {_OF_THE_ANSWER}",
    "life-table": f"{_OF_THE_FIT} {_OF_THE_ANSWER} {_DEATHS_SEEN}",
    "own-range": f"{_OF_THE_FIT} {_OF_THE_ANSWER} {_DEATHS_SEEN}",
    "stated-ratio": f"coefficients {_DEATHS_SEEN}",
}

_FINDINGS = ("event_free", "cure_probability", "latency_median", "tau", "time_to_cure", "late_rate")
ATTRIBUTES = {
    "": """answer automatic bootstrap candidates checks choice cohort contributions diagnostics ensemble
        failures fit follow_up goodness horizon independence margins profile selection sensitivity settings
        source stratum""",
    "answer": "cure_at_most extrapolated_cure groups horizon level reach since tau_range tau_used text",
    **{f"answer.{finding}": "estimate least most lower upper verdict" for finding in _FINDINGS},
    "answer.groups": "adjusted_for covariate differ event_free randomised text verdict",
    "cohort": """cautions completed concerns covariates dependent_is_death earliest entry exclusions imputed
        mapping messages notes outcome preparation reading recorded rows sampling time weight""",
    "fit": "label messages",
    "fit.model": """censoring censoring_knots copula cure from_dict latency latency_knots link reference tau
        terms to_dict truncate_quantile truncate_time""",
    "selection": "criterion failures fits",
    "bootstrap": "coefficients counts fit",
    "choice": "fit selection",
    "ensemble": "fit fits source",
    "sensitivity": "adjusted_for group groups level over replicates restricted_means seed table taus times",
    "follow_up": "longest median",
    "independence": "fit independent",
    "profile": "level log_likelihood notes tau",
    "checks.fit_test": "seed simulated statistic",
    "checks.no_cure": "diagnostics",
}


def methods(analysis):
    return {"sensitivity.over": analysis.sensitivity.over, "cohort.completed": analysis.cohort.completed}


def tables(analysis):
    return {
        "sensitivity.restricted_means": analysis.sensitivity.restricted_means,
        "validate": _on_others(analysis).table,
    }


def _on_others(analysis):
    others = cm.read_table(surface.PINNED / "97136af" / "others.csv")
    return cm.validate(analysis, others, horizon=24)


def results(folder):
    """What the library works out afresh, as numbers by name."""
    data = folder / "simulated.csv"
    checked, imputed = (cm.load_analysis(folder / f"{x}.json", data) for x in ("checked", "imputed"))
    fit, patients = checked.fit, pd.DataFrame({"Arm": ["Control", "Treatment"]})
    folds, others = cm.validate(imputed, workers=1), _on_others(checked)
    span = checked.sensitivity.over(-0.3, 0.4, 24)
    kinds = ("survival", "restricted_mean", "event_incidence", "dependent_incidence")
    own_kinds = ("latency", "hazard", "latency_hazard", "censoring_hazard", "cured_if_event_free")
    found = {
        "cross-validation": folds.table,
        "cross-validated risks": folds.risks.head(20).to_frame("risk"),
        "other patients": others.table,
        "other patients' risks": others.risks.head(4).to_frame("risk"),
        "bootstrap": cm.bootstrap(fit, replicates=40, seed=5, workers=1).summary(),
        "bootstrap of imputations": cm.bootstrap(imputed.fit, replicates=40, seed=5, workers=1).summary(),
        "over": pd.DataFrame(
            [{x: getattr(span, x) for x in ("estimate", "least", "most", "lower", "upper")}]
        ),
        "predict": fit.predict(patients),
        "simulated test of fit": pd.DataFrame({"gap": cm.formal_fit_test(fit, 20, workers=1).simulated}),
        **_of_large_cohorts(cm.read_table(data)),
    }
    for kind in (*kinds, *own_kinds):
        found[f"curves of {kind}"] = cm.curves(fit, patients, times=[12, 36], kind=kind)[["estimate"]]
    for kind in (*kinds, "cure_probability"):
        found[f"standardised {kind}"] = cm.standardise(fit, "Arm", times=[36], kind=kind)[["estimate"]]
    assert (
        isinstance(folds.text, str) and folds.horizon == 36 and all(isinstance(x, str) for x in folds.notes)
    )
    return {name: surface.numbers(table.to_dict("list")) for name, table in found.items()}


def _of_large_cohorts(table):
    """Replicates are drawn in other ways from rows that count many patients, and from over 40,000 rows."""
    counted = table.assign(Count=100.5)
    many = pd.concat([table] * 170, ignore_index=True)
    many["Months"] = many["Months"].astype(float) + many.index / 2**20
    cohorts = {
        "large counts": cm.Cohort.from_frame(counted, **_PLAIN, weight="Count"),
        "many rows": cm.Cohort.from_frame(many, **_PLAIN),
    }
    tables = {}
    for name, cohort in cohorts.items():
        shares = cm.sensitivity(cohort, taus=[0, 0.5], times=[12, 36], replicates=20, workers=1).table
        tables[f"sensitivity of {name}"] = 100 * (shares["upper"] - shares["lower"]).to_frame("width")
    return tables


def examples():
    """A saved analysis of an example opens only while the example is made the same, down to the last row."""
    tables = {name: cm.simulated_example(name) for name in ("trial", "transplant", "registry")}
    texts = {
        name: x.to_csv(index=False, float_format="%.6g", lineterminator="\n") for name, x in tables.items()
    }
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}


def _table():
    table, random = cm.simulated_example("trial").head(240), np.random.default_rng(1)
    size, relapsed = len(table), table["Status"] == "Relapsed"

    def with_gaps(values, share):
        return pd.Series(values).mask(random.random(size) < share)

    stage = np.array(["I", "II", "III"])[np.digitize(random.normal(0.6 * relapsed, 1), [-0.2, 0.8])]
    more = {
        "Score": with_gaps(np.round(table["Age"] - 10 + random.normal(0, 6, size), 1), 0.1),
        "Marker": with_gaps(np.round(random.lognormal(0.5 * relapsed, 1), 2), 0.08),
        "Stage": with_gaps(stage, 0.1),
        "Count": random.integers(1, 4, size),
        "Weight": random.choice([0.5, 1.0, 2.5], size),
        "Share": random.choice([0.5, 1.0, 2.25], size),
        "Entry": np.floor(table["Months"].clip(upper=12) * random.choice([0, 0, 0.5], size)).astype(int),
        "Censored": (~relapsed).astype(int),
    }
    return table.assign(**more)


def _yearly_rate(age, male):
    """Gompertz's law, with invented constants."""
    return np.exp(-9.6 + 0.09 * age + 0.4 * male)


def _deaths(size=500):
    random = np.random.default_rng(2)
    age, male = random.integers(55, 85, size), random.random(size) < 0.5
    relapse = np.where(random.random(size) < 0.5, 1.5 * random.weibull(1.4, size), np.inf)
    death = np.log1p(0.09 * random.exponential(size=size) / _yearly_rate(age + 0.5, male)) / 0.09
    times = np.array([relapse, death, random.uniform(9, 13, size)])
    columns = {
        "Years": np.ceil(100 * times.min(axis=0)) / 100,
        "Status": np.array(["Relapsed", "Died", "Alive"])[times.argmin(axis=0)],
        "Age": age,
        "Sex": np.where(male, "M", "F"),
        "Year": random.integers(2000, 2003, size),
    }
    return pd.DataFrame(columns)


def write_files():
    _table().to_csv("simulated.csv", index=False)
    cm.simulated_example("trial").tail(160).to_csv("others.csv", index=False)
    _deaths().to_csv("deaths.csv", index=False)
    rates = [
        f"{sex},{year},{age},{_yearly_rate(age + 0.5, sex == 'male') * 0.99 ** (year - 2000):.6f}"
        for sex in ("female", "male")
        for year in (2000, 2001, 2002)
        for age in range(50, 100)
    ]
    Path("invented-rates.csv").write_text("\n".join(["sex,year,age,mx", *rates, ""]))

import json
import subprocess
import sys
from pathlib import Path

import pytest

import curemodel as cm
from curemodel import cli
from curemodel.analysis import running
from curemodel.estimation.selection import grid
from tests.analysis.samples import FLAGS, strict_json, trial
from tests.shared_data import shared_file

ONE = ["--copula", "frank", "--latency", "weibull", "--workers", "1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cm.simulated_example("trial").to_csv("trial.csv", index=False)


class Started(Exception):
    """Carries the settings with which the long work would have begun."""


def settings_of(monkeypatch, *flags):
    def stop(cohort, settings, *_):
        raise Started(settings)

    monkeypatch.setattr(running, "run", stop)
    with pytest.raises(Started) as started:
        cli.main(["fit", "trial.csv", *FLAGS, *flags])
    return started.value.args[0]


def test_the_default_is_the_papers_24_with_the_checks_that_can_overturn_it(monkeypatch):
    settings = settings_of(monkeypatch)
    assert list(settings.candidates) == grid()
    assert settings.checks == ("independence", "profile", "margins", "no_cure", "goodness")
    assert len(settings_of(monkeypatch, "--latency", "all", "--censoring", "all").candidates) == 8 * 6 * 7


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--terms tau age --terms censoring_shape", {"terms": {"tau": ["Age"], "censoring_shape": []}}),
        ("--terms latency Arm --terms latency_scale Age Arm", {"terms": {"latency_shape": ["Arm"]}}),
        ("--spline Age 2 incidence", {"terms": {"incidence": ["Age", "Arm", cm.Spline("Age", 2)]}}),
        ("--interaction Age Arm tau", {"terms": {"tau": ["Age", "Arm", cm.Interaction("Age", "Arm")]}}),
        (
            "--spline Age --terms latency --terms censoring Arm",
            {"terms": {"incidence": ["Age", "Arm", cm.Spline("Age")], "latency": [], "censoring": ["Arm"]}},
        ),
        ("--reference arm=Treatment --link cloglog", {"reference": {"Arm": "Treatment"}, "link": "cloglog"}),
        ("--tau -0.3 --cure no --truncate-time 50", {"tau": -0.3, "cure": False, "truncate_time": 50}),
        (
            "--spline Age incidence --spline Age latency",
            {"terms": {name: ["Age", "Arm", cm.Spline("Age")] for name in ("incidence", "latency")}},
        ),
        ("--truncate-quantile 0.99", {"truncate_quantile": 0.99}),
    ],
)
def test_flags_describe_the_same_model_as_the_library(flags, options, monkeypatch):
    assert settings_of(monkeypatch, *ONE, *flags.split()).candidates == (cm.Model(**options),)


def test_json_is_alone_on_standard_output_and_has_no_nan():
    """In a process of its own, with workers, and on a fit whose standard errors are partly withheld."""
    mapping = "--time time --status outcome --event progression --dependent death --administrative alive"
    flags = "--covariates age sex --copula frank independence --latency weibull --checks independence"
    command = [sys.executable, "-m", "curemodel", "fit", shared_file("mgus2.csv"), *mapping.split()]
    done = subprocess.run([*command, *flags.split(), "--workers=2", "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    result = strict_json(done.stdout)
    assert (result["n"], result["outcomes"]["event"]) == (1384, 115)
    assert [result["model"][role] for role in ("copula", "latency", "censoring")] == [
        "frank",
        "weibull",
        "weibull",
    ]
    assert result["aic"] == pytest.approx(2 * len(result["coefficients"]) - 2 * result["log_likelihood"])
    assert result["diagnostics"][0]["code"] == result["candidates"][0]["diagnostics"][0] == "tau_at_limit"
    assert result["diagnostics"][0]["message"] in done.stderr
    assert "do not rely on it" in result["notes"][0]
    assert result["coefficients"][0]["se"] is None
    assert result["checks"]["independence"]["log_likelihood"] == result["candidates"][1]["log_likelihood"]
    assert result["checks"]["margins"] is None
    assert "patients" not in result


def test_without_covariates_or_dependent_censoring_it_says_what_was_fitted(capsys):
    flags = ["--time", "Months", "--status", "Status", "--event", "Relapsed", "--otherwise", "administrative"]
    assert cli.main(["fit", "trial.csv", *flags, "--checks=all", "--workers=1", "--save=a.json"]) == 0
    assert "ordinary mixture cure model" in " ".join(capsys.readouterr().out.split())
    assert cli.main(["run", "a.json", "trial.csv", "--json", "--patient-predictions"]) == 0
    result = strict_json(capsys.readouterr().out)
    assert (result["model"]["censoring"], len(result["candidates"]), result["reopened"]) == (None, 3, True)
    assert result["answer"]["groups"] is None
    assert [patient["row"] for patient in result["patients"]] == list(range(2, 402))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--pdf trial.csv", "would overwrite the data file"),
        ("--excel link.csv", "would overwrite the data file"),
        ("--save a --script ./a", "would overwrite the file for --save"),
        ("--word a --summary a", "would overwrite the file for --word"),
        ("--pdf absent/a.pdf", "its folder does not exist"),
        ("--save=", "a folder"),
        ("--patient-predictions", "--excel and --json"),
        ("--workers 0", "number of workers"),
        ("--copula clayton", "no copula called “clayton”"),
        ("--latency gompertz", "no latency family"),
        ("--terms shape Age", "no parameter called “shape”"),
        ("--terms tau Sex", "not among the cohort's covariates"),
        ("--spline Age 40", "from 2 to 10"),
        ("--interaction Age", "two covariates"),
        ("--reference Treatment", "a covariate and a value"),
        ("--profile Age=old", "plain number"),
        ("--tau nan", "Tau cannot be fixed"),
        ("--tau 0.3 --terms tau Age", "cannot be fixed and also depend"),
        ("--truncate-time 50 --truncate-quantile 0.99", "not at both"),
        ("--bootstrap -5", "number of replicates"),
        ("--randomised Sex", "not among the cohort's covariates"),
        ("--level 95", "between 0 and 1"),
        ("--checks everything", "no check called"),
    ],
)
def test_bad_input_exits_2_before_any_fit(flags, message, capsys, monkeypatch):
    monkeypatch.setattr(running, "select", lambda *_, **__: pytest.fail("The fits were started."))
    Path("link.csv").hardlink_to("trial.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli.main(["fit", "trial.csv", *FLAGS, *flags.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_run_repeats_the_settings_on_other_data_and_spares_its_inputs(capsys):
    settings = [*ONE, "--checks", "none", "--bootstrap", "10", "--seed", "3", "--between", "Age", "45", "any"]
    assert cli.main(["fit", "trial.csv", *FLAGS, *settings, "--save", "a.json"]) == 0
    later = cm.simulated_example("trial")[40:]
    later.to_csv("later.csv", index=False)
    capsys.readouterr()
    assert cli.main(["run", "a.json", "later.csv", "--json", "--workers", "1"]) == 0
    printed = capsys.readouterr()
    result, fit = json.loads(printed.out), cm.fit(trial(later[later["Age"] >= 45]))
    assert "not the data that the analysis was saved with" in printed.err
    assert (result["n"], result["reopened"]) == (len(fit.cohort), False)
    expected = cm.bootstrap(fit, 10, seed=3, workers=1).summary()["upper"]
    assert [row["upper"] for row in result["coefficients"]] == pytest.approx(list(expected))
    for arguments, message in [
        (["a.json", "later.csv", "--save", "a.json"], "would overwrite the saved analysis"),
        (["later.csv", "a.json"], "not a saved analysis"),
        (["absent.json", "later.csv"], "cannot be opened"),
    ]:
        assert cli.main(["run", *arguments]) == 2
        assert message in capsys.readouterr().err

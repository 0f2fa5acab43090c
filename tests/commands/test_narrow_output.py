"""Output in an encoding that lacks the reports' signs, as when it is redirected on Windows."""

import io
import runpy
import sys
from pathlib import Path

import pytest

import curemodel as cm
from curemodel import cli
from tests.analysis.samples import FLAGS

FIT = ["fit", "trial.csv", *FLAGS, "--copula", "frank", "--latency", "weibull", "--workers", "1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = cm.simulated_example("trial")
    table["Arm"] = table["Arm"].map({"Control": "Ж", "Treatment": "β≥2"})
    table.to_csv("trial.csv", index=False)


def printed(encoding, work):
    with pytest.MonkeyPatch.context() as patch:
        streams = {name: io.TextIOWrapper(io.BytesIO(), encoding) for name in ("stdout", "stderr")}
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
        work()
    return [stream.detach().getvalue().decode(encoding) for stream in streams.values()]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "ascii"])
def test_a_report_has_stand_ins_for_all_its_signs(encoding):
    whole, _ = printed("utf-8", lambda: cli.main([*FIT, "--checks", "none", "--tau", "-0.5"]))
    narrow, _ = printed(encoding, lambda: cli.main([*FIT, "--checks", "none", "--tau", "-0.5"]))
    assert "−0.5" in whole
    assert narrow.count("-0.5") == whole.count("−0.5") + whole.count("-0.5")
    assert "beta>=2" in narrow
    assert narrow.count("\\") == whole.count("Ж") > 0


def test_an_error_has_them_too():
    assert "beta>=3" in printed("cp1252", lambda: cli.main([*FIT, "--reference", "Arm=β≥3"]))[1]


def test_a_study_prints_its_tables():
    study = ["simulate", "--study", "accuracy", "--scenario", "1", "--replications", "2", "--workers", "1"]
    assert "betaU0" in printed("cp1252", lambda: cli.main(study))[0]


def test_the_script_prints_with_them_and_saves_first(monkeypatch):
    cli.main([*FIT, "--checks", "none", "--script", "again.py"])
    monkeypatch.setattr(sys, "argv", ["again.py"])
    script = runpy.run_path("again.py")
    assert "beta>=2" in printed("cp1252", script["main"])[0]
    assert printed("cp1252", lambda: script["show"]("−0.5 ± Ж"))[0] == "-0.5 ± \\u0416\n"
    assert printed("utf-8", lambda: script["show"]("−0.5 ± Ж"))[0] == "−0.5 ± Ж\n"
    Path("repeated-analysis.xlsx").unlink()
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="closed"):
        patch.setattr(sys, "stdout", closed := io.StringIO())
        closed.close()
        script["main"]()
    assert Path("repeated-analysis.xlsx").exists()

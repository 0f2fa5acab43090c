import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from curemodel.cli import main
from curemodel.studies import answers, first_screen, published, store, tables
from curemodel.studies.misspecified import MISSPECIFIED
from curemodel.studies.replications import Batch
from curemodel.studies.scenarios import SCENARIOS
from curemodel.workers.runner import InProcess


@pytest.mark.parametrize("name", published.RATES)
def test_the_scenarios_have_the_published_censoring_rates(name):
    outcome = np.concatenate([SCENARIOS[name].sample(1, number).outcome for number in range(12)])
    # The stated model of scenario 10 does not give the published 70.7%; see docs/studies.md.
    dependent, administrative = (50.8, 0) if name == "10" else published.RATES[name][:2]
    # Three standard errors of a share of 12,000.
    assert 100 * np.mean(outcome == 2) == pytest.approx(dependent, abs=1.4)
    assert 100 * np.mean(outcome == 0) == pytest.approx(administrative, abs=1.4)


def test_a_stopped_study_resumes_to_the_same_records(tmp_path):
    batch, told = Batch("accuracy", "4", 1, 0), []
    whole = store.run_study(batch, 3, tmp_path, InProcess(), told.append)
    (file,) = tmp_path.iterdir()
    file.write_text(file.read_text()[:-30])

    class Counting(InProcess):
        def map(self, task, shared, items, *, label):
            told.append(list(items))
            return super().map(task, shared, items, label=label)

    assert store.run_study(batch, 3, tmp_path, Counting(), told.append) == whole
    assert told == [3, [2], 3]


def test_a_withheld_interval_counts_as_a_miss_and_pieces_count_together():
    intervals = [[[0.7, 0.8]], [], [[-0.2, 0.0], [0.7, 0.9]], [[0.1, 0.2]]]
    (table,) = tables.coverage(
        {"1": [{"intervals": {"tau profile": x}, "diagnostics": []} for x in intervals]}
    )
    assert "| 1 | 4 | tau | profile | 50.0 ± 25.0 | 1 | 0.100 |" in table


def test_the_command_prints_every_table(tmp_path, capsys):
    studies = ["--study", "accuracy", "robustness", "coverage", "size"]
    options = ["--replications", "2", "--bootstrap", "10", "--workers", "1", "--folder", str(tmp_path)]
    assert main(["simulate", *studies, "--scenario", "1", "lognormal", "independent", *options]) == 0
    out = capsys.readouterr().out
    assert out.count("### ") == 6 and "| 51.1 |" in out and "| 83.8 |" in out
    assert main(["simulate", "--scenario", "11", *options]) == 2
    assert "no scenario “11”" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("study", "scenario", "row"),
    [
        ("hospital", "survivors_clinic", r"\| survivors_clinic \| 2 \| – \| – \|.*\| 100 \|\n"),
        ("automatic", "A", r"\| A \| 2 \| Choose for me \| \d"),
    ],
    ids=["hospital", "automatic"],
)
def test_the_studies_of_the_automatic_choice_run(study, scenario, row, tmp_path, capsys):
    options = ["--replications", "2", "--workers", "1", "--folder", str(tmp_path)]
    assert main(["simulate", "--study", study, "--scenario", scenario, *options]) == 0
    assert re.search(row, capsys.readouterr().out)


def test_the_hospital_tables_count_claims_and_coverage():
    common = {"late_rate": [None, None], "at_most": False, "tau": False, "short": False, "start": False}
    records = [
        common | {"groups": ["firm", "conditional", "unclear", "withheld"], "cured": [0.3, 0.5]},
        common | {"groups": ["unclear"] * 4, "cured": [0.45, 0.6], "short": True},
    ]
    groups, cure = first_screen.tables({"confounded": records})
    assert "| confounded | 2 | 50 (50) | 0 (50) | 0 (0) | 0 (0) | 50 |" in groups
    assert "| confounded | 2 | 50 | – | 0 | 50 | 0 | 0 |" in cure


@pytest.mark.parametrize("name", ["B", "E", "F"])
def test_a_misspecified_scenario_has_its_stated_tau_and_answers(name):
    scenario, generator = MISSPECIFIED[name], np.random.default_rng(1)
    u, w = generator.uniform(size=(2, 20_000))
    tau = stats.kendalltau(u, scenario.copula(u, w, np.array([scenario.tau]))).statistic
    assert tau == pytest.approx(scenario.tau, abs=0.015)
    # Without dependent censoring the share event-free can be counted, up to the shortest follow-up.
    uncensored = replace(scenario, censoring=lambda t: 1e-12 * t, horizon=3.0, size=20_000)
    cohort = uncensored.sample(1, 0)
    assert np.mean(cohort.time > 3) == pytest.approx(uncensored.answers(cohort)["event_free"], abs=0.01)


def test_the_answers_table_counts_misses_and_claims():
    truth = {"cure_probability": 0.4, "event_free": 0.5, "tau": 0.0}
    held = {"cure_probability": [0.3, 0.5], "event_free": [0.45, 0.55], "tau": [None, None]}
    missed = {"cure_probability": [None, None], "event_free": [0.6, 0.7], "tau": [0.2, 0.6]}
    records = [{"truth": truth, "auto": x, "paper": held} for x in (held, held, held, missed)]
    (table,) = answers.tables({"A": records})
    assert "| 75.0 ± 21.7 | 20.0 | 0 | 75.0 ± 21.7 | 10.0 | 25.0 ± 21.7 | 0.0 ± 0.0 of 1 |" in table

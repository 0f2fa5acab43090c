"""The automatic choice and the sensitivity analysis as steps of an analysis."""

import pytest

import curemodel as cm
from curemodel import cli
from curemodel.analysis import assumed, running
from curemodel.analysis.carrying import carried_over
from curemodel.analysis.defaults import default_horizon
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.commands.json_output import as_json
from curemodel.errors import FitError
from curemodel.estimation import solution
from tests.analysis.samples import FLAGS, trial


@pytest.fixture(scope="module")
def analysis():
    template = cm.Model(reference={"Arm": "Treatment"}, link="probit")
    return cm.analyse(trial(), "auto", template=template, assumed_tau=0.2, horizon=36, workers=1)


@pytest.fixture
def no_fitting(analysis, monkeypatch):
    monkeypatch.setattr(solution, "search", lambda likelihood: pytest.fail("A model was refitted."))


def failing(*_, **__):
    raise FitError("No peak was found.")


def test_the_choice_keeps_the_template_and_the_assumed_tau(analysis):
    model = analysis.fit.model
    assert (model.link, dict(model.reference), model.tau) == ("probit", {"Arm": "Treatment"}, 0.2)
    assert "margin_sensitive" not in [x.code for x in analysis.diagnostics]
    assert set(analysis.margins.ranking.fits) <= set(analysis.selection.fits)


def test_the_json_answer_is_the_sensitivity_analysis_over_the_range(analysis):
    content = as_json(analysis)
    answer = content["answer"]
    for name in ("event_free", "cure_probability", "latency_median", "tau"):
        assert {"estimate", "lower", "upper", "verdict"} <= set(answer[name])
    table = cm.sensitivity(analysis.cohort, taus=[x / 10 for x in range(-5, 6)], times=[36]).table
    assert (answer["horizon"], answer["text"]) == (36, analysis.answer.text)
    assert [answer["event_free"][name] for name in ("estimate", "lower", "upper")] == pytest.approx(
        [table["event_free"][7], table["lower"].min(), table["upper"].max()]
    )
    assert (answer["tau"]["estimate"], answer["tau"]["verdict"]) == (None, "unknown")
    assert content["predictions"] == answer["predictions"]
    assert content["sensitivity"]["tipping_points"][0]["tau"] == 0.2


def test_it_reopens_and_carries_over_whole(analysis, no_fitting):
    reopened = Saved.from_bytes(saved_bytes(analysis)).reopen(trial())
    assert as_json(reopened) == as_json(analysis)
    before, after = analysis.answer, carried_over(analysis, trial(display_unit="years")).answer
    assert after.horizon == pytest.approx(3)
    for name in ("event_free", "cure_probability"):
        assert vars(getattr(after, name)) == pytest.approx(vars(getattr(before, name)), abs=1e-5)


def test_a_wider_range_widens_the_answer_and_refits_nothing(analysis, no_fitting):
    wider = running.with_settings(analysis, tau_range=(-0.8, 0.8)).answer
    assert wider.event_free.lower < analysis.answer.event_free.lower
    # It is worked out beside other taus, which can change the rounding.
    assert wider.event_free.estimate == pytest.approx(analysis.answer.event_free.estimate, rel=1e-12)


def test_adopting_another_model_and_then_the_first_restores_the_choice():
    first = cm.analyse(trial(covariates=[]), "auto", checks="none", workers=1)
    other = running.adopt(first, first.selection.fits[1], 1)
    assert (other.automatic, other.choice.fit) == (False, other.fit)
    back = running.adopt(other, first.fit, 1)
    assert (back.automatic, back.choice.steps, back.answer.text) == (
        True,
        first.choice.steps,
        first.answer.text,
    )


def test_on_the_scale_of_age_the_default_horizon_is_an_age_at_which_patients_are_followed():
    table = cm.simulated_example("trial")
    table["Exit"] = table["Age"] + table["Months"] / 12
    cohort = trial(table, time="Exit", entry="Age", time_unit="years", covariates=[])
    assert table["Age"].median() < default_horizon(cohort) <= table["Exit"].quantile(0.8)


def test_a_failed_sensitivity_analysis_leaves_the_model_standing(monkeypatch):
    monkeypatch.setattr(assumed, "sensitivity", failing)
    content = as_json(cm.analyse(trial(covariates=[]), cm.Model("independence"), checks="none", workers=1))
    assert (content["sensitivity"], content["failures"]) == (None, {"sensitivity": "No peak was found."})
    assert 0 < content["answer"]["event_free"]["estimate"] < 1


def test_a_failed_model_leaves_the_sensitivity_analysis_standing(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(running, "choose", failing)
    cm.simulated_example("trial").to_csv(tmp_path / "trial.csv", index=False)
    flags = [*FLAGS, "--auto", "--randomised=arm", "--workers=1"]
    assert cli.main(["fit", str(tmp_path / "trial.csv"), *flags]) == 2
    printed = capsys.readouterr()
    assert "Event-free at 5 years, by Arm" in printed.out and "Treatment is ahead of" in printed.out
    assert "No peak was found." in printed.err


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        ("auto", {"tau_range": (0.5, -0.5)}, "low end and then its high end"),
        ("auto", {"tau_range": 0.5}, "low end and then its high end"),
        ("auto", {"tau_range": (0, float("nan"))}, "from −0.9 to 0.9"),
        ("auto", {"assumed_tau": 0.95}, "from −0.9 to 0.9"),
        ("auto", {"template": "frank"}, "take models"),
        (None, {"assumed_tau": 0.2}, 'belong to "auto"'),
    ],
)
def test_a_slip_is_refused(models, options, message):
    with pytest.raises(cm.CureModelError, match=message):
        cm.analyse(trial(), models, **options, workers=1)

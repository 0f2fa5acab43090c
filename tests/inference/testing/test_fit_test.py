from dataclasses import replace

import numpy as np
import pytest

import curemodel as cm
from curemodel.inference.testing.fit_test import _Simulator, formal_fit_test, objection
from curemodel.model.simulation import simulate
from tests.cohorts import cohort, simulated
from tests.report.analyses import evidence_of, wording

PLAIN = {"incidence": ["arm"], "latency": [], "censoring": []}


def _from(fit, generator, size, **options):
    frame = fit.cohort.covariates.sample(size, replace=True, random_state=generator).reset_index(drop=True)
    return simulate(
        fit.design, fit.solution.coefficients, frame, generator, generator.uniform(30, 80, size), **options
    )


def test_follic_passes_the_quick_rule_and_fails_the_formal_test():
    fit = cm.fit(cohort("follic"), cm.Model("joe", "gamma"))
    test = formal_fit_test(fit, 19, workers=1)
    assert cm.check_fit(fit).diagnostics == ()
    assert test.usable == 19 and [x.code for x in test.diagnostics] == ["poor_fit"]


def test_the_true_model_passes_and_counts_give_what_repeated_rows_do():
    base, model = simulated(), cm.Model(terms=PLAIN)
    twice = np.tile(np.arange(len(base)), 2)
    listed = cm.Cohort(base.time[twice], base.outcome[twice], base.covariates.take(twice))
    tests = [
        formal_fit_test(cm.fit(x, model), 5, workers=1)
        for x in (listed, replace(base, weight=np.full(400, 2)))
    ]
    np.testing.assert_allclose(tests[0].simulated, tests[1].simulated, rtol=1e-6)
    assert formal_fit_test(cm.fit(base, model), 19, workers=1).p_value > 0.05


def test_simulated_cohorts_keep_the_entries_the_whole_units_and_the_ends_of_follow_up():
    generator, truth = np.random.default_rng(0), cm.fit(simulated(), cm.Model(terms=PLAIN))
    sample = _from(truth, generator, 4000, entry=generator.uniform(0, 10, 4000), step=3.0)
    fit = cm.fit(sample, truth.model)
    again = _Simulator(sample, fit.model, fit.solution, 1).sample(generator)
    np.testing.assert_array_equal(np.sort(again.entry), np.sort(sample.entry))
    assert not (again.time % 3).any() and (again.time - again.earliest == 3).all()
    for outcome in range(3):
        own, other = (x.time[x.outcome == outcome] for x in (sample, again))
        # Three standard errors of a difference.
        assert len(other) == pytest.approx(len(own), abs=3 * np.sqrt(2 * len(own)))
        assert other.mean() == pytest.approx(own.mean(), abs=3 * own.std() * np.sqrt(2 / len(own)))


def test_sampling_weights_are_refused_with_the_reason():
    weighted = replace(simulated(), weight=1.0 + np.arange(400) % 3, sampling=True)
    fit = cm.fit(weighted, cm.Model("independence"))
    assert objection(fit).code == "fit_test_sampling_weights"
    with pytest.raises(cm.CureModelError, match="sampling weights"):
        formal_fit_test(fit)


@pytest.mark.slow
def test_under_the_true_model_its_p_values_are_uniform():
    generator, truth = np.random.default_rng(0), cm.fit(simulated(), cm.Model(terms=PLAIN))
    fits = [cm.fit(_from(truth, generator, 300), truth.model) for _ in range(200)]
    p_values = np.array([formal_fit_test(fit, 19, seed, workers=1).p_value for seed, fit in enumerate(fits)])
    print(f"{(p_values <= 0.05).sum()} of 200, mean {p_values.mean():.3f}")
    assert (p_values <= 0.05).sum() <= 19 and p_values.mean() == pytest.approx(
        0.525, abs=0.06
    )  # three errors


def test_both_tests_are_checks_that_are_saved_and_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(formal_fit_test, "__defaults__", (19, 1))
    analysis = cm.analyse(
        cohort("no_covariates"), cm.Model("independence"), checks=["no_cure", "fit_test"], workers=1
    )
    cm.save_analysis(analysis, tmp_path / "saved.json")
    reopened = cm.load_analysis(tmp_path / "saved.json", analysis.cohort)
    for name, verdict in (("no_cure", "fit better with some patients cured"), ("fit_test", "is rejected")):
        assert reopened.checks[name].p_value == analysis.checks[name].p_value
        assert verdict in wording(evidence_of(reopened, name))

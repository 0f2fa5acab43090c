import math
from dataclasses import replace

import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis import carrying
from curemodel.analysis.carrying import carried_over
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.estimation import solution
from tests.analysis.samples import trial, whole

RENAMED = {
    "rename": {"Age": "Arm", "Arm": "Regimen"},
    "recode": {"Arm": {"Usual care": ["Control"], "New drug": ["Treatment"]}},
    "display_unit": "years",
    "event_name": "Relapse",
    "dependent_is_death": True,
}


def test_new_names_and_another_unit_keep_every_result_without_a_search(monkeypatch):
    old = whole()
    monkeypatch.setattr(solution, "search", lambda likelihood: pytest.fail("A model was refitted."))
    new = carried_over(old, trial(**RENAMED))
    assert list(new.checks) == list(old.checks)
    assert new.settings.view.profiles == ({"Arm": 55.0, "Regimen": "Usual care"},)
    assert set(new.contributions.table["covariate"]) == {"Arm", "Regimen"}
    assert new.sensitivity.groups == ["Usual care", "New drug"]
    before = old.bootstrap.predict(pd.DataFrame({"Age": [55], "Arm": ["Treatment"]})).iloc[0]
    after = new.bootstrap.predict(pd.DataFrame({"Arm": [55], "Regimen": ["New drug"]})).iloc[0]
    for name, factor in [("cure_probability", 1), ("latency_median", 12), ("tau", 1)]:
        names = [name, f"{name}_lower", f"{name}_upper"]
        assert list(after[names] * factor) == pytest.approx(list(before[names]))
    assert new.profile.interval[0] == pytest.approx(old.profile.interval[0])
    assert list(new.profile.table()["latency_median"] * 12) == pytest.approx(
        list(old.profile.table()["latency_median"])
    )
    assert list(new.margins.table["delta_aic"]) == pytest.approx(
        list(old.margins.table["delta_aic"]), abs=1e-6
    )
    assert new.margins.fit is new.fit is new.bootstrap.fit
    assert Saved.from_bytes(saved_bytes(new)).reopen(new.cohort).fit.aic == new.fit.aic


@pytest.mark.filterwarnings("ignore::curemodel.DataWarning")
@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({}, cm.Model("gumbel", "spline", "gompertz", tau=0.3, terms={"censoring": []})),
        ({"time_step": 1}, cm.Model("independence", "lognormal", truncate_time=150)),
        (
            {"weight": "Weight", "weight_kind": "sampling"},
            cm.Model("independence", terms={"incidence": [cm.Interaction("Age", "Arm")]}),
        ),
    ],
)
def test_a_carried_fit_is_the_one_that_a_new_search_finds(options, model):
    table = cm.simulated_example("trial").head(150).assign(Weight=[1.0, 2.5, 0.5] * 50)
    table["Months"] = table["Months"].map(math.floor if "time_step" in options else float)
    model = replace(model, reference={"Arm": "Treatment"})
    old = cm.analyse(trial(table, **options), model, checks="none", horizon=24, randomised="Arm", workers=1)
    new = carried_over(old, trial(table, **options | RENAMED))
    fresh = cm.fit(new.cohort, new.fit.model)
    assert new.fit.model.reference == {"Regimen": "New drug"}
    assert new.settings.view.randomised == "Regimen" and new.answer.groups.randomised
    assert new.horizon == pytest.approx(2)
    assert new.fit.aic == pytest.approx(fresh.aic, abs=1e-3)
    assert [x.code for x in new.fit.diagnostics] == [x.code for x in fresh.diagnostics]
    pd.testing.assert_frame_equal(new.fit.summary(), fresh.summary(), atol=2e-3, rtol=2e-3)


def test_other_patients_carry_nothing_over_even_if_taken_for_the_same(monkeypatch):
    old, table = whole(), cm.simulated_example("trial")
    other = trial(table.assign(Age=table["Age"].to_numpy()[::-1]))
    assert carried_over(old, other) is None
    same = carrying.relabelling(old.cohort, old.cohort)
    monkeypatch.setattr(carrying, "relabelling", lambda *_: same)
    assert carried_over(old, other) is None

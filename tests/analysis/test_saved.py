import json
import math

import numpy as np
import pandas as pd
import pytest

import curemodel as cm
from curemodel.analysis.saved.fields import Field, encoded
from curemodel.analysis.saved.file import Saved, saved_bytes
from curemodel.analysis.saved.upgrade import upgraded
from curemodel.estimation import solution
from curemodel.inference.intervals.averages import cohort_overview
from curemodel.values.problems import DataWarning
from tests.analysis.samples import (
    HOSTILE_AGE,
    HOSTILE_ARM,
    VERSION_1,
    VERSION_1_DATA,
    VERSION_2,
    hostile_table,
    resealed,
    strict_json,
    trial,
    whole,
)

PATIENT = pd.DataFrame({"Age": [55], "Arm": ["Control"]})


@pytest.fixture
def no_fitting(monkeypatch):
    monkeypatch.setattr(solution, "search", lambda likelihood: pytest.fail("A model was refitted."))


@pytest.fixture(scope="module")
def analysis():
    return whole()


def tables(analysis):
    return [
        analysis.selection.table,
        analysis.fit.summary(),
        analysis.bootstrap.summary(),
        analysis.bootstrap.predict(PATIENT),
        analysis.independence.differences(PATIENT, analysis.bootstrap),
        analysis.profile.table(PATIENT),
        analysis.margins.table,
        analysis.goodness.table,
        analysis.contributions.table,
        cohort_overview(analysis.source),
    ]


def test_the_same_data_reopen_every_result_to_the_last_digit(analysis, no_fitting, tmp_path):
    cm.save_analysis(analysis, tmp_path / "a.json")
    cm.simulated_example("trial").sample(frac=1, random_state=1).to_csv(tmp_path / "shuffled.csv", sep=";")
    for data in (analysis.cohort, tmp_path / "shuffled.csv"):
        reopened = cm.load_analysis(tmp_path / "a.json", data)
        assert (reopened.settings, reopened.diagnostics) == (analysis.settings, analysis.diagnostics)
        for found, expected in zip(tables(reopened), tables(analysis), strict=True):
            # Sums over patients in another order may round differently.
            pd.testing.assert_frame_equal(found, expected, check_exact=data is analysis.cohort, rtol=1e-9)
    assert saved_bytes(cm.load_analysis(tmp_path / "a.json", analysis.cohort)) == saved_bytes(analysis)


def test_a_version_1_file_stays_readable(no_fitting):
    analysis = cm.load_analysis(VERSION_1, VERSION_1_DATA)
    assert (len(analysis.cohort), analysis.fit.model.copula) == (395, "gumbel")
    # What is worked out again from the file may round differently on another processor.
    assert analysis.fit.aic == pytest.approx(2954.6782522125113, rel=1e-9)
    assert analysis.independence.p_value == pytest.approx(0.004438074161758029, rel=1e-9)
    assert analysis.profile.interval[0] == pytest.approx((0.284475, 0.649822), abs=1e-6)
    predicted = analysis.bootstrap.predict(PATIENT, 0.9).iloc[0]
    assert predicted[
        ["cure_probability", "cure_probability_upper", "latency_median"]
    ].tolist() == pytest.approx([0.3968196698, 0.5287580602, 11.6903661794])
    assert "cannot end at 1" in analysis.selection.failures[0].reason
    assert len(analysis.margins.table) == 12
    assert len(analysis.contributions.table) == 3


def test_a_version_1_file_is_saved_again_as_version_2_without_loss(no_fitting):
    old = cm.load_analysis(VERSION_1, VERSION_1_DATA)
    content = saved_bytes(old)
    assert json.loads(content)["version"] == 3
    new = Saved.from_bytes(content).reopen(old.cohort)
    assert (new.settings, new.diagnostics) == (old.settings, old.diagnostics)
    for found, expected in zip(tables(new), tables(old), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_version_2_file_stays_readable_in_every_field(no_fitting):
    """A field that is renamed would be read as its default, so each must come back when saved again."""
    analysis = cm.load_analysis(VERSION_2, VERSION_1_DATA)
    old, new = (json.loads(x)["results"] for x in (VERSION_2.read_bytes(), saved_bytes(analysis)))
    assert set(paths(old)) <= set(paths(new))
    assert new["choice"] | {"steps": list(analysis.choice.steps)} == old["choice"] | {"challengers": []}
    again = Saved.from_bytes(saved_bytes(analysis)).reopen(analysis.cohort)
    assert again.choice.steps == analysis.choice.steps
    assert new["checks"]["fit_test"] == old["checks"]["fit_test"]
    assert (analysis.settings.auto, analysis.answer.tau_used, analysis.answer.tau_range) == (
        True,
        0.2,
        (-0.3, 0.6),
    )


def test_the_file_does_not_grow_with_the_patients_or_hold_their_times():
    table = cm.simulated_example("trial")
    table["Months"] += np.random.default_rng(1).uniform(0, 0.1, len(table))
    counts = []
    for rows in (table, pd.concat([table] * 3)):
        model = cm.Model("independence", terms={"latency": [], "censoring": []})
        content = saved_bytes(cm.analyse(trial(rows), model, checks="goodness", workers=1))
        numbers = []
        json.loads(content, parse_float=lambda text, found=numbers: found.append(float(text)))
        times = np.sort(table["Months"])
        assert not np.isclose(np.r_[times, (times[1:] + times[:-1]) / 2][:, None], numbers, 0, 1e-9).any()
        counts.append(len(numbers))
    assert counts[0] == counts[1]


def test_other_data_are_refused_and_can_be_rerun(tmp_path):
    table = cm.simulated_example("trial")
    models = [cm.Model(name, terms={"censoring": []}) for name in ("frank", "independence")]
    cm.save_analysis(cm.analyse(trial(), models, checks="none", workers=1), tmp_path / "a.json")
    with pytest.raises(cm.CureModelError, match=r"It had 400 patients.*these have 399.*rerun_analysis"):
        cm.load_analysis(tmp_path / "a.json", table[1:])
    table.loc[0, "Months"] += 0.1
    with pytest.raises(cm.CureModelError, match="as many, but with other values"):
        cm.load_analysis(tmp_path / "a.json", table)
    table.loc[0, "Months"] = 0
    with pytest.warns(DataWarning):
        again = cm.rerun_analysis(tmp_path / "a.json", table, workers=1)
    assert again.fit.aic == cm.select(trial(table[1:]), models, workers=1).best.aic


def test_levels_in_another_order_are_not_given_each_others_coefficients(analysis):
    table = cm.simulated_example("trial")
    cohort = trial(table.assign(Arm=table["Arm"].cat.reorder_categories(["Treatment", "Control"])))
    assert cohort.fingerprint == analysis.cohort.fingerprint
    with pytest.raises(cm.CureModelError, match=r"Treatment vs Control.*Control vs Treatment"):
        Saved.from_bytes(saved_bytes(analysis)).reopen(cohort)


def test_hostile_text_and_a_cohort_without_dependent_censoring_survive():
    table = hostile_table()
    outcomes = {"dependent": [], "otherwise": "administrative"}
    cohort = trial(table, covariates=[HOSTILE_AGE, HOSTILE_ARM], **outcomes)
    model = cm.Model(reference={HOSTILE_ARM: cohort.covariates[HOSTILE_ARM].cat.categories[1]})
    analysis = cm.analyse(cohort, model, checks="goodness", profiles=[{}], stratum=HOSTILE_ARM, workers=1)
    content = saved_bytes(analysis)
    assert content.isascii()
    assert strict_json(content)["data"]["mapping"]["covariates"] == [HOSTILE_AGE, HOSTILE_ARM]
    saved = Saved.from_bytes(content)
    reopened = saved.reopen(saved.cohort_from(table))
    assert reopened.settings == analysis.settings
    pd.testing.assert_frame_equal(reopened.fit.summary(), analysis.fit.summary(), check_exact=True)


def test_numbers_that_json_lacks_come_back():
    numbers = np.array([[math.nan, math.inf], [-math.inf, 0.1 + 0.2]])
    np.testing.assert_array_equal(Field(strict_json(json.dumps(encoded(numbers)))).array(), numbers)


def edited(change):
    document = json.loads(VERSION_1.read_text())
    change(document)
    return resealed(document)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "is empty"),
        (VERSION_1_DATA.read_bytes, "not a saved analysis"),
        (lambda: b"%PDF-1.7\n\xff\xfe\x80", "not a saved analysis"),
        (lambda: b'{"n": 400, "model": {}}', "not a saved analysis"),
        (lambda: b"[" * 100_000, "not a saved analysis"),
        (lambda: VERSION_1.read_bytes()[:5000], "cut short"),
        (lambda: VERSION_1.read_bytes().replace(b'"seed": 7', b'"seed": NaN'), "no longer valid JSON"),
        (lambda: edited(lambda x: x["data"]["mapping"]["subset"][0].update(minimum=10**400)), "valid JSON"),
        (lambda: VERSION_1.read_bytes().replace(b'"seed": 7', b'"seed": 8'), "changed after it was saved"),
        (lambda: b'{"format": "curemodel analysis", "version": 4}', "newer curemodel, in format version 4"),
        (
            lambda: edited(lambda x: x["results"].update(reported=99)),
            "“results.fit” should be the place",
        ),
        (lambda: edited(lambda x: x["results"]["fits"][2]["coefficients"][1].update(estimate=3)), "log-lik"),
        (lambda: edited(lambda x: x["results"]["fits"][0]["coefficients"].reverse()), "do not match"),
        (
            lambda: edited(lambda x: x["results"]["bootstrap"]["coefficients"][3].pop()),
            "rows of equal length",
        ),
    ],
)
def test_a_bad_file_gets_its_own_message(content, message, tmp_path):
    (tmp_path / "a.json").write_bytes(content())
    with pytest.raises(cm.CureModelError, match=message):
        cm.load_analysis(tmp_path / "a.json", VERSION_1_DATA)


def test_indenting_line_ends_and_a_byte_order_mark_are_no_damage():
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=4, sort_keys=True, ensure_ascii=False)
    assert Saved.from_bytes(text.replace("\n", "\r\n").encode("utf-8-sig")).patients == 395


def paths(value, path=()):
    """Every field. Of a list's items only the first of each shape."""
    yield path
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    shapes = set()
    for key, part in parts:
        shape = (
            key if isinstance(key, str) else type(part),
            isinstance(part, dict) and bool(part.get("rivals")),
        )
        if shape not in shapes:
            shapes.add(shape)
            yield from paths(part, (*path, key))


DELETED = object()


# Records for the reader of the file, and the parts whose content is the user's to choose.
FREE = {"software", "reading", "mapping", "terms", "reference", "profiles", "counts"}


def test_deleting_or_retyping_any_field_opens_or_gives_a_clear_error(monkeypatch):
    document = json.loads(VERSION_1.read_text())
    cohort = Saved.from_path(VERSION_1).cohort_from(VERSION_1_DATA)
    # The checks that are computed again have nothing to read, and would take most of the time.
    document["results"]["goodness"] = None
    monkeypatch.setattr("curemodel.analysis.saved.file.unsealed", lambda content: upgraded(Field(document)))
    tried, accepted = 0, []
    for *way, key in (
        path for path in paths(document) if path and path[0] not in ("format", "version", "checksum")
    ):
        parent = document
        for step in way:
            parent = parent[step]
        intact, original = parent.copy(), parent[key]
        others = [{"x": [1]}, [{}], "__import__('os')", -1e300, None]
        for value in [DELETED, *(x for x in others if type(x) is not type(original))]:
            if value is DELETED:
                del parent[key]
            else:
                parent[key] = value
            try:
                Saved.from_bytes(b"").reopen(cohort)
            except cm.CureModelError:
                pass
            else:
                optional = value is None or original is None or value is DELETED
                accepted += [] if optional or FREE & {*way, key} else [(*way, key, value)]
            tried += 1
            parent.clear()
            (parent.update if isinstance(parent, dict) else parent.extend)(intact)
    assert tried > 1000
    assert not accepted

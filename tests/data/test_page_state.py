"""What the Data page keeps in the workspace, and that merely showing it changes nothing."""

import re

import pytest
from streamlit.testing.v1 import AppTest

from curemodel.data.mapping.mapping import Mapping
from curemodel.errors import DataError
from curemodel.reading.options import Reading
from curemodel.server.workspace import Workspaces
from curemodel.settings import read_settings
from curemodel.ui.data.state import apply_saved, take_example, take_upload
from tests.data.samples import (
    FROM_DATES,
    MAPPING,
    NO_STATUS,
    as_csv,
    assert_same,
    changed,
    clean,
    dated,
    expected,
    with_indicators,
)
from tests.data.test_cases import CASES
from tests.ui.pages import named, open_pages_on


@pytest.fixture
def workspace():
    return Workspaces(read_settings({})).open(None, "browser")


@pytest.fixture
def show(workspace, monkeypatch, pytestconfig):
    open_pages_on(monkeypatch, workspace)

    def show():
        page = AppTest.from_file(str(pytestconfig.rootpath / "pages" / "data.py"), default_timeout=60).run()
        assert not page.exception
        return page

    return show


def upload(workspace, text):
    take_upload(workspace, "cohort.csv", text.encode())


def mapping(**changes):
    return Mapping.from_dict(
        {name: value for name, value in (MAPPING | changes).items() if value is not None}
    )


def press(page, start):
    next(button for button in page.button if button.label.startswith(start)).click().run()
    assert not page.exception


def counts_line(page):
    return next(x.value for x in page.markdown if "analysed:" in x.value).replace("\\", "")


SUBSET = [{"column": "dx", "minimum": "2000-12-05"}, {"column": "site", "values": ["none", "Rectum", "Lung"]}]


@pytest.mark.parametrize(
    "saved",
    [
        mapping(time="TIME", covariates=["AGE", "site"], categorical=["site"], time_unit="cycles"),
        mapping(dependent=None, otherwise="dependent", exclude=[7], dependent_is_death=True),
        mapping(**FROM_DATES, date_order="dmy", zero_time="half", subset=SUBSET, missing={"age": [-9]}),
        mapping(**NO_STATUS, event_column="relapse", otherwise="administrative"),
        mapping(
            **NO_STATUS, event_column="relapse", event_time="time", dependent_column="death", gap="bridge"
        ),
        mapping(event_time=["age", "time"], covariates=["site"]),
        mapping(time_unit="days", display_unit="years", time_step=0.5, time_rounding="up", censor_at=2000),
        mapping(entry="age", invalid_time="exclude", weight="age", weight_kind="sampling", event_name="*A*"),
        mapping(recode={"site": {"Other": ["None", "Côlon"]}}, cut={"age": [60]}, rename={"age": "Age"}),
    ],
)
def test_a_saved_mapping_is_shown_without_clearing_its_results(workspace, show, saved):
    upload(workspace, as_csv(with_indicators().join(dated()[["dx", "exit"]]), sep="~"))
    cohort = apply_saved(workspace, Reading(delimiter="~"), saved)
    workspace.analysis = "results"
    page = show().run()
    assert counts_line(page).startswith(f"**{len(cohort)} patients analysed")
    assert (workspace.cohort, workspace.analysis) == (cohort, "results")


def test_a_saved_mapping_that_does_not_suit_loses_nothing(workspace, show):
    upload(workspace, as_csv())
    with pytest.raises(DataError, match="no column"):
        apply_saved(workspace, None, mapping(covariates=["grade"]))
    assert "no column called “grade”" in show().error[0].value
    cohort, workspace.analysis = apply_saved(workspace, None, mapping()), "results"
    with pytest.raises(DataError, match="no column"):
        apply_saved(workspace, None, mapping(time="months"))
    with pytest.raises(DataError, match="earlier data are still in use"):
        upload(workspace, "%PDF-1.7")
    show()
    assert (workspace.cohort, workspace.analysis) == (cohort, "results")


def test_a_guess_waits_to_be_accepted_and_a_change_clears_the_results(workspace, show):
    upload(workspace, as_csv())
    page = show()
    assert workspace.cohort is None
    press(page, "Use this guess")
    named(page, "data-covariates").set_value(["age", "site"]).run()
    assert_same(workspace.cohort, expected())
    workspace.analysis = "results"
    named(page, "data-role-2").set_value("exclude").run()
    assert (len(workspace.cohort), workspace.analysis) == (60, None)


def test_questions_are_answered_one_after_another(workspace, show):
    frame = clean().assign(time="1,500")
    upload(workspace, as_csv(changed("age", 2, "30-40", changed("time", 3, "-1", frame))))
    with pytest.raises(DataError):
        apply_saved(workspace, None, mapping())
    page = show()
    for answer in ("It is 1500", "Exclude 1 row", "Treat as missing"):
        assert workspace.cohort is None
        press(page, answer)
    assert_same(workspace.cohort, expected(clean().assign(time=1500)[2:]))


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("dates.csv", None),
        ("separate_dates.csv", None),
        ("redcap_events.csv", "Join each"),
        ("exact_duplicate_rows.csv", "Exclude 60"),
        ("infant_age_months.csv", "Bare numbers"),
    ],
)
def test_a_files_shape_is_suggested_and_a_button_mends_its_fault(workspace, show, name, answer):
    take_upload(workspace, name, (CASES / name).read_bytes())
    page = show()
    press(page, "Use this guess")
    named(page, "data-covariates").set_value(["age"]).run()
    if answer:
        press(page, answer)
    assert re.findall(r"\d+", counts_line(page)) == ["60", "24", "12", "24"]


def test_another_shape_keeps_what_the_statuses_mean(workspace, show):
    upload(workspace, as_csv(dated()))
    page = show()
    press(page, "Use this guess")
    press(page, "Two dates")
    for name, column in {"start": "dx", "end": "exit"}.items():
        named(page, f"data-{name}").set_value(column).run()
    named(page, "data-censor_at").set_value(2).run()
    named(page, "data-time_unit").set_value("months").run()
    assert (len(workspace.cohort), workspace.cohort.time.max()) == (90, 24)


def test_covariates_are_suggested_merged_ordered_and_cut(workspace, show):
    upload(workspace, as_csv(clean().assign(size=["<=20", "20-50", ">50"] * 30, grade=[1, 2, 3, 3, 1] * 18)))
    page = show()
    press(page, "Use this guess")
    named(page, "data-covariates").set_value(["size", "grade", "age"]).run()

    def levels(name):
        return list(workspace.cohort.covariates[name].cat.categories)

    assert (levels("size"), levels("grade")) == (["<=20", "20-50", ">50"], ["1", "2", "3"])
    named(page, "data-level-1").set_value("Larger").run()
    named(page, "data-level-2").set_value("Larger").run()
    page.button(key="data-up-2").click().run()
    assert levels("size") == ["Larger", "<=20"]
    named(page, "data-preparing").set_value("age").run()
    named(page, "data-use").set_value("cut").run()
    named(page, "data-cut").set_value("50, 65").run()
    assert levels("age") == ["<50", "50 to <65", "65+"]
    named(page, "data-covariates").set_value([]).run()
    assert not workspace.cohort.preparation


@pytest.mark.parametrize("values", [[0, 1], [1, 2], [-0.5, 0.5]])
def test_two_values_are_categories_unless_the_analyst_or_a_saved_analysis_says_not(workspace, show, values):
    upload(workspace, as_csv(clean().assign(arm=values * 45)))
    page = show()
    press(page, "Use this guess")
    named(page, "data-covariates").set_value(["arm"]).run()
    assert list(workspace.cohort.covariates["arm"].cat.categories) == list(map(str, values))
    named(page, "data-kind").set_value("numeric").run()
    assert workspace.cohort.covariates["arm"].dtype == float
    apply_saved(workspace, None, mapping(covariates=["arm"]))
    named(show(), "data-covariates").set_value(["arm", "age"]).run()
    assert list(workspace.cohort.covariates.dtypes) == [float, float]


def test_a_censoring_called_death_brings_the_question_until_it_is_answered(workspace, show):
    take_example(workspace, "trial")
    page = show()
    assert not page.info
    next(x for x in page.text_input if x.label == "Name for dependent censoring").set_value("Died well").run()
    press(page, "Yes, it is death")
    assert workspace.cohort.dependent_is_death and not page.info

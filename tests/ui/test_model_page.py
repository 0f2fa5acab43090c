import pytest

import curemodel as cm
from curemodel.analysis.settings import DEFAULT_CHECKS
from curemodel.estimation.selection import grid
from curemodel.ui.model import launch
from tests.analysis.samples import trial, whole
from tests.ui.pages import labelled, opened, settled, stand_in_shell, wording


@pytest.fixture
def workspace(monkeypatch, tmp_path):
    workspace = stand_in_shell(monkeypatch, tmp_path / "audit.jsonl")
    workspace.set_cohort(trial())
    return workspace


@pytest.fixture
def asked(monkeypatch, workspace):
    """Click the button, and return the settings that it would run."""
    runs = []
    monkeypatch.setattr(launch, "run", lambda cohort, settings, runner: runs.append(settings) or whole())

    def click(page):
        settled(labelled(page.button, "Fit ").click())
        workspace.job.wait()
        return runs.pop()

    return click


def choose_everything(page):
    settled(labelled(page.radio, "Which models").set_value(False))
    for widgets, label, value in [
        ("radio", "Rank them", "bic"),
        ("multiselect", "Copulas", ["joe"]),
        ("multiselect", "Censoring families", ["gompertz"]),
        ("multiselect", "Splines", ["Age"]),
        ("number_input", "Degrees of freedom", 2),
        ("multiselect", "Interactions", [cm.Interaction("Age", "Arm")]),
        ("selectbox", "Reference level", "Treatment"),
        ("selectbox", "Incidence link", "probit"),
        ("radio", "Cure", "both"),
        ("radio", "Truncation", "quantile"),
        ("checkbox", "Margin check", False),
        ("toggle", "If the winner", True),
    ]:
        settled(labelled(getattr(page, widgets), label).set_value(value))
    settled(page.checkbox("model-acts-tau-1").check())
    settled(page.checkbox("model-acts-latency_shape-0").uncheck())


def test_one_click_runs_the_papers_24_and_leads_on_only_once(workspace, asked):
    page = opened("model")
    assert page.button[0].label == "Fit 24 models and pick the best"
    settings = asked(page)
    assert (list(settings.candidates), settings.criterion, settings.checks) == (grid(), "aic", DEFAULT_CHECKS)
    settled(page)
    opened("model")
    assert workspace.choices["sent to"] == ["Results"]


def test_every_choice_reaches_the_model_after_a_refresh(workspace, asked):
    choose_everything(opened("model"))
    page = opened("model")
    assert "spline of Age; Age × Arm; own choice of parameters for Age" in wording(page)
    settings = asked(page)
    model, without_cure = settings.candidates
    assert (model.copula, model.censoring, model.link, model.truncate_quantile) == (
        "joe",
        "gompertz",
        "probit",
        0.99,
    )
    assert (model.cure, without_cure.cure, dict(model.reference)) == (True, False, {"Arm": "Treatment"})
    assert [model.terms_on(name, ["Age", "Arm"]) for name in ("tau", "latency_shape", "incidence")] == [
        ("Arm",),
        ("Arm",),
        (cm.Spline("Age", 2), "Arm", cm.Interaction("Age", "Arm")),
    ]
    assert (settings.criterion, settings.prefer_regular, "margins" in settings.checks) == ("bic", True, False)
    page = settled(labelled(opened("model").button, "Reset").click())
    assert asked(page).candidates == (cm.Model("joe", "weibull", "gompertz"),)


def test_choices_made_for_other_data_have_no_effect(workspace, asked):
    choose_everything(opened("model"))
    table = cm.simulated_example("trial")
    swapped = table.assign(Age=table["Arm"], Dose=table["Age"]).drop(columns="Arm")
    for cohort in (trial(swapped, covariates=["Age", "Dose"]), trial(covariates=[])):
        workspace.set_cohort(cohort)
        model = asked(opened("model")).candidates[0]
        assert not model.reference
        assert model.terms_on("incidence", cohort.covariates) == tuple(cohort.covariates)
        assert not model.terms_on("tau", cohort.covariates)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("multiselect", "Latency", [])], "at least one latency family"),
        (
            [("multiselect", "Copulas", ["joe"]), ("number_input", "Fix tau", -0.5)],
            "Tau cannot be fixed at -0.5",
        ),
        ([("radio", "Truncation", "time")], "Give the latency's cut-off"),
        ([("radio", "Truncation", "time"), ("number_input", "Cut", 10.0)], "before the last event, at 36.8"),
    ],
)
def test_an_impossible_choice_is_explained_before_the_click(changes, message, workspace):
    page = settled(labelled(opened("model").radio, "Which models").set_value(False))
    for widgets, label, value in changes:
        settled(labelled(getattr(page, widgets), label).set_value(value))
    assert message in wording(page)
    assert labelled(page.button, "Fit ").disabled


def test_without_dependent_censoring_the_page_says_so_and_fits_the_ordinary_model(workspace):
    settled(labelled(opened("model").number_input, "Fix tau").set_value(0.3))
    workspace.set_cohort(trial(dependent=[], otherwise="administrative"))
    page = opened("model")
    assert "No patient has dependent censoring" in wording(page)
    settled(labelled(page.button, "Fit 3 models").click())
    workspace.job.wait()
    assert workspace.analysis.fit.label.startswith("No dependent censoring")
    assert '"action": "fit"' in workspace.settings.audit_log.read_text()

import pytest

from curemodel.analysis.settings import View
from curemodel.model.terms import Interaction, Spline
from curemodel.ui.model.restore import choices_for
from curemodel.ui.model.state import Advanced, Choices, settings_of
from tests.analysis.samples import trial


@pytest.mark.parametrize(
    "choices",
    [
        Choices(),
        Choices("picked", ["joe", "frank"], ["gamma", "weibull"], ["gompertz"], "bic"),
        Choices("paper", view=View("Age", randomised="Arm"), tau_range=(0.0, 0.8)),
        Choices(advanced=Advanced(placed={("Age", "censoring"): False}, splines=["Age"], assumed_tau=0.3)),
        Choices("picked", latency=["gamma", "spline"], latency_knots=3, censoring_knots=2, spline_end=50.0),
        Choices(
            "picked", latency=["spline", "gamma"], advanced=Advanced(truncation="time", truncate_time=50.0)
        ),
        Choices("paper", advanced=Advanced(tau=0.3, cure="both", link="probit", checks=["margins"])),
        Choices("picked", advanced=Advanced(truncation="time", truncate_time=500.0, prefer_regular=True)),
        Choices("paper", advanced=Advanced(form="non_mixture", cure="both")),
        Choices("picked", advanced=Advanced(form="non_mixture", truncation="time", truncate_time=500.0)),
        Choices("picked", advanced=Advanced(truncation="quantile", truncate_quantile=0.95, cure="no")),
        Choices(
            "paper",
            advanced=Advanced(
                placed={
                    ("Arm", "tau"): True,
                    ("Age", "latency_shape"): False,
                    (Spline("Age", 4), "incidence"): False,
                },
                splines=["Age"],
                spline_df={"Age": 4},
                interactions=[Interaction("Age", "Arm")],
            ),
        ),
    ],
)
def test_restored_choices_give_the_settings_that_they_came_from(choices):
    cohort = trial()

    def settings(choices):
        return settings_of(choices, cohort, choices.view)

    restored = choices_for(settings(choices), cohort)
    assert settings(restored) == settings(choices)
    assert restored.mode == choices.mode

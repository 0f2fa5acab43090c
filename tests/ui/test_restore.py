import pytest

from curemodel.analysis.settings import Settings
from curemodel.model.terms import Interaction, Spline
from curemodel.ui.model.restore import choices_for
from curemodel.ui.model.state import Advanced, Choices, plan_of
from tests.analysis.samples import trial


@pytest.mark.parametrize(
    "choices",
    [
        Choices(),
        Choices(False, ["joe", "frank"], ["gamma", "weibull"], ["gompertz"], "bic"),
        Choices(advanced=Advanced(tau=0.3, cure="both", link="probit", checks=["margins"])),
        Choices(False, advanced=Advanced(truncation="time", truncate_time=500.0, prefer_regular=True)),
        Choices(False, advanced=Advanced(truncation="quantile", truncate_quantile=0.95, cure="no")),
        Choices(
            advanced=Advanced(
                placed={
                    ("Arm", "tau"): True,
                    ("Age", "latency_shape"): False,
                    (Spline("Age", 4), "incidence"): False,
                },
                splines=["Age"],
                spline_df={"Age": 4},
                interactions=[Interaction("Age", "Arm")],
            )
        ),
    ],
)
def test_restored_choices_give_the_settings_that_they_came_from(choices):
    cohort = trial()

    def settings(choices):
        checks, regular = tuple(choices.advanced.checks), choices.advanced.prefer_regular
        candidates = plan_of(choices, cohort).candidates()
        return Settings(candidates, choices.criterion, checks=checks, prefer_regular=regular)

    restored = choices_for(settings(choices), cohort)
    assert settings(restored) == settings(choices)
    assert restored.automatic == choices.automatic

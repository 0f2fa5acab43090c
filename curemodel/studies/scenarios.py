"""The simulated settings of Delhelle, El Ghouch and Van Keilegom, sections 4.1 and 4.2 and Appendix A."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from curemodel.data.cohort import Cohort
from curemodel.families.compiled import Array
from curemodel.model.design import Design
from curemodel.model.prediction import Prediction
from curemodel.model.simulation import simulate
from curemodel.model.spec import Model
from curemodel.studies.seeds import generator_for

# The patient for whom the paper reports its estimates.
PROFILE = pd.DataFrame({"x": [0.5]})


@dataclass(frozen=True)
class Scenario:
    """One covariate, x, uniform on (−1, 1) or binary. The defaults are the reference scenario.

    `intercepts` and `slopes` are for the incidence, the latency's two parameters and the censoring's two.
    """

    name: str
    model: Model = field(default_factory=lambda: Model("frank", "lognormal"))
    tau: tuple[float, ...] = (1.95,)
    intercepts: tuple[float, ...] = (0.41, 0.0, -0.69, 0.5, -1.39)
    slopes: tuple[float, ...] = (0.7,) * 5
    size: int = 1000
    binary: bool = False
    administrative: bool = False
    horizon: float = 1.5

    @property
    def coefficients(self) -> Array:
        return np.r_[self.tau, np.column_stack([self.intercepts, self.slopes]).ravel()]

    def truth(self, frame: pd.DataFrame = PROFILE) -> Prediction:
        return Prediction(Design(self.model, frame), frame, self.coefficients)

    def answers(self, cohort: Cohort) -> dict[str, float]:
        """The true values for these patients."""
        truth = self.truth(cohort.covariates)
        found = truth.cure_probability, truth.survival(np.array([self.horizon])), truth.tau
        return {
            name: float(x.mean())
            for name, x in zip(("cure_probability", "event_free", "tau"), found, strict=True)
        }

    def sample(self, seed: int, number: int) -> Cohort:
        generator = generator_for(self.name, seed, number)
        x = generator.integers(2, size=self.size) if self.binary else generator.uniform(-1, 1, self.size)
        frame = pd.DataFrame({"x": x.astype(float)})
        end = 2.5 * generator.weibull(20, self.size) if self.administrative else np.inf
        return simulate(Design(self.model, frame), self.coefficients, frame, generator, end)


_WEIBULL = (0.41, 0.5, 0.2, 0.7, 0.7)
_TRUNCATED = Model("frank", "weibull", truncate_quantile=0.99)

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("1"),
        Scenario("2", tau=(0.51,)),
        Scenario("3", tau=(-1.95,)),
        Scenario("4", size=500),
        Scenario("5", Model("joe", "lognormal"), (1.10,)),
        Scenario("6", _TRUNCATED, intercepts=_WEIBULL),
        Scenario("7", slopes=(0.4,) * 5),
        Scenario("8", administrative=True),
        Scenario("9", binary=True),
        Scenario("10", Model("frank", "lognormal", terms={"tau": ["x"]}), (1.95, 0.7)),
        Scenario("weibull", replace(_TRUNCATED, copula="joe"), (1.1,), _WEIBULL, (0.7, 0.7, 0.4, 0.5, 0.5)),
        Scenario("lognormal", Model("joe", "lognormal"), (1.1,)),
        Scenario("independent", Model("independence", "lognormal"), ()),
    )
}

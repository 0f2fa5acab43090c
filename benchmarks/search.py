"""How often random starts beat the default search, on small simulated samples with arbitrary families."""

import numpy as np

import curemodel as cm
from benchmarks.fitting import Figures
from curemodel.data.build import build_cohort
from curemodel.data.mapping.mapping import Mapping
from curemodel.estimation.boundary import boundaries_reached
from curemodel.estimation.optimiser import LocalMaximum, maximise
from curemodel.estimation.solution import likelihood_for
from curemodel.estimation.starts import default_starts, with_tau
from curemodel.families.copulas import COPULAS
from curemodel.model.examples import EXAMPLES, registry, trial
from curemodel.model.likelihood import Likelihood

PROBLEMS, STARTS = 120, 20
MARGINS = ["weibull", "gamma", "lognormal", "loglogistic"]


def _random_peak(likelihood: Likelihood, generator: np.random.Generator) -> LocalMaximum:
    design = likelihood.design
    start = generator.choice(default_starts(likelihood)) + 0.25 * generator.normal(size=design.size)
    incidence = design.positions("incidence")
    start[incidence] += 1.5 * generator.normal(size=len(incidence))
    if design.model.estimates_tau:
        start = with_tau(likelihood, start, generator.uniform(*design.copula.tau_range))
    return maximise(likelihood, start, tolerance=1e-4)


def reliability() -> Figures:
    generator, misses = np.random.default_rng(1), []
    for number in range(PROBLEMS):
        name, table = ("trial", trial(400, number)) if number % 2 else ("registry", registry(600, number))
        cohort = build_cohort(table, Mapping.from_dict(EXAMPLES[name].mapping))
        model = cm.Model(*(str(generator.choice(names)) for names in (list(COPULAS), MARGINS, MARGINS)))
        likelihood = likelihood_for(cohort, model)
        best = max((_random_peak(likelihood, generator) for _ in range(STARTS)), key=lambda peak: peak.value)
        if (excess := best.value - cm.fit(cohort, model).log_likelihood) > 0.05:
            misses.append(
                {
                    "excess": round(excess, 2),
                    "at": boundaries_reached(likelihood, best.point, best.evaluation.hessian),
                }
            )
    return {"problems": PROBLEMS, "random_starts": STARTS, "beaten": misses}

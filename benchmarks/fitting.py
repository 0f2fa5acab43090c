"""Our fits on `seer_style`, with default settings. Kernels are loaded before the clock starts."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import curemodel as cm
from benchmarks.cohorts import COLON, NO_COLON, colon, continuous, seer_style
from curemodel.model.warm_up import warm_up

Figures = dict[str, Any]


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - started, result


def _one_model(model: cm.Model) -> Figures:
    runs = [timed(cm.fit, seer_style(), model) for _ in range(15)]
    return {"seconds": statistics.median(x for x, _ in runs), "log_likelihood": runs[0][1].log_likelihood}


def frank() -> Figures:
    warm_up()
    return _one_model(cm.Model("frank"))


def independence() -> Figures:
    warm_up()
    return _one_model(cm.Model("independence"))


def splines() -> Figures:
    """Frank's copula on `colon` with two spline margins, and with Weibull's, in processor time."""
    if not COLON:
        return NO_COLON
    warm_up()

    def seconds(margin: str) -> float:
        cohort, started = colon(), time.process_time()
        cm.fit(cohort, cm.Model("frank", margin))
        return time.process_time() - started

    spline, weibull = (statistics.median(seconds(x) for _ in range(3)) for x in ("spline", "weibull"))
    return {"spline": spline, "weibull": weibull, "ratio": spline / weibull}


def whole_analysis() -> Figures:
    """On two cores. Starting the workers and loading their kernels is on the clock."""
    selecting, selection = timed(cm.select, seer_style(), workers=2)
    dropping, _ = timed(cm.covariate_contributions, selection.best, workers=2)
    resampling, resampled = timed(cm.bootstrap, selection.best, 1000, workers=2)
    return {
        "seconds": selecting + dropping + resampling,
        "steps": {"24 models": selecting, "contributions": dropping, "bootstrap": resampling},
        "model": selection.best.label,
        "log_likelihood": selection.best.log_likelihood,
        "failed_replicates": resampled.failed,
    }


def workers() -> Figures:
    fit = cm.fit(seer_style())
    cm.bootstrap(fit, 60, workers=2)  # starts the workers, which the app keeps running
    one, two = (timed(cm.bootstrap, fit, 1000, workers=count)[0] for count in (1, 2))
    return {"one": one, "two": two, "ratio": one / two}


def scaling(rows: str) -> Figures:
    """The peak memory of this part includes simulating the cohort."""
    warm_up()
    seconds, fit = timed(cm.fit, continuous(int(rows)))
    return {
        "seconds": seconds,
        "tau": fit.solution.overview.tau,
        "diagnostics": [x.code for x in fit.diagnostics],
    }

"""Results as a saved analysis holds them: all that took a search to find, and nothing about one patient."""

from typing import Any

import numpy as np

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.saved.fields import Field, encoded
from curemodel.analysis.saved.fits import FitReader, FitWriter, OtherData, read_failure, write_failure
from curemodel.analysis.settings import Settings
from curemodel.data.cohort import Cohort
from curemodel.estimation.fitting import Fit
from curemodel.estimation.solution import likelihood_for
from curemodel.inference.bootstrapping import Bootstrap
from curemodel.inference.comparison import Contributions, IndependenceTest, Reduction
from curemodel.inference.goodness import GoodnessOfFit, check_fit
from curemodel.inference.margin_check import MarginCheck
from curemodel.inference.profile import TauProfile
from curemodel.workers.runner import Runner


def write_results(analysis: Analysis) -> dict[str, Any]:
    fits = FitWriter()
    results = {
        "ranking": fits.ranking(analysis.selection),
        "reported": fits.place(analysis.fit),
        "independence": analysis.independence and _write_independence(analysis.independence, fits),
        "margins": analysis.margins and fits.ranking(analysis.margins.ranking),
        "contributions": analysis.contributions and _write_contributions(analysis.contributions, fits),
        "goodness": analysis.goodness and _write_goodness(analysis.goodness),
        "profile": analysis.profile and _write_profile(analysis.profile, fits),
        "bootstrap": analysis.bootstrap and _write_bootstrap(analysis.bootstrap, fits),
    }
    return results | {"fits": fits.written()}


def read_results(field: Field, settings: Settings, cohort: Cohort, workers: int | Runner) -> Analysis:
    fits = FitReader(field["fits"], cohort)
    fit = fits.at(field["reported"])
    _check_likelihood(fit)
    return Analysis(
        settings,
        fits.ranking(field["ranking"], settings.criterion),
        fit,
        bootstrap=field["bootstrap"].unless_null(lambda x: _read_bootstrap(x, fits)),
        independence=field["independence"].unless_null(lambda x: _read_independence(x, fit, fits)),
        profile=field["profile"].unless_null(lambda x: _read_profile(x, settings.view.level, fits)),
        margins=field["margins"].unless_null(lambda x: MarginCheck(fit, fits.ranking(x, "aic"))),
        contributions=field["contributions"].unless_null(lambda x: _read_contributions(x, fit, fits)),
        goodness=field["goodness"].unless_null(lambda x: _read_goodness(x, fit, workers)),
    )


def _check_likelihood(fit: Fit) -> None:
    """Proof that the coefficients mean here what they meant when they were saved."""
    likelihood = likelihood_for(fit.cohort, fit.model)
    found = likelihood.evaluate(likelihood.standard.from_user(fit.solution.coefficients)).value
    if not abs(found - fit.log_likelihood) <= 0.01:
        raise OtherData(
            f"The saved coefficients give a log-likelihood of {found:.3f} on these data, and not the "
            f"{fit.log_likelihood:.3f} that was saved with them."
        )


def _write_independence(test: IndependenceTest, fits: FitWriter) -> dict[str, Any]:
    return {
        "fit": fits.place(test.independent),
        "statistic": float(test.statistic),
        "reference": test.reference,
        "p_value": encoded(test.p_value),
        "notes": list(test.notes),
    }


def _read_independence(field: Field, fit: Fit, fits: FitReader) -> IndependenceTest:
    return IndependenceTest(
        fit,
        fits.at(field["fit"]),
        statistic=field["statistic"].finite(),
        reference=field["reference"].text(),
        p_value=field["p_value"].number(),
        notes=field["notes"].texts(),
    )


def _write_contributions(contributions: Contributions, fits: FitWriter) -> dict[str, Any]:
    reductions = [
        {"parameter": x.parameter, "covariate": x.covariate}
        | (
            {"fit": fits.place(x.result), "failure": None}
            if isinstance(x.result, Fit)
            else {"fit": None, "failure": write_failure(x.result)}
        )
        for x in contributions.reductions
    ]
    return {"reductions": reductions}


def _read_contributions(field: Field, fit: Fit, fits: FitReader) -> Contributions:
    reductions = [
        Reduction(
            x["parameter"].text(),
            x["covariate"].text(),
            x["fit"].unless_null(fits.at) or read_failure(x["failure"]),
        )
        for x in field["reductions"]
    ]
    return Contributions(fit, tuple(reductions))


def _write_goodness(goodness: GoodnessOfFit) -> dict[str, Any]:
    """Only the largest gaps: in a small group the curves would trace single patients' times."""
    gaps = [
        {
            "covariate": x.covariate,
            "stratum": x.stratum,
            "outcome": x.outcome,
            "points": encoded(x.gap_points),
        }
        for x in goodness.table.itertuples()
    ]
    return {"largest_gaps": gaps}


def _read_goodness(field: Field, fit: Fit, workers: int | Runner) -> GoodnessOfFit:
    """The curves follow from the data and the saved coefficients, without any fitting."""
    if not isinstance(field.value, dict):
        raise field.wrong("a set of named fields")
    return check_fit(fit, workers=workers)


def _write_profile(profile: TauProfile, fits: FitWriter) -> dict[str, Any]:
    return {
        "fit": fits.place(profile.fit),
        "notes": list(profile.notes),
        "points": encoded(np.column_stack([profile.log_likelihood, profile.overview])),
        "coefficients": encoded(profile.coefficients),
    }


def _read_profile(field: Field, level: float, fits: FitReader) -> TauProfile:
    fit, points = fits.at(field["fit"]), field["points"].matrix(4)
    if np.isnan(points[:, :2]).any() or not np.isfinite(points[:, 0].max()):
        raise field["points"].wrong("rows that start with a log-likelihood and a tau")
    return TauProfile(
        fit,
        level,
        log_likelihood=points[:, 0],
        coefficients=field["coefficients"].matrix(fit.design.size, len(points)),
        overview=points[:, 1:],
        notes=field["notes"].texts(),
    )


def _write_bootstrap(bootstrap: Bootstrap, fits: FitWriter) -> dict[str, Any]:
    return {
        "fit": fits.place(bootstrap.fit),
        "seed": int(bootstrap.seed),
        "counts": {name: int(count) for name, count in bootstrap.counts.items()},
        "coefficients": encoded(bootstrap.coefficients),
        "independence": bootstrap.independence and _write_bootstrap(bootstrap.independence, fits),
    }


def _read_bootstrap(field: Field, fits: FitReader, paired_with: int | None = None) -> Bootstrap:
    fit = fits.at(field["fit"])
    coefficients = field["coefficients"].matrix(fit.design.size, paired_with)
    paired = None
    if paired_with is None:
        paired = field["independence"].unless_null(lambda x: _read_bootstrap(x, fits, len(coefficients)))
    counts = {name: count.count() for name, count in field["counts"].items()}
    return Bootstrap(fit, field["seed"].count(), coefficients, counts, paired)

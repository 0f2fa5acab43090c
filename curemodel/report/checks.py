"""The checks of the dependence and of the covariates. Each gives its result, or says why there is none."""

import math

import numpy as np
import pandas as pd

from curemodel.analysis.analysis import Analysis
from curemodel.analysis.running import not_applicable
from curemodel.inference.comparison import IndependenceTest
from curemodel.inference.profile import TauProfile
from curemodel.report.blocks import Axis, Block, Figure, Panel, Paragraph, ReferenceLine, Series, Shade, Table
from curemodel.report.cautions import NO_SOUND_ALTERNATIVE
from curemodel.report.estimates import dependable, has, tau_in_doubt
from curemodel.report.formats import INTEGER, P_VALUE, fixed
from curemodel.report.profiles import QUARTILE_NAMES, about_patients
from curemodel.report.ranking import about_remarks, add_answers, failure_blocks, remarks
from curemodel.report.view import chosen_patients
from curemodel.report.wording import (
    SHARE,
    TAU,
    TIME,
    Columns,
    about_choosing,
    about_intervals,
    capital,
    duration,
    interval_name,
    p_equals,
    parameter_name,
    sentences,
    with_unit,
)

_ONE_DECIMAL = fixed(1)
_PURPOSES = {
    "independence": "It shows whether allowing for dependence changes the usual answer.",
    "profile": "It shows which values of tau fit the data, and the answer at each.",
    "margins": "It shows whether other distributions would give another answer.",
    "goodness": "It compares the model with the outcomes that were observed.",
    "contributions": "It drops each covariate from each parameter in turn, to show which ones matter.",
}


def absent(analysis: Analysis, check: str) -> list[Block]:
    reason = not_applicable(analysis.fit, check)
    return [
        Paragraph(
            f"This check does not apply. {reason}"
            if reason
            else f"This check was not run. {_PURPOSES[check]}"
        )
    ]


def independence_blocks(analysis: Analysis) -> list[Block]:
    test = analysis.independence
    if test is None:
        return absent(analysis, "independence")
    return [Paragraph(sentences(_about_test(analysis, test), *test.notes)), _differences(analysis, test)]


def _about_test(analysis: Analysis, test: IndependenceTest) -> str:
    likelihoods = (
        f"The log-likelihood is {fixed(2)(test.fit.log_likelihood)} with the copula and "
        f"{fixed(2)(test.independent.log_likelihood)} with independent censoring."
    )
    if math.isnan(test.p_value):
        return likelihoods
    if not (dependable(analysis) and test.independent.regular):
        verdict = "The test cannot show dependence here, whatever its p-value, because " + (
            "the answer changes with the assumed distributions."
            if test.fit.regular and test.independent.regular
            else "one of the two models that it compares is unreliable."
        )
    elif test.p_value >= 1 - analysis.settings.view.level:
        verdict = "The data are compatible with independence, which does not prove it."
    elif tau_in_doubt(analysis):
        verdict = "The data fit better with dependence, but they do not settle the value of tau."
    else:
        verdict = "The data fit better with dependence than chance would explain."
    return (
        f"{verdict} {likelihoods} The likelihood-ratio statistic is {fixed(2)(test.statistic)}, against "
        f"{test.reference}: {p_equals(test.p_value)}."
    )


def _differences(analysis: Analysis, test: IndependenceTest) -> Table:
    patients, bootstrap = chosen_patients(analysis), analysis.bootstrap
    paired = bootstrap if bootstrap and bootstrap.independence else None
    table = test.differences(patients.frame, paired, analysis.settings.view.level)
    names = {name: with_unit(analysis, heading) for name, heading in QUARTILE_NAMES.items()}
    if analysis.fit.model.cure:
        names["cure_probability"] = "Cure probability"
    table = table[table["quantity"].isin(names)].copy()
    cure = table["quantity"] == "cure_probability"
    if not (test.fit.regular and test.independent.regular):
        # Both models at one limit differ by nothing in every resample.
        table.loc[cure & (table["upper"] - table["lower"] < 1e-3), ["lower", "upper"]] = np.nan
    formats, columns = [SHARE if x else TIME for x in cure], Columns()
    columns.add("Profile", [patients.labels[row] for row in table["profile"]])
    columns.add("Quantity", table["quantity"].map(names))
    columns.add("With the copula", table["copula"], formats)
    columns.add("If independent", table["independence"], formats)
    columns.add_interval("Difference", [table[name] for name in ("difference", "lower", "upper")], formats)
    return columns.table(
        "What assuming independence changes",
        about_patients(patients),
        "The quartiles are of the time to the event among the uncured. The difference is independence minus "
        "copula, in percentage points for a probability.",
        f"Both models were refitted to the same resamples. {about_intervals(analysis)}"
        if paired
        else "Its interval needs the bootstrap, which was not run.",
    )


def tau_profile_blocks(analysis: Analysis) -> list[Block]:
    profile = analysis.profile
    if profile is None:
        return absent(analysis, "profile")
    return [Paragraph(sentences(_about_profile(analysis, profile, profile.table()), *profile.notes))]


def tau_figure_blocks(analysis: Analysis) -> list[Block]:
    profile = analysis.profile
    if profile is None:
        return []
    table = profile.table()
    drop = table["log_likelihood"] - table["log_likelihood"].max()
    cut = profile.threshold - table["log_likelihood"].max()
    wanted = [(Axis("Log-likelihood, against the best", limits=(max(drop.min(), 10 * cut), 0.0)), drop)]
    if analysis.fit.model.cure:
        wanted.append((Axis("Cured", percent=True), table["cure_probability"]))
    # A median far beyond follow-up is guesswork, and would flatten the rest of the curve.
    shown = table["latency_median"] <= 10 * analysis.follow_up.longest
    wanted.append(
        (
            Axis(with_unit(analysis, "Median latency")),
            table["latency_median"].where(shown | table["supported"]),
        )
    )
    shades = [] if _at_limit(profile) else [Shade(*piece) for piece in profile.interval]
    references = [[ReferenceLine("y", cut)], [], []]
    panels = [
        Panel(Axis("Tau"), axis, [Series("", table["tau"], values)], references=lines, shades=shades)
        for (axis, values), lines in zip(wanted, references, strict=False)
    ]
    caption = sentences(
        "Tau is held at each value in turn and all else is refitted; zero is independence.",
        "Values whose log-likelihood is above the dashed line fit about as well as the best.",
        shades and "They are shaded.",
        "The other panels show the whole cohort's answer at each value; a jump is a change to another peak.",
    )
    return [Figure("The answer at each value of tau", panels, caption, "x", columns=3)]


def _at_limit(profile: TauProfile) -> bool:
    return any(diagnostic.code == "tau_at_limit" for diagnostic in profile.fit.diagnostics)


def _about_profile(analysis: Analysis, profile: TauProfile, table: pd.DataFrame) -> str:
    supported, pieces = table[table["supported"]], profile.interval
    if _at_limit(profile):
        return (
            "The likelihood rises all the way to the limit of tau, so the profile gives no interval. "
            "The curves "
            "show how much the answer depends on the value of tau that is assumed."
        )
    cure, median = (supported[name].agg(["min", "max"]) for name in ("cure_probability", "latency_median"))
    cured = f"the share cured runs from {SHARE.span(*cure)} and " * analysis.fit.model.cure
    return sentences(
        f"The {interval_name(analysis, 'profile likelihood')} for tau is "
        f"{' or '.join(TAU.span(*piece) for piece in pieces)}.",
        len(pieces) > 1 and "It is in pieces because the likelihood has several peaks.",
        max(abs(pieces[0][0]), abs(pieces[-1][1])) > 0.949
        and "It reaches the limit of tau, and is cut short there.",
        f"Over it, {cured}the median latency runs from {duration(analysis, TIME.span(*median))}.",
        has(analysis, "margin_sensitive") and "That holds for these margins only: others tell another story.",
    )


def margin_blocks(analysis: Analysis) -> list[Block]:
    check = analysis.margins
    if check is None:
        return absent(analysis, "margins")
    fits = check.ranking.fits
    table, columns = check.table.head(len(fits)), Columns()
    columns.add("Latency", [capital(fit.design.latency.label) for fit in fits])
    if analysis.fit.design.censoring:
        columns.add("Censoring", [capital(x.design.censoring.label) for x in fits if x.design.censoring])
    columns.add("ΔAIC", table["delta_aic"], _ONE_DECIMAL)
    add_answers(columns, analysis, table)
    verdicts = np.select(
        [[fit.model == check.fit.model for fit in fits], table["another_story"], table["contender"]],
        ["Reported", "Another story", "Agrees"],
        "Fits much worse",
    )
    columns.add("Remarks", [remarks(fit, [verdict]) for fit, verdict in zip(fits, verdicts, strict=True)])
    if check.dissenters:
        verdict = "The answer changes with the choice of margins, as the warning says."
    elif check.contenders:
        verdict = "Every other margin that fits about as well, or better, tells the same story."
    else:
        verdict = (
            "No other margin fits nearly as well." if len(fits) > 1 else "No other margin could be fitted."
        )
    better = fits[0].aic < check.fit.aic - 2 and (
        "One fits better than the reported model, "
        f"by {_ONE_DECIMAL(check.fit.aic - fits[0].aic)} AIC points: "
        f"{fits[0].label}{'' if fits[0].regular else ', itself unreliable'}."
    )
    advice = check.alternative and not check.alternative.regular and NO_SOUND_ALTERNATIVE
    opening = (
        "The margins are the assumed distributions of the latency and of the time to dependent censoring."
    )
    caption = (
        "One margin is changed at a time. ΔAIC is against the reported model, and a negative one is better. "
        "Another story means a tau that differs by over 0.2, a share cured by over 5 points, "
        "or a median by over "
        "a quarter."
    )
    return [
        Paragraph(sentences(opening, verdict, better, advice)),
        columns.table("The answer under other margins", caption, about_remarks(fits)),
        *failure_blocks(analysis, check.ranking),
    ]


def contribution_blocks(analysis: Analysis) -> list[Block]:
    if analysis.contributions is None:
        return absent(analysis, "contributions")
    table, columns = analysis.contributions.table, Columns()
    columns.add("Parameter", map(parameter_name, table["parameter"]))
    columns.add("Covariate dropped", table["covariate"])
    columns.add("Coefficients", table["df"], INTEGER)
    columns.add("ΔAIC", table["delta_aic"], _ONE_DECIMAL)
    columns.add("Statistic", table["statistic"], fixed(2))
    columns.add("p-value", table["p_value"], P_VALUE)
    if table["note"].any():
        columns.add("Remarks", table["note"])
    count = int((table["delta_aic"] < 0).sum())
    verdict = f"{count} of the {len(table)} smaller models {'has' if count == 1 else 'have'} a lower AIC."
    return [
        Paragraph(
            f"Each covariate is dropped from each parameter in turn, and the model is refitted. {verdict}"
        ),
        columns.table(
            "Covariate contributions",
            "A positive ΔAIC means that the model is worse without the covariate. The p-values are from "
            "likelihood-ratio tests, with no allowance for their number.",
            about_choosing(analysis),
        ),
    ]

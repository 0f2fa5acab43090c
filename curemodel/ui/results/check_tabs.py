"""The tabs of the Checks page."""

import streamlit as st

from curemodel.analysis.analysis import Analysis
from curemodel.estimation.fitting import Fit
from curemodel.report import checks, goodness
from curemodel.report import cohort as describe
from curemodel.report.formats import fixed
from curemodel.report.view import resolved
from curemodel.report.wording import checks_not_run
from curemodel.ui.results.actions import offer_adoption, offer_bootstrap, offer_checks, offer_choice
from curemodel.ui.results.choices import choose_stratum
from curemodel.ui.results.frame import Tab, draw
from curemodel.ui.workspace import Workspace

_MOST_BUTTONS = 6


def _offer(workspace: Workspace, analysis: Analysis, name: str) -> None:
    if name in checks_not_run(analysis):
        offer_checks(workspace, analysis, [name], "Run this check")


def _independence(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, checks.independence_blocks(analysis))
    _offer(workspace, analysis, "independence")
    if analysis.independence and not analysis.bootstrap:
        offer_bootstrap(workspace, analysis)


def _profile(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, checks.tau_profile_blocks(analysis), checks.tau_figure_blocks(analysis))
    _offer(workspace, analysis, "profile")


def _margins(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, checks.margin_blocks(analysis))
    _offer(workspace, analysis, "margins")
    if check := analysis.margins:
        fits = sorted(check.ranking.fits, key=lambda fit: (not fit.regular, fit is not check.alternative))
        offer_choice(workspace, analysis, fits, "margins")


def _goodness(workspace: Workspace, analysis: Analysis) -> None:
    verdict, *table = goodness.goodness_blocks(analysis)
    draw(workspace, [verdict])
    _offer(workspace, analysis, "goodness")
    if analysis.goodness:
        choose_stratum(workspace, analysis)
    draw(workspace, goodness.goodness_figure_blocks(analysis), table, goodness.residual_blocks(analysis))


def _contributions(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, checks.contribution_blocks(analysis))
    _offer(workspace, analysis, "contributions")
    if analysis.contributions is None:
        return
    reduced = {
        f"Drop “{x.covariate}” from {x.parameter.replace('_', ' ')} (ΔAIC "
        f"{fixed(1)(x.result.aic - analysis.fit.aic)}"
        f"{', unreliable' * (not x.result.regular)})": x.result
        for x in analysis.contributions.reductions
        if isinstance(x.result, Fit)
    }
    labels = sorted(reduced, key=lambda label: reduced[label].aic)
    better = [label for label in labels if reduced[label].aic < analysis.fit.aic][:_MOST_BUTTONS]
    st.markdown("**Adopt a smaller model**")
    with st.container(horizontal=True):
        for number, label in enumerate(better):
            offer_adoption(workspace, analysis, reduced[label], label, f"reduced-{number}")
    if others := labels[len(better) :]:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = st.selectbox("Any other" if better else "None has a lower AIC", others, width=620)
            offer_adoption(workspace, analysis, reduced[label], "Adopt this model", "reduced")


def _follow_up(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, goodness.follow_up_blocks(analysis))
    choose_stratum(workspace, analysis)
    if stratum := resolved(analysis).stratum:
        draw(workspace, describe.follow_up_blocks(analysis.cohort, stratum))


def _identifiability(workspace: Workspace, analysis: Analysis) -> None:
    draw(workspace, goodness.identifiability_blocks(analysis))


CHECK_TABS: dict[str, Tab] = {
    "Independence": _independence,
    "Profile of tau": _profile,
    "Margins": _margins,
    "Goodness of fit": _goodness,
    "Covariates": _contributions,
    "Follow-up": _follow_up,
    "Identifiability": _identifiability,
}

"""Which families to try, and how to rank them."""

from collections.abc import Iterable

import streamlit as st

from curemodel.estimation.selection import DEFAULT_LATENCY
from curemodel.families.copulas import COPULAS
from curemodel.families.margins import MARGINS
from curemodel.model.spec import LATENCY_FAMILIES
from curemodel.ui.model.state import Choices, tied
from curemodel.values.problems import joined

_SIDES = {1: "tau ≥ 0", -1: "tau ≤ 0", 0: "either sign"}


def show_families(choices: Choices, dependent: bool) -> None:
    """`dependent` says whether any patient has dependent censoring."""
    with st.container(horizontal=True, gap="large"):
        st.radio(
            "Which models?",
            [True, False],
            format_func={True: "Choose for me", False: "Pick the families"}.__getitem__,
            horizontal=True,
            **tied(choices, "automatic"),
        )
        st.radio(
            "Rank them by",
            ["aic", "bic"],
            format_func=str.upper,
            horizontal=True,
            help="Both reward fit and penalise extra coefficients; the lowest wins. BIC penalises them more.",
            **tied(choices, "criterion"),
        )
    with st.container():
        if not choices.automatic:
            _pickers(choices, dependent)
        elif dependent:
            st.write(
                f"Tries {len(COPULAS)} forms of dependence between the event and censoring (copulas), "
                f"independence among them, each with {family_names(DEFAULT_LATENCY)} times."
            )
        else:
            st.write(f"Tries {family_names(DEFAULT_LATENCY)} times to the event.")


def family_names(names: Iterable[str]) -> str:
    return joined([MARGINS[name].label for name in names], most=len(MARGINS))


def _pickers(choices: Choices, dependent: bool) -> None:
    columns = iter(st.columns(3))
    if dependent:
        next(columns).multiselect(
            "Copulas",
            list(COPULAS),
            format_func=_copula,
            placeholder="Choose one or more",
            help="The form of the dependence. With a positive Kendall's tau, patients who are nearer to the "
            "event are also likelier to be censored early.",
            **tied(choices, "copula"),
        )
    next(columns).multiselect(
        "Latency families",
        LATENCY_FAMILIES,
        format_func=_margin,
        placeholder="Choose one or more",
        help="The distribution of the time to the event among patients who are not cured.",
        **tied(choices, "latency"),
    )
    if dependent:
        next(columns).multiselect(
            "Censoring families",
            list(MARGINS),
            format_func=_margin,
            placeholder="The same as the latency",
            help="The distribution of the time to dependent censoring. Gompertz is the usual law of death "
            "from other causes.",
            **tied(choices, "censoring"),
        )


def _copula(name: str) -> str:
    copula = COPULAS[name]
    return capitalised(copula.label) + ("" if name == "independence" else f" ({_SIDES[copula.side]})")


def _margin(name: str) -> str:
    return capitalised(MARGINS[name].label)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]

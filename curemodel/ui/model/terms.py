"""What acts on each parameter: the grid, reference levels, splines and interactions."""

from functools import partial
from itertools import combinations

import streamlit as st

from curemodel.analysis.plan import Plan
from curemodel.data.cohort import Cohort
from curemodel.model.spec import ROLES
from curemodel.model.terms import Interaction, Spline, Term
from curemodel.ui.data.widgets import including
from curemodel.ui.model.families import family_names
from curemodel.ui.model.state import Advanced, levels, numeric_covariates, tied
from curemodel.ui.text import literal
from curemodel.ui.widgets import bound
from curemodel.wording.phrases import parameter_name

_MARGINS = {"latency": "time to the event if not cured", "censoring": "time to dependent censoring"}


def term_name(term: Term) -> str:
    if isinstance(term, Interaction):
        return f"{term.first} × {term.second}"
    return f"spline of {term.column}" if isinstance(term, Spline) else term


def parameters_in_use(plan: Plan, dependent: bool) -> dict[str, tuple[str, str]]:
    """The parameters that covariates can act on, each with its name and what it is."""
    rows = {}
    if dependent and not plan.auto and plan.tau is None and plan.copula != ["independence"]:
        rows["tau"] = "Tau", "strength of the dependence"
    if plan.cure != "no":
        rows["incidence"] = "Incidence", "chance of not being cured"
    for role in ROLES if dependent else ("latency",):
        for name, families in plan.margin_parameters(role).items():
            rows[name] = parameter_name(name), family_names(families) if families else _MARGINS[role]
    return rows


def show_terms(advanced: Advanced, plan: Plan, cohort: Cohort, dependent: bool) -> None:
    if not plan.covariates:
        st.write("The cohort has no covariates. You can add some on the Data page.")
        return
    left, right = st.columns(2)
    with left:
        _splines(advanced, plan, cohort)
    with right:
        _interactions(advanced, plan)
    _references(advanced, plan, cohort)
    if plan.latency != []:
        st.markdown("**Which covariates act on which parameter**")
        with st.container(gap="xsmall"):
            for parameter, (name, meaning) in parameters_in_use(plan, dependent).items():
                _grid_row(advanced, plan, parameter, f"{name} :gray[:small[{meaning}]]")


def _grid_row(advanced: Advanced, plan: Plan, parameter: str, title: str) -> None:
    heading, boxes = st.columns([1, 2], vertical_alignment="center")
    heading.markdown(title)
    with boxes.container(horizontal=True, gap="medium", key=f"model-grid-{parameter}"):
        for place, term in enumerate(plan.terms):
            store = partial(advanced.placed.__setitem__, (term, parameter))
            st.checkbox(
                literal(term_name(term)),
                disabled=not plan.can_act(term, parameter),
                **bound(f"model-acts-{parameter}-{place}", plan.acts(term, parameter), store),
            )


def _splines(advanced: Advanced, plan: Plan, cohort: Cohort) -> None:
    splines, numeric = [term for term in plan.extras if isinstance(term, Spline)], numeric_covariates(cohort)
    st.multiselect(
        "Splines",
        numeric,
        placeholder="None: every effect is a straight line" if numeric else "There is no numeric covariate",
        disabled=not numeric,
        help="A natural cubic spline lets the effect of a numeric covariate bend.",
        **tied(advanced, "splines", [spline.column for spline in splines]),
    )
    for place, spline in enumerate(splines):
        st.number_input(
            f"Degrees of freedom for {literal(spline.column)}",
            min_value=2,
            max_value=10,
            **bound(f"model-df-{place}", spline.df, partial(_set_df, advanced, spline)),
        )


def _set_df(advanced: Advanced, spline: Spline, df: int) -> None:
    advanced.spline_df[spline.column] = df
    advanced.placed = {
        (Spline(spline.column, df) if term == spline else term, parameter): acts
        for (term, parameter), acts in advanced.placed.items()
    }


def _interactions(advanced: Advanced, plan: Plan) -> None:
    chosen = [term for term in plan.extras if isinstance(term, Interaction)]
    pairs = including((Interaction(*pair) for pair in combinations(plan.covariates, 2)), *chosen)
    st.multiselect(
        "Interactions",
        pairs,
        format_func=term_name,
        placeholder="None" if pairs else "An interaction needs two covariates",
        disabled=not pairs,
        help="An interaction lets the effect of one covariate differ with another.",
        **tied(advanced, "interactions", chosen),
    )


def _references(advanced: Advanced, plan: Plan, cohort: Cohort) -> None:
    with st.container(horizontal=True):
        for place, (name, names) in enumerate(levels(cohort).items()):
            store = partial(advanced.reference.__setitem__, name)
            st.selectbox(
                f"Reference level of {literal(name)}",
                names,
                width=300,
                help="The other levels are compared with this one. It changes no prediction.",
                **bound(f"model-reference-{place}", plan.reference.get(name, names[0]), store),
            )

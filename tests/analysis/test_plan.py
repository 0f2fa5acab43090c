from curemodel import Interaction, Model, Spline
from curemodel.analysis.plan import Plan
from curemodel.estimation.selection import grid

COVARIATES = ("age", "stage")


def test_no_choice_gives_the_papers_24():
    assert list(Plan(COVARIATES).candidates()) == grid()
    assert len(grid()) == 24


def test_a_parameter_of_one_family_leaves_the_others_alone():
    plan = Plan(COVARIATES, ["frank"], ["weibull", "lognormal"], placed={("age", "latency_shape"): False})
    assert plan.candidates() == (Model(terms={"latency_shape": ["stage"]}), Model(latency="lognormal"))


def test_a_margins_terms_carry_over_to_families_that_the_margin_check_tries():
    placed = {("stage", "latency_shape"): False, ("stage", "latency_scale"): False}
    (model,) = Plan(COVARIATES, ["frank"], ["weibull"], extras=(Spline("age"),), placed=placed).candidates()
    other = model.with_families("lognormal", "gompertz")
    assert other.terms_on("latency_meanlog", COVARIATES) == (Spline("age"),)


def test_an_interaction_acts_only_where_both_covariates_do():
    pair, placed = Interaction(*COVARIATES), {("age", "tau"): True, ("age", "incidence"): False}
    (model,) = Plan(COVARIATES, ["frank"], ["weibull"], extras=(pair,), placed=placed).candidates()
    terms = [model.terms_on(name, COVARIATES) for name in ("tau", "incidence", "censoring_scale")]
    assert terms == [("age",), ("stage",), ("age", "stage", pair)]


def test_both_adds_each_candidate_without_cure():
    assert Plan((), ["joe"], ["gamma"], cure="both").candidates() == (
        Model("joe", "gamma"),
        Model("joe", "gamma", cure=False),
    )


def test_with_both_the_form_is_that_of_the_candidates_with_cure():
    assert Plan((), ["joe"], ["gamma"], cure="both", form="non_mixture").candidates() == (
        Model("joe", "gamma", form="non_mixture"),
        Model("joe", "gamma", cure=False),
    )

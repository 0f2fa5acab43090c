from argparse import ArgumentParser

import pytest

import curemodel as cm
from curemodel.commands import model_options
from curemodel.errors import ModelError
from tests.analysis.samples import trial


def settings(flags):
    parser = ArgumentParser()
    model_options.add_arguments(parser)
    return model_options.settings_from(parser.parse_args(flags.split()), trial())


def test_auto_takes_its_template_and_assumptions_from_the_flags():
    found = settings(
        "--auto --terms censoring Age --spline Age 2 incidence --reference Arm=Treatment "
        "--tau-range -0.2 0.7 --assumed-tau 0.3"
    )
    terms = {"incidence": ["Age", "Arm", cm.Spline("Age", 2)], "censoring": ["Age"]}
    assert found.candidates == (cm.Model(terms=terms, reference={"Arm": "Treatment"}),)
    assert (found.auto, found.tau_range, found.assumed_tau) == (True, (-0.2, 0.7), 0.3)
    assert (settings("").auto, len(settings("").candidates)) == (False, 24)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--auto --copula frank", "what --copula would set"),
        ("--auto --tau 0", "--assumed-tau in place of --tau"),
        ("--auto --criterion bic", "what --criterion would set"),
        ("--auto --cure no", "what --cure would set"),
        ("--auto --form non_mixture", "what --form would set"),
        ("--form non_mixture --cure no", "non-mixture form has a cured fraction"),
        ("--auto --latency-knots 3", "what --latency-knots would set"),
        ("--auto --terms tau Age", "terms cannot go on “tau”"),
        ("--auto --spline Age latency_shape", "terms cannot go on “latency_shape”"),
        ("--assumed-tau 0.2", "Add --auto"),
        ("--censoring-knots 3", "Only a spline has knots"),
    ],
)
def test_flags_that_contradict_each_other_are_refused(flags, message):
    with pytest.raises(ModelError, match=message):
        settings(flags)


def test_knots_go_to_the_splines_among_the_candidates():
    found = settings("--copula frank --latency weibull spline --latency-knots 4 --censoring-knots 2")
    assert found.candidates == (cm.Model(), cm.Model(latency="spline", latency_knots=4, censoring_knots=2))


def test_a_mortality_ratio_is_typed_like_any_other_number():
    parser = ArgumentParser()
    model_options.add_arguments(parser)
    assert parser.parse_args(["--mortality-ratio", "0,8", "1,25"]).mortality_ratio == [0.8, 1.25]

"""The options of `curemodel fit` that say what to fit, check and show."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from curemodel.analysis.plan import CURE, ROLES, Plan
from curemodel.analysis.settings import CHECKS, DEFAULT_CHECKS, Settings, View, checks_named
from curemodel.analysis.validation import covariate_named
from curemodel.data.cohort import Cohort
from curemodel.errors import ModelError
from curemodel.estimation.selection import DEFAULT_LATENCY
from curemodel.families.copulas import COPULAS
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.families.margins import MARGINS
from curemodel.model.spec import LATENCY_FAMILIES, check_name
from curemodel.model.terms import Interaction, Spline, Term, columns_of
from curemodel.values.problems import listed, quoted


def add_arguments(parser: ArgumentParser) -> None:
    _add_families(parser)
    _add_form(parser)
    _add_checks(parser)
    _add_view(parser)


def settings_from(arguments: Namespace, cohort: Cohort) -> Settings:
    view = View(
        arguments.stratum,
        arguments.axis,
        tuple({**_assignments(cohort, "--profile", texts)} for texts in arguments.profile or []),
        arguments.horizon,
        arguments.level,
    )
    return Settings(
        _plan(arguments, cohort).candidates(),
        arguments.criterion,
        checks=checks_named(arguments.checks or DEFAULT_CHECKS),
        replicates=arguments.bootstrap,
        seed=arguments.seed,
        view=view,
        prefer_regular=arguments.prefer_regular,
    )


def _add_families(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "families", "Every combination is fitted; 'all' names them all."
    ).add_argument
    for flag, names, default in [
        ("--copula", COPULAS, "all"),
        ("--latency", LATENCY_FAMILIES, " ".join(DEFAULT_LATENCY)),
        ("--censoring", MARGINS, "the same as the latency"),
    ]:
        add(flag, nargs="+", action="extend", metavar="NAME", help=f"{', '.join(names)} (default: {default})")
    add(
        "--criterion",
        choices=["aic", "bic"],
        type=str.lower,
        default="aic",
        help="the lowest wins (default: aic)",
    )
    add(
        "--prefer-regular",
        action="store_true",
        help="if the winner is at a limit, report the best that is not",
    )


def _add_form(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "form of the model",
        "A PARAMETER is tau, incidence, latency, censoring, or one of a margin's own, such as latency_shape. "
        "By default every covariate acts on all but tau.",
    ).add_argument
    for flag, metavar, meaning in [
        ("--terms", ("PARAMETER", "COL"), "the covariates on a parameter; none if no COL follows"),
        (
            "--spline",
            ("COL [DF]", "PARAMETER"),
            "a spline (default: 3 degrees of freedom, wherever COL acts)",
        ),
        ("--interaction", ("COL COL", "PARAMETER"), "an interaction (default: wherever both act)"),
    ]:
        add(flag, nargs="+", action="append", metavar=metavar, help=meaning)
    add("--reference", nargs="+", action="extend", metavar="COL=LEVEL", help="reference levels")
    add("--link", choices=list(INCIDENCE_LINKS), default="logit", help="of the incidence (default: logit)")
    add("--cure", choices=list(CURE), default="yes", help="fit with a cured fraction, without, or both ways")
    add("--tau", type=float, metavar="X", help="fix Kendall's tau")
    add("--truncate-quantile", type=float, metavar="P", help="end the latency at this quantile, such as 0.99")
    add("--truncate-time", type=float, metavar="T", help="end the latency at this time")


def _add_checks(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("checks and intervals").add_argument
    meaning = f"all, none, or any of {', '.join(CHECKS)} (default: {' '.join(DEFAULT_CHECKS)})"
    add("--checks", nargs="+", action="extend", metavar="NAME", help=meaning)
    add(
        "--bootstrap", type=int, default=0, metavar="N", help="bootstrap replicates (default: Wald intervals)"
    )
    add("--seed", type=int, default=1, metavar="N", help="of the bootstrap (default: 1)")
    add("--level", type=float, default=0.95, metavar="P", help="the confidence level (default: 0.95)")


def _add_view(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what to show", "Each is chosen from the cohort unless given."
    ).add_argument
    add(
        "--profile",
        nargs="+",
        action="append",
        metavar="COL=V",
        help="a patient to predict for; repeat for more",
    )
    add("--stratum", metavar="COL", help="the covariate whose groups get a curve each")
    add("--axis", metavar="COL", help="the numeric covariate against which the cure probability is drawn")
    add("--horizon", type=float, metavar="T", help="the time for the restricted mean and survival")


def _plan(arguments: Namespace, cohort: Cohort) -> Plan:
    covariates = tuple(cohort.covariates.columns)
    families = {name: getattr(arguments, name) for name in ("copula", *ROLES)}
    bare = Plan(covariates, **families)
    parameters = [
        "tau",
        "incidence",
        *ROLES,
        *(name for role in ROLES for name in bare.margin_parameters(role)),
    ]
    extras = [_extra(cohort, "--spline", words) for words in arguments.spline or []]
    extras += [_extra(cohort, "--interaction", words) for words in arguments.interaction or []]
    placed: dict[tuple[Term, str], bool] = {}
    for parameter, *columns in arguments.terms or []:
        check_name("parameter", parameter, parameters)
        placed = {(name, parameter): False for name in covariates} | placed
        placed |= {(covariate_named(cohort, name), parameter): True for name in columns}
    for term, targets in extras:
        if targets:
            placed = {(term, name): False for name in ("tau", "incidence", *ROLES)} | placed
        for parameter in targets:
            check_name("parameter", parameter, parameters)
            placed |= {(part, parameter): True for part in (term, *columns_of(term))}
    names = ("link", "cure", "tau", "truncate_quantile", "truncate_time")
    return Plan(
        covariates,
        extras=tuple(dict(extras)),
        placed=placed,
        reference=_assignments(cohort, "--reference", arguments.reference or []),
        **families | {name: getattr(arguments, name) for name in names},
    )


def _extra(cohort: Cohort, flag: str, words: list[str]) -> tuple[Spline | Interaction, list[str]]:
    """The term, and the parameters that were named after it."""
    first, rest = covariate_named(cohort, words[0]), words[1:]
    if flag == "--spline":
        return (
            (Spline(first, int(rest[0])), rest[1:]) if rest and rest[0].isdecimal() else (Spline(first), rest)
        )
    if not rest:
        raise ModelError("After --interaction, give two covariates, as in --interaction age stage.")
    return Interaction(first, covariate_named(cohort, rest[0])), rest[1:]


def _assignments(cohort: Cohort, flag: str, texts: Iterable[str]) -> dict[str, str]:
    return dict(_assignment(cohort, flag, text) for text in texts)


def _assignment(cohort: Cohort, flag: str, text: str) -> tuple[str, str]:
    """Split COL=V after the longest covariate's name, since both sides can hold an equals sign."""
    for place in reversed([place for place, letter in enumerate(text) if letter == "="]):
        try:
            return covariate_named(cohort, text[:place]), text[place + 1 :]
        except ModelError:
            continue
    known = listed(cohort.covariates.columns, 20) or "none"
    raise ModelError(
        f"{flag} takes a covariate and a value, as in age=60, and found {quoted(text)}. "
        f"The covariates are: {known}."
    )

"""A model's description: families, terms and options, apart from any data."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar

from curemodel.errors import ModelError
from curemodel.families.copulas import COPULAS, EVERY_COPULA, RIVAL
from curemodel.families.forms import CURE_FORMS, FORMS, MIXTURE
from curemodel.families.links import INCIDENCE_LINKS
from curemodel.families.margins import MARGINS
from curemodel.model.terms import Term, complete, term_from_json, term_to_json

Value = TypeVar("Value")
LATENCY_FAMILIES = tuple(name for name, margin in MARGINS.items() if margin.for_latency)
ROLES = ("latency", "censoring")
MOST_KNOTS = 12


class Frozen(Mapping[str, Value]):
    """A mapping that cannot change and, unlike a mapping proxy, can be hashed and sent to a worker."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, repr=False)
class Model:
    """A cure model whose event and dependent censoring times are joined by a copula.

    The incidence π is the probability of being uncured, and G the latency family's distribution function. The
    event time has F_T = π G in the mixture form, and F_T = 1 − (1 − π)^G in the non-mixture form. With the
    censoring time's F_C, P(T ≤ t, C ≤ c) = copula(F_T(t), F_C(c)). Kendall's tau, π and every parameter of
    the two margins has a linear predictor of its own.

    Arguments:
        copula: "frank", "gaussian", "gumbel", "joe", "clayton90", "clayton180", "clayton270" or
            "independence".
        latency: "weibull", "gamma", "lognormal", "loglogistic", "logt", "gengamma" or "spline".
        censoring: any of those, or "gompertz". By default it is the same family as `latency`.
        terms: the terms on each parameter, by its name. "latency" and "censoring" stand for all of that
            margin's parameters, and "latency_shapes" and "censoring_shapes" for all but the one that sets its
            timing. By default the cohort's covariates act on every parameter but tau.
        reference: the reference level of each categorical covariate; by default its first.
        link: of the incidence: "logit", "probit" or "cloglog".
        cure: False gives the same model without a cured fraction.
        form: "mixture", or "non_mixture" for the promotion time model. In both the latency, the event time of
            the uncured, has the distribution F_T / π. Only in the mixture is that G.
        tau: holds Kendall's tau at this value instead of estimating it.
        truncate_quantile: ends the latency at this quantile of each patient's own distribution. It needs
            the mixture form.
        truncate_time: ends the latency at this time. A spline latency with cure ends at the last event unless
            a time is given.
        latency_knots: the number of knots of a spline latency; by default chosen from the number of events.
        censoring_knots: the same for a spline censoring margin.

    Returns:
        A description that holds no data, for `fit`, `select` and `analyse`.

    Example:
        >>> cm.Model("joe", "lognormal", terms={"censoring": ["Age"]})
        Model('joe', 'lognormal', 'lognormal', terms={'censoring': ('Age',)})
    """

    copula: str = "frank"
    latency: str = "weibull"
    censoring: str = ""
    _: KW_ONLY
    terms: Mapping[str, Sequence[Term]] = field(default_factory=dict)
    reference: Mapping[str, str] = field(default_factory=dict)
    link: str = "logit"
    cure: bool = True
    form: str = "mixture"
    tau: float | None = None
    truncate_quantile: float | None = None
    truncate_time: float | None = None
    latency_knots: int | None = None
    censoring_knots: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "censoring", self.censoring or self.latency)
        if self.copula != RIVAL.name:
            check_name("copula", self.copula, COPULAS)
        check_name("latency family", self.latency, LATENCY_FAMILIES)
        check_name("censoring family", self.censoring, MARGINS)
        check_name("incidence link", self.link, INCIDENCE_LINKS)
        if not isinstance(self.cure, bool):
            raise ModelError(f"cure must be True or False, not {self.cure!r}.")
        if not isinstance(self.terms, Mapping) or not isinstance(self.reference, Mapping):
            raise ModelError('terms and reference are dictionaries, as in terms={"tau": ["age"]}.')
        for name in self.terms:
            check_name("parameter", name, term_keys(self.latency, self.censoring))
        terms = {name: _as_terms(name, given) for name, given in self.terms.items()}
        reference = {name: str(level) for name, level in self.reference.items()}
        object.__setattr__(self, "terms", Frozen(terms))
        object.__setattr__(self, "reference", Frozen(reference))
        self._check_tau()
        self._check_truncation()
        self._check_splines()
        self._check_form()

    def __repr__(self) -> str:
        """The three families, and the options that are not at their defaults."""
        default = Model()
        arguments = [repr(self.copula), repr(self.latency), repr(self.censoring)]
        for option in fields(self):
            value = getattr(self, option.name)
            if option.kw_only and value != getattr(default, option.name):
                arguments.append(f"{option.name}={value!r}")
        line = f"Model({', '.join(arguments)})"
        return line if len(line) <= 100 else "Model(\n    " + ",\n    ".join(arguments) + ",\n)"

    def _check_form(self) -> None:
        check_name("form", self.form, CURE_FORMS)
        form = FORMS[self.form]
        if not self.cure and form is not MIXTURE:
            raise ModelError(
                f"The {form.label} form has a cured fraction, so it cannot be fitted without cure. Choose "
                "one of the two."
            )
        if self.truncate_quantile is not None and not form.latency_is_margin:
            raise ModelError(
                f"In the {form.label} form the latency ends at a time, not at a quantile. Give a time, or "
                "neither."
            )

    def _check_tau(self) -> None:
        if self.tau is None:
            return
        copula = EVERY_COPULA[self.copula]
        low, high = copula.tau_range
        if not isinstance(self.tau, Real) or not low <= self.tau <= high:
            raise ModelError(
                f"Tau cannot be fixed at {self.tau!r} with the {copula.label} copula, whose "
                f"tau runs from {low:g} to {high:g}. Choose a value in that range or another copula."
            )
        if self.terms.get("tau"):
            raise ModelError("Tau cannot be fixed and also depend on covariates. Choose one of the two.")
        object.__setattr__(self, "tau", float(self.tau))

    def _check_truncation(self) -> None:
        if self.truncate_quantile is not None and self.truncate_time is not None:
            raise ModelError("The latency can be truncated at a quantile or at a time, but not at both.")
        for value, low, high, wanted in (
            (self.truncate_quantile, 0.5, 1.0, "quantile must lie between 0.5 and 1, for example 0.99"),
            (self.truncate_time, 0.0, math.inf, "time must be a positive number"),
        ):
            if value is not None and not (isinstance(value, Real) and low < value < high):
                raise ModelError(f"The truncation {wanted}; found {value!r}.")

    def _check_splines(self) -> None:
        if MARGINS[self.latency].flexible and self.truncate_quantile is not None:
            raise ModelError("A spline latency ends at a time, not at a quantile. Give a time, or neither.")
        for role in ROLES:
            if (knots := getattr(self, f"{role}_knots")) is None:
                continue
            if not MARGINS[getattr(self, role)].flexible:
                raise ModelError(f"Only a spline has knots. Make the {role} a spline, or leave them out.")
            if (
                isinstance(knots, bool)
                or not isinstance(knots, Integral)
                or not 1 <= int(knots) <= MOST_KNOTS
            ):
                raise ModelError(
                    f"The {role} spline has {knots!r} knots. Use a whole number from 1 to {MOST_KNOTS}."
                )
            object.__setattr__(self, f"{role}_knots", int(knots))

    @property
    def truncated(self) -> bool:
        asked = self.truncate_quantile is not None or self.truncate_time is not None
        return asked or (self.cure and MARGINS[self.latency].flexible)

    @property
    def flexible(self) -> bool:
        """Whether either margin is a spline."""
        return MARGINS[self.latency].flexible or MARGINS[self.censoring].flexible

    @property
    def estimates_tau(self) -> bool:
        return self.copula != "independence" and self.tau is None

    def terms_on(self, parameter: str, covariates: Iterable[str]) -> tuple[Term, ...]:
        """The terms that act on a parameter, in a cohort with these covariates."""
        default = () if parameter == "tau" else tuple(covariates)
        role, _, name = parameter.partition("_")
        is_shape = role in ROLES and name not in ("", MARGINS[getattr(self, role)].timing)
        most_specific_first = (parameter, f"{role}_shapes", role) if is_shape else (parameter, role)
        for key in most_specific_first:
            if key in self.terms:
                return complete(tuple(self.terms[key]))
        return complete(default)

    def with_families(self, latency: str, censoring: str) -> "Model":
        """The same model with other margins. Terms and options that they cannot take are left behind."""
        keys = term_keys(latency, censoring)
        terms = {name: terms for name, terms in self.terms.items() if name in keys}
        dropped: dict[str, Any] = dict.fromkeys(inapplicable_options(latency, censoring))
        return replace(self, latency=latency, censoring=censoring, terms=terms, **dropped)

    def without_cure(self) -> "Model":
        """The same margins with no cured fraction, and so with no form of cure."""
        return replace(self, cure=False, form=MIXTURE.name)

    def independent(self) -> "Model":
        """The same model with independent censoring."""
        terms = {name: terms for name, terms in self.terms.items() if name != "tau"}
        return replace(self, copula="independence", tau=None, terms=terms)

    def event_part(self) -> "Model":
        """The event time's part: the same for all models that differ only in the copula and the censoring."""
        terms = {key: terms for key, terms in self.terms.items() if key.startswith(("incidence", "latency"))}
        return replace(self.independent(), censoring="weibull", censoring_knots=None, terms=terms)

    def to_dict(self) -> dict[str, Any]:
        """The model as plain values, as a saved analysis keeps it.

        Returns:
            A dictionary that `json.dumps` can write, and `from_dict` can read.

        Example:
            >>> cm.Model("gumbel").to_dict()["copula"]
            'gumbel'
        """
        return {item.name: getattr(self, item.name) for item in fields(self)} | {
            "terms": {name: [term_to_json(term) for term in terms] for name, terms in self.terms.items()},
            "reference": dict(self.reference),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Model":
        """A model from its plain values.

        Arguments:
            values: As `to_dict` gives them. An option that is absent takes its default.

        Returns:
            The model.

        Example:
            >>> cm.Model.from_dict({"copula": "gumbel"}) == cm.Model("gumbel")
            True
        """
        try:
            terms = {
                name: [term_from_json(term) for term in terms]
                for name, terms in values.get("terms", {}).items()
            }
            return cls(**{**values, "terms": terms})
        except (TypeError, AttributeError) as error:
            raise ModelError(f"This does not describe a model: {error}.") from error


def margin_parameters(role: str, family: str) -> list[str]:
    """For example latency_shape and latency_scale."""
    return [f"{role}_{parameter.name}" for parameter in MARGINS[family].parameters]


def term_keys(latency: str, censoring: str) -> list[str]:
    """The names under which `Model.terms` takes terms."""
    margins = [*margin_parameters("latency", latency), *margin_parameters("censoring", censoring)]
    return ["tau", "incidence", *ROLES, *margins, *(f"{role}_shapes" for role in ROLES)]


def inapplicable_options(latency: str, censoring: str) -> list[str]:
    """The options of `Model` that these margins cannot take."""
    options = ["truncate_quantile" if MARGINS[latency].flexible else "latency_knots"]
    if not MARGINS[censoring].flexible:
        options.append("censoring_knots")
    return options


def check_name(kind: str, name: object, choices: Collection[str]) -> None:
    if not isinstance(name, str) or name not in choices:
        raise ModelError(f"There is no {kind} called “{name}” here. Choose from: {', '.join(choices)}.")


def _as_terms(parameter: str, terms: Any) -> tuple[Term, ...]:
    listed = tuple(terms) if isinstance(terms, Iterable) and not isinstance(terms, str) else (terms,)
    if all(isinstance(term, Term) for term in listed):
        return listed
    raise ModelError(f"The terms on {parameter} must be a list of covariates, splines and interactions.")

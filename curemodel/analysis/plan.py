"""The choices of the Model page and of `curemodel fit`, and the candidate models that they stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from curemodel.estimation.selection import grid
from curemodel.families.forms import MIXTURE
from curemodel.families.margins import MARGINS
from curemodel.model.spec import ROLES, Model, margin_parameters
from curemodel.model.terms import Interaction, Spline, Term, columns_of

CURE = {"yes": (True,), "no": (False,), "both": (True, False)}


@dataclass(frozen=True)
class Plan:
    """Families left as None take `select`'s defaults.

    `placed` says whether a term acts on a parameter, or on all those of "latency" or "censoring". Where it is
    silent a covariate acts on everything but tau, and one of the `extras` wherever its covariates do.
    With `auto` the one candidate is the template of the automatic choice. That changes the families, so terms
    are placed on whole margins. `spline_end` ends the spline latencies alone. Where `cure` is "both", `form`
    is that of the candidates with cure.
    """

    covariates: tuple[str, ...]
    copula: Sequence[str] | None = None
    latency: Sequence[str] | None = None
    censoring: Sequence[str] | None = None
    extras: tuple[Spline | Interaction, ...] = ()
    placed: Mapping[tuple[Term, str], bool] = field(default_factory=dict)
    reference: Mapping[str, str] = field(default_factory=dict)
    link: str = "logit"
    cure: str = "yes"
    form: str = "mixture"
    tau: float | None = None
    truncate_quantile: float | None = None
    truncate_time: float | None = None
    latency_knots: int | None = None
    censoring_knots: int | None = None
    spline_end: float | None = None
    auto: bool = False

    @property
    def terms(self) -> tuple[Term, ...]:
        return (*self.covariates, *self.extras)

    def families(self, role: str) -> list[str]:
        """Those of that margin in any candidate."""
        models = grid("independence", self.latency, self.censoring)
        return list(dict.fromkeys(getattr(model, role) for model in models))

    def margin_parameters(self, role: str) -> dict[str, list[str]]:
        """Each parameter of that margin in any candidate, with the families that have it."""
        if self.auto:
            return {role: []}
        families_by_parameter: dict[str, list[str]] = {}
        for family in self.families(role):
            for name in margin_parameters(role, family):
                families_by_parameter.setdefault(name, []).append(family)
        return families_by_parameter

    def can_act(self, term: Term, parameter: str) -> bool:
        """A spline or an interaction can act only where its covariates do."""
        return isinstance(term, str) or all(self.acts(column, parameter) for column in columns_of(term))

    def acts(self, term: Term, parameter: str) -> bool:
        role = parameter.split("_")[0]
        default = self.placed.get((term, role), parameter != "tau" or term in self.extras)
        return self.can_act(term, parameter) and self.placed.get((term, parameter), default)

    def candidates(self) -> tuple[Model, ...]:
        terms = self._terms_by_parameter()
        if self.auto:
            return (Model(terms=terms, reference=self.reference, link=self.link, form=self.form),)
        names = ("reference", "link", "tau", "truncate_quantile", "truncate_time")
        options = {name: getattr(self, name) for name in (*names, "latency_knots", "censoring_knots")}
        models = []
        for cure in CURE[self.cure]:
            form = MIXTURE.name if self.cure == "both" and not cure else self.form
            models += grid(
                self.copula, self.latency, self.censoring, cure=cure, form=form, terms=terms, **options
            )
        return tuple(map(self._ended, models))

    def _ended(self, model: Model) -> Model:
        if self.spline_end is None or not (model.cure and MARGINS[model.latency].flexible):
            return model
        return replace(model, truncate_time=self.spline_end)

    def _terms_by_parameter(self) -> dict[str, tuple[Term, ...]]:
        """Only what differs from the default.

        A margin's terms are also given for the margin as a whole. The margin check falls back on those
        when it tries a family with other parameters.
        """
        terms = {"tau": self._acting_on("tau"), "incidence": self._acting_on("incidence")}
        defaults: dict[str, tuple[Term, ...]] = {"tau": ()}
        for role in ROLES:
            names = self.margin_parameters(role)
            terms[role] = self._acting_on(*names)
            terms |= {name: self._acting_on(name) for name in names}
            defaults |= dict.fromkeys(set(names) - {role}, terms[role])
        return {
            name: acting for name, acting in terms.items() if acting != defaults.get(name, self.covariates)
        }

    def _acting_on(self, *parameters: str) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if any(self.acts(term, name) for name in parameters))

"""What can act on a parameter: a covariate, a spline of one, or the interaction of two.

Terms are data. Column names are only ever looked up, never parsed or evaluated.
"""

from dataclasses import dataclass
from typing import Any

from curemodel.errors import ModelError


@dataclass(frozen=True)
class Spline:
    """A term that lets the effect of a numeric covariate bend.

    It is a natural (restricted) cubic spline with df + 1 knots, at equally spaced quantiles from the
    covariate's minimum to its maximum. Each coefficient is the curve's value at a knot less that at the
    first.

    Arguments:
        column: the name of a numeric covariate.
        df: the degrees of freedom, which is the number of coefficients: from 2 to 10.

    Returns:
        A term for the `terms` of `Model`.

    Example:
        >>> model = cm.Model("independence", terms={"incidence": [cm.Spline("Age", df=2)]})
        >>> cm.fit(cohort, model).summary().query("parameter == 'incidence'")["term"].tolist()
        ['Intercept', 'Age: 60 vs 36 (spline)', 'Age: 82 vs 36 (spline)']
    """

    column: str
    df: int = 3

    def __post_init__(self) -> None:
        _check_names(self.column)
        if not isinstance(self.df, int) or not 2 <= self.df <= 10:
            raise ModelError(
                f"The spline of “{self.column}” has df = {self.df!r}. Use a whole number from 2 to 10."
            )


@dataclass(frozen=True)
class Interaction:
    """A term that lets the effect of one covariate differ with another: the two, and their product.

    It brings both main effects with it: without them the fit would depend on the reference level and on
    where a covariate's zero lies.

    Arguments:
        first: the name of a covariate.
        second: the name of another.

    Returns:
        A term for the `terms` of `Model`.

    Example:
        >>> model = cm.Model("independence", terms={"incidence": [cm.Interaction("Age", "Arm")]})
        >>> cm.fit(cohort, model).summary().query("parameter == 'incidence'")["term"].tolist()
        ['Intercept', 'Age', 'Arm: Treatment vs Control', 'Age × Arm: Treatment vs Control']
    """

    first: str
    second: str

    def __post_init__(self) -> None:
        _check_names(self.first, self.second)
        if self.first == self.second:
            raise ModelError(f"“{self.first}” cannot interact with itself. Use a spline for a curved effect.")


Term = str | Spline | Interaction


def _check_names(*names: object) -> None:
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f"A term needs the name of a covariate, not {name!r}.")


def columns_of(term: Term) -> tuple[str, ...]:
    if isinstance(term, Interaction):
        return term.first, term.second
    return (term.column,) if isinstance(term, Spline) else (term,)


def complete(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    """Add the interactions' main effects, and remove what other terms already contain."""
    splines = {term.column: term for term in terms if isinstance(term, Spline)}
    main_effects = {column: splines.get(column, column) for term in terms for column in columns_of(term)}
    products = {frozenset(columns_of(term)): term for term in terms if isinstance(term, Interaction)}
    return (*main_effects.values(), *products.values())


def term_to_json(term: Term) -> Any:
    if isinstance(term, Spline):
        return {"spline": term.column, "df": term.df}
    return {"interaction": [term.first, term.second]} if isinstance(term, Interaction) else term


def term_from_json(value: Any) -> Term:
    match value:
        case str():
            return value
        case {"spline": str(column), "df": int(df)}:
            return Spline(column, df)
        case {"interaction": [str(first), str(second)]}:
            return Interaction(first, second)
    raise ModelError(f"{value!r} is not a covariate, a spline or an interaction.")

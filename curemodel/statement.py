"""What the statistics have to say, as a code and its values. `curemodel.wording` makes the sentence."""

from dataclasses import dataclass
from typing import Any

from curemodel.views import view


@dataclass(frozen=True)
class Covariate:
    """A covariate, and perhaps one of its levels, as a value of a statement. It follows a change of name."""

    name: str
    level: str | None = None


@dataclass(frozen=True, init=False)
class Statement:
    """`Statement("few_events", events=12)` is worded by the function that `says("few_events")`.

    A value is a number, a flag, a code, None, a `Covariate`, a `Time`, a `Clock`, the outcomes' `Names`,
    another statement, or a tuple of these. So a statement can be saved, and carried over to other names and
    another unit of time. A value is never a piece of a sentence.
    """

    code: str
    values: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", tuple(values.items()))

    def __getitem__(self, name: str) -> Any:
        return dict(self.values)[name]

    @property
    def text(self) -> str:
        return view("wording.statements", "text_of")(self)


def as_saved(text: str) -> Statement:
    """A sentence that an earlier release saved, without the values that it was made from."""
    return Statement("as_saved", text=text)

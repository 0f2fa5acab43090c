"""What a check is, and the list of them.

Each module of `curemodel.checks` holds one record, `CHECK`. They are found by name when first needed, because
they draw on the report's blocks, which stand above this layer.
"""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Generic, Literal, TypeVar

from curemodel.analysis.analysis import Analysis
from curemodel.errors import ModelError
from curemodel.estimation.fitting import Fit
from curemodel.model.spec import check_name
from curemodel.workers.runner import Runner

Result = TypeVar("Result")
_PACKAGE = "curemodel.checks"


@dataclass(frozen=True, kw_only=True)
class Check(Generic[Result]):
    """Everything about one check. Its result's `diagnostics`, if it has any, join the analysis's.

    name: in `checks=`, `--checks`, the JSON and a saved analysis.
    title, order: its heading, and its place among the others.
    finding: a few words for its line in the list, if it raises no diagnostic, and whether they reassure.
    purpose: one sentence, shown while it has not been run.
    method: one sentence for the methods paragraph, once it has been run.
    when: "default" checks run unless declined, "all" adds the next kind, and a "named" one runs only by its
        name. A "needed" one runs wherever it applies, unless all checks are declined.
        An "always" check costs nothing, is worked out when shown, and is not among `CHECKS`.
    objection: why it makes no sense for a fit, if it does not.
    saved_as: the result's dataclass. Without one it is worked out again on reopening, so it must not search.
    explain, draw: the result as blocks: words and tables, and then what a terminal cannot show.
    offers: the fits that the analyst might report instead, by label, the likeliest first.
    reported_elsewhere: the full report has its evidence in another section, and only lists it here.
    """

    name: str
    title: str
    order: int
    purpose: str = ""
    method: str = ""
    when: Literal["default", "all", "named", "needed", "always"]
    objection: Callable[[Fit], str | None] = lambda fit: None
    run: Callable[[Analysis, Runner], Result]
    saved_as: type[Result] | None = None
    as_json: Callable[[Analysis, Result], Mapping[str, Any]]
    explain: Callable[[Analysis, Result], list[Any]]
    finding: Callable[[Analysis, Result], tuple[str, bool]] = lambda analysis, result: ("done", False)
    draw: Callable[[Analysis, Result], list[Any]] = lambda analysis, result: []
    offers: Callable[[Analysis, Result], Mapping[str, Fit]] = lambda analysis, result: {}
    reported_elsewhere: bool = False


@cache
def every_check() -> tuple[Check[Any], ...]:
    modules = pkgutil.iter_modules(import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    return tuple(sorted((import_module(x.name).CHECK for x in modules), key=lambda check: check.order))


class _Optional(Mapping[str, Check[Any]]):
    def __getitem__(self, name: str) -> Check[Any]:
        return self._by_name()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name())

    def __len__(self) -> int:
        return len(self._by_name())

    def _by_name(self) -> dict[str, Check[Any]]:
        return {check.name: check for check in every_check() if check.when != "always"}


# The checks that can be asked for or declined, by name.
CHECKS = _Optional()


def checks_named(given: str | Iterable[str]) -> tuple[str, ...]:
    """The checks in their usual order. "default", "all" and "none" are names too."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in names:
        check_name("check", name, [*CHECKS, "default", "all", "none"])
    if "none" in names and len(set(names)) > 1:
        raise ModelError("The checks cannot be “none” and others too. Give one or the other.")
    groups = {"default", "all"} if "all" in names else {"default"} & set(names)
    return tuple(name for name, check in CHECKS.items() if name in names or check.when in groups)


def not_run(analysis: Analysis) -> list[str]:
    """The names of those that apply to the model and have not been tried."""
    tried = {*analysis.checks, *analysis.failures}
    return [name for name, check in CHECKS.items() if name not in tried and not check.objection(analysis.fit)]

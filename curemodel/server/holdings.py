"""An analyst's file, cohort and analyses, kept within the limits on memory."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from curemodel.errors import CureModelError
from curemodel.server.size import size_in_bytes
from curemodel.server.tab import Tab

if TYPE_CHECKING:
    from curemodel.data.cohort import Cohort

MOST_EARLIER = 5


class LimitError(CureModelError):
    """A request goes beyond what the administrator allows."""


@dataclass(eq=False)
class Label:
    """What an analysis is known by, through its bootstrap, its further checks and any relabelling."""

    number: int = 0
    name: str = ""
    fitted: datetime = field(default_factory=lambda: datetime.now(UTC))

    def __str__(self) -> str:
        return self.name or f"Analysis {self.number}"


class Remembered(dict[str, Any]):
    """What pages must remember over a refresh, by name. `sizes` has the bytes of anything large."""

    def __init__(self) -> None:
        super().__init__()
        self.sizes: dict[str, int] = {}

    @property
    def bytes_held(self) -> int:
        return sum(size for name, size in self.sizes.copy().items() if name in self)


@dataclass
class Changes:
    """How often each has changed. A page keeps these counts, and by them knows when it is out of date.

    The fit changes with the file and the cohort too, but not with a view, a bootstrap or a check.
    """

    of_file: int = 0
    of_fit: int = 0
    of_anything: int = 0


@dataclass(frozen=True, eq=False)
class Work:
    """An analysis with what it came from. `sizes` has the bytes of "source", "cohort" and "analysis"."""

    source: Any
    cohort: Cohort | None
    analysis: Any
    label: Label
    sizes: Mapping[str, int]
    file_choices: Remembered = field(default_factory=Remembered)


class Holdings(ABC):
    """Read `source`, `cohort`, `analysis` and `earlier`; change them only through the methods.

    `earlier` has the analyses that a change displaced, the latest first, and `dropped` the labels of those
    that then had to go. Pages remember in `file_choices` whatever belongs to the file, which is set aside
    and restored with it, and in `choices` what is the analyst's own whatever the file.
    """

    def __init__(self, lock: threading.RLock) -> None:
        self.source: Any = None
        self.cohort: Cohort | None = None
        self.analysis: Any = None
        self.label = Label()
        self.earlier: list[Work] = []
        self.dropped: list[Label] = []
        self.choices, self.file_choices = Remembered(), Remembered()
        self.changes = Changes()
        self.tabs: dict[str, Tab] = {}
        self._lock = lock
        self._fits = 0
        self._sizes: Mapping[str, int] = {}

    @property
    def present(self) -> Work:
        return Work(self.source, self.cohort, self.analysis, self.label, self._sizes, self.file_choices)

    @property
    def bytes_held(self) -> int:
        return _bytes_in([self.present, *self.earlier]) + self._bytes_beside_work()

    def discard(self, label: Label) -> None:
        with self._lock:
            self.earlier = [work for work in self.earlier if work.label is not label]

    def hold(self, choices: Remembered, name: str, value: object) -> None:
        """Keep something large among these choices, counted against the limits while it is there."""
        size = size_in_bytes(value)
        with self._lock:
            self.make_room(size - (choices.sizes.get(name, 0) if name in choices else 0))
            choices[name], choices.sizes[name] = value, size

    def make_room(self, size: int) -> None:
        """Raise `LimitError` unless that many more bytes fit, if need be in place of earlier analyses."""
        with self._lock:
            self._take(self.present, self.earlier, size)

    @abstractmethod
    def _refusal(self, wanted: int) -> str:
        """Why that many bytes may not be held. Empty if they may."""

    def _carried_to(self, cohort: Cohort | None) -> Work:
        """The cohort, with the latest analysis of the same numbers if there is one. This may take seconds."""
        for old in self._with_present_aside():
            if old.source is self.source and (analysis := carried(old.analysis, old.cohort, cohort)):
                sizes = {**old.sizes, "cohort": size_in_bytes(cohort)}
                return replace(old, cohort=cohort, analysis=analysis, sizes=sizes)
        sizes = {"source": self._sizes.get("source", 0), "cohort": size_in_bytes(cohort)}
        return Work(self.source, cohort, None, Label(), sizes, self.file_choices)

    def _bring_forward(self, work: Work) -> None:
        self._take(work, [other for other in self._with_present_aside() if other.label is not work.label])

    def _take_analysis(self, analysis: Any, size: int, new: bool) -> None:
        """A new fit sets the present analysis aside. A bootstrap or a check takes its place."""
        label = Label(self._fits + 1) if new else self.label
        work = replace(self.present, analysis=analysis, label=label, sizes={**self._sizes, "analysis": size})
        self._take(work, self._with_present_aside() if new else self.earlier)
        self._fits += new

    def _empty(self) -> None:
        self._take(Work(None, None, None, Label(), {}), [])
        self.dropped.clear()
        self.choices.clear()

    def _with_present_aside(self) -> list[Work]:
        return self.earlier if self.analysis is None else [self.present, *self.earlier]

    def _bytes_beside_work(self) -> int:
        uploads = sum(sum(tab.uploads.copy().values()) for tab in self.tabs.copy().values())
        return uploads + self.choices.bytes_held

    def _take(self, work: Work, earlier: list[Work], more: int = 0) -> None:
        """Make `work` the present one and keep as many of `earlier` as fit, or refuse and change nothing."""
        beside = self._bytes_beside_work()
        held = _bytes_in([self.present, *self.earlier]) + beside

        def refusal(kept: list[Work]) -> str:
            wanted = _bytes_in([work, *kept]) + beside + more
            return self._refusal(wanted) if wanted > held else ""

        if message := refusal([]):
            raise LimitError(message)
        kept = list(earlier)
        while len(kept) > MOST_EARLIER or (kept and refusal(kept)):
            # The longest set aside goes first, but a named one after all others.
            kept.remove(oldest := min(reversed(kept), key=lambda each: bool(each.label.name)))
            self.dropped = [*self.dropped, oldest.label][-MOST_EARLIER:]
        other_file = work.source is not self.source
        other_fit = other_file or work.cohort is not self.cohort or work.label is not self.label
        other_analysis = work.analysis is not self.analysis
        self.source, self.cohort, self.analysis = work.source, work.cohort, work.analysis
        self.label, self._sizes, self.earlier = work.label, work.sizes, kept
        self.file_choices = work.file_choices
        # Counted last, so that a page which is being drawn meanwhile can only seem older than it is.
        self.changes.of_file += other_file
        self.changes.of_fit += other_fit
        self.changes.of_anything += other_fit or other_analysis


def same_numbers(old: Cohort | None, new: Cohort | None) -> bool:
    """Whether the cohorts differ at most in their names and their unit."""
    if old is None or new is None:
        return False
    from curemodel.data.relabelling import relabelling  # the numerical libraries stay off the first page

    return relabelling(old, new) is not None


def carried(analysis: Any, old: Cohort | None, new: Cohort | None) -> Any:
    """The analysis of `old`, in the names and the unit of `new`. None if their numbers differ."""
    if new is None or not same_numbers(old, new):
        return None
    from curemodel.analysis.carrying import carried_over

    return carried_over(analysis, new)


def _bytes_in(works: Sequence[Work]) -> int:
    """A file or a cohort that several share counts once."""
    parts = {(role, id(getattr(work, role))): size for work in works for role, size in work.sizes.items()}
    choices = {id(work.file_choices): work.file_choices.bytes_held for work in works}
    return sum(parts.values()) + sum(choices.values())

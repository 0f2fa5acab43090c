"""What the server holds for one analyst in one browser. It outlives a refresh and a dropped connection."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from curemodel.errors import CureModelError
from curemodel.settings import Deployment
from curemodel.ui.job import Job
from curemodel.ui.logs import log_fault, write_audit
from curemodel.ui.size import size_in_bytes
from curemodel.workers.runner import Runner

if TYPE_CHECKING:
    from curemodel.analysis.settings import View
    from curemodel.data.cohort import Cohort

MEGABYTE = 2**20


class LimitError(CureModelError):
    """A request goes beyond what the administrator allows."""


class Workspace:
    """Read `source`, `cohort`, `analysis` and `job`; change them only through the methods.

    `choices` is for whatever pages must remember over a refresh. `job` is the latest job, running or not.
    `owner` is whom limits and fair shares apply to: the signed-in user, or else the browser.
    """

    def __init__(self, workspaces: Workspaces, user: str | None, browser: str) -> None:
        self.id = secrets.token_hex(4)
        self.user = user or "anonymous"
        self.owner = f"user {user}" if user else f"browser {browser}"
        self.source: Any = None
        self.cohort: Cohort | None = None
        self.analysis: Any = None
        self.choices: dict[str, Any] = {}
        self.job: Job | None = None
        self.lost_data = False
        self.sessions: set[str] = set()
        self.last_used = time.monotonic()
        self._view_since_start: View | None = None
        self._workspaces = workspaces
        self._lock = workspaces.lock
        self._sizes = {"source": 0, "cohort": 0, "analysis": 0}

    @property
    def settings(self) -> Deployment:
        return self._workspaces.settings

    @property
    def busy(self) -> bool:
        """Whether a job is running."""
        job = self.job
        return job is not None and job.running

    @property
    def bytes_held(self) -> int:
        return sum(self._sizes.values())

    def set_source(self, source: Any) -> None:
        """Take a new file. This clears the cohort and the analysis, unless the file is refused."""
        if source is self.source:
            return
        size = size_in_bytes(source)
        with self._lock:
            self._reserve(source=size, cohort=0, analysis=0)
            self._drop_job()
            self.source, self.cohort, self.analysis = source, None, None

    def set_cohort(self, cohort: Cohort | None) -> None:
        """Take a new cohort, and clear the analysis. An equal cohort changes nothing."""
        if _same(cohort, self.cohort):
            return
        size = size_in_bytes(cohort)
        with self._lock:
            self._reserve(cohort=size, analysis=0)
            self._drop_job()
            self.cohort, self.analysis = cohort, None

    def set_view(self, view: View) -> None:
        """Change what the tables and curves are about. A job that is running will end with this view too."""
        with self._lock:
            if self.analysis is not None:
                self.analysis = _viewed(self.analysis, view)
                self._view_since_start = view

    def start_job(self, title: str, work: Callable[[Runner], Any], *, replicates: int = 0) -> None:
        """Run `work(runner)` in the background. Its result becomes `analysis` if the cohort is unchanged.

        `title` goes to the audit log, so it must hold nothing from the user's file. `replicates` is the
        largest number of replicates that the work asks for. Raises `LimitError` if the job is refused.
        """
        if replicates > self.settings.max_replicates:
            raise LimitError(
                f"You asked for {replicates:,} replicates, and this server allows "
                f"{self.settings.max_replicates:,}. Ask for fewer."
            )
        with self._lock:
            self._check_job_limits()
            self.audit("fit", job=title, **({"replicates": replicates} if replicates else {}))
            self.job, self._view_since_start = Job(title, self.owner), None
            self.job.start(partial(_measured, work, self.cohort), self._finish)

    def cancel_job(self) -> None:
        """Stop the running job, if any, and free its workers. The earlier analysis stays."""
        with self._lock:
            if self.job and self.job.running:
                self._end(self.job, "cancelled")

    def audit(self, action: str, **details: str | int) -> None:
        """Record who did what, as in `audit("export", format="pdf")`. Pass nothing from the user's file."""
        if (cohort := self.cohort) is not None:
            details = {"patients": len(cohort), "cohort": cohort.fingerprint, **details}
        write_audit(self.settings.audit_log, self.user, action, workspace=self.id, **details)

    def clear(self, reason: str) -> None:
        """Drop everything."""
        with self._lock:
            self._drop_job()
            if self.source is not None or self.cohort is not None:
                self.lost_data = True
                self._audit_if_possible("forget", reason=reason)
            self.source = self.cohort = self.analysis = None
            self.choices.clear()
            self._sizes = dict.fromkeys(self._sizes, 0)

    def _check_job_limits(self) -> None:
        if self.job and self.job.running:
            raise LimitError(f"“{self.job.title}” is still running. Wait for it to finish, or cancel it.")
        running = sum(other.busy for other in self._workspaces.all() if other.owner == self.owner)
        if running >= self.settings.max_jobs_per_user:
            raise LimitError(
                f"You already have as many jobs running in other browsers as this server allows ({running}). "
                "Wait for one to finish, or cancel it there."
            )

    def _reserve(self, **sizes: int) -> None:
        """Count these sizes in place of the present ones, or refuse."""
        wanted = sum((self._sizes | sizes).values())
        others = [other for other in self._workspaces.all() if other is not self]
        own = (wanted + sum(other.bytes_held for other in others if other.owner == self.owner)) / MEGABYTE
        everyone = (wanted + sum(other.bytes_held for other in others)) / MEGABYTE
        if wanted > self.bytes_held and own > self.settings.max_user_memory_mb:
            raise LimitError(
                f"Your data and results would take {own:,.1f} MB of the server's memory, and each analyst "
                f"may hold {self.settings.max_user_memory_mb:,} MB. Remove the columns that you do not need "
                "from the file, and upload it again."
            )
        if wanted > self.bytes_held and everyone > self.settings.max_memory_mb:
            raise LimitError(
                f"The server has no room for this now: all analysts together would hold {everyone:,.1f} MB, "
                f"and the limit is {self.settings.max_memory_mb:,} MB. Try again later."
            )
        self._sizes |= sizes

    def _drop_job(self) -> None:
        self.cancel_job()
        self.job = None

    def _finish(self, job: Job, result: tuple[Any, int], message: str) -> None:
        with self._lock:
            if not job.running:
                return
            try:
                if not message:
                    analysis, size = result
                    self._reserve(analysis=size)
                    view = self._view_since_start
                    self.analysis = analysis if view is None else _viewed(analysis, view)
            except LimitError as error:
                message = str(error)
            job.message = message
            self._end(job, "failed" if message else "finished")

    def _end(self, job: Job, state: str) -> None:
        self.last_used = time.monotonic()
        self._audit_if_possible(state, job=job.title, seconds=round(self.last_used - job.started))
        job.state = state

    def _audit_if_possible(self, action: str, **details: str | int) -> None:
        """A full disk must not keep a job running or data in memory."""
        try:
            self.audit(action, **details)
        except (CureModelError, OSError) as error:
            log_fault(error)


class Workspaces:
    """Every analyst's workspace, found by user and by the secret that their browser holds."""

    def __init__(self, settings: Deployment) -> None:
        self.settings = settings
        self.lock = threading.RLock()
        self._open: dict[tuple[str | None, str], Workspace] = {}

    def all(self) -> list[Workspace]:
        with self.lock:
            return list(self._open.values())

    def open(self, user: str | None, browser: str) -> Workspace:
        with self.lock:
            if (user, browser) not in self._open:
                self._open[user, browser] = Workspace(self, user, browser)
            workspace = self._open[user, browser]
            workspace.last_used = time.monotonic()
            return workspace

    def forget(self, workspace: Workspace, reason: str) -> None:
        with self.lock:
            self._open = {key: other for key, other in self._open.items() if other is not workspace}
            workspace.clear(reason)

    def forget_idle(self) -> list[Workspace]:
        """Drop and return the workspaces that have had no visit and no running job for the idle time."""
        limit = time.monotonic() - 60 * self.settings.idle_minutes
        with self.lock:
            idle = [each for each in self.all() if each.last_used < limit and not each.busy]
            for workspace in idle:
                self.forget(workspace, "idle")
            return idle


def _measured(work: Callable[[Runner], Any], cohort: Cohort | None, runner: Runner) -> tuple[Any, int]:
    """The analysis, and its size without the cohort, which is counted already."""
    analysis = work(runner)
    return analysis, size_in_bytes(analysis, cohort) - size_in_bytes(cohort)


def _viewed(analysis: Any, view: View) -> Any:
    from curemodel.analysis.running import with_view  # the numerical libraries stay off the first page

    return with_view(analysis, view)


def _same(first: Cohort | None, second: Cohort | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return all(
        getattr(first, name) == getattr(second, name) for name in ("fingerprint", "time_unit", "mapping")
    )

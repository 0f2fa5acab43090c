"""What exists once per server: the workspaces, and the threads that tidy up and warm up."""

import gc
import sys
import threading
import time
from functools import partial
from importlib import import_module

from curemodel.server import internals
from curemodel.server.logs import log_fault, withhold_error_messages
from curemodel.server.workspace import Workspace, Workspaces
from curemodel.settings import Deployment, read_settings
from curemodel.workers.memory import forbid_core_dumps, trim_heap
from curemodel.workers.runner import default_pool
from curemodel.workers.tasks import warm_up

SWEEP_SECONDS = 30.0
# Below the two minutes after which Streamlit loses track of a session without closing it.
RECONNECT_SECONDS = 60.0
# Long enough for the first page to reach the browser before the processors get busy.
WARM_UP_DELAY = 1.5


class Service:
    """`started` says that requests come through `curemodel.server.gate`, without which no page is safe."""

    def __init__(self, settings: Deployment) -> None:
        self.settings = settings
        self.started = False
        self.workspaces = Workspaces(settings)
        self._sweep_now = threading.Event()
        self._warm_up_claimed = threading.Lock()

    def start(self) -> None:
        """Make the process fit to hold patients' data, and start dropping what is idle."""
        forbid_core_dumps()
        withhold_error_messages()
        threading.Thread(target=self._sweep_for_ever, name="curemodel-sweeper", daemon=True).start()
        self.started = True

    def forget(self, workspace: Workspace, reason: str) -> None:
        self.workspaces.forget(workspace, reason)
        self._end_tabs(workspace)
        self.sweep_soon()

    def forget_everywhere(self, workspace: Workspace, reason: str) -> None:
        """Forget a signed-in user's data from every browser. Without sign-in, only this browser is known."""
        # The analyst is told here even if all their data were elsewhere.
        workspace.lost = reason
        for each in (workspace, *self.others_of_owner(workspace)):
            self.forget(each, reason)

    def others_of_owner(self, workspace: Workspace) -> list[Workspace]:
        """The same user's workspaces in other browsers."""
        return [
            each for each in self.workspaces.all() if each.owner == workspace.owner and each is not workspace
        ]

    def sweep_soon(self) -> None:
        self._sweep_now.set()

    def release(self, workspace: Workspace, session: str) -> None:
        """Close the session of a tab that has disconnected, unless it comes back soon."""
        seconds = 0 if workspace.ended else RECONNECT_SECONDS
        internals.close_session(session, seconds, partial(self._closed, workspace, session))

    def _end_tabs(self, workspace: Workspace) -> None:
        """An open tab reloads when it is redrawn. Its session then closes, with all that it refers to."""
        tabs, workspace.tabs = workspace.tabs, {}
        for session, tab in tabs.copy().items():
            for file in list(tab.uploads):
                internals.drop_upload(session, file)
            tab.empty()
            if session != internals.session_id():
                internals.redraw(session)
            self.release(workspace, session)
            # For a tab that the browser has put to sleep.
            internals.close_session(session, RECONNECT_SECONDS, lambda: None, even_if_open=True)

    def _closed(self, workspace: Workspace, session: str) -> None:
        workspace.tabs.pop(session, None)
        if workspace.ended:
            self.sweep_soon()

    def warm_up_soon(self) -> None:
        """Start the workers and load the numerical code while the analyst is still choosing a file."""
        if self.started and self._warm_up_claimed.acquire(blocking=False):
            threading.Thread(target=_warm_up, name="curemodel-warm-up", daemon=True).start()

    def _sweep_for_ever(self) -> None:
        while True:
            if self._sweep_now.wait(min(SWEEP_SECONDS, 60 * self.settings.idle_minutes / 4)):
                self._sweep_now.clear()
                time.sleep(1)  # A cancelled job and the page that asked let go of the data first.
            try:
                self._sweep()
            except Exception as error:
                log_fault(error)

    def _sweep(self) -> None:
        for workspace in self.workspaces.forget_idle():
            self._end_tabs(workspace)
        gc.collect()
        if "pyarrow" in sys.modules:
            sys.modules["pyarrow"].default_memory_pool().release_unused()
        trim_heap()


def the_service(settings: Deployment | None = None) -> Service:
    """This process's service. The server passes its settings."""
    global _service
    with _lock:
        _service = _service or Service(settings or read_settings())
        return _service


def _warm_up() -> None:
    time.sleep(WARM_UP_DELAY)
    try:
        pool = default_pool()
        pool.check()
        pool.keep_warm(warm_up).wait()
        # Pages predict in this process, so it needs the compiled code too.
        warm_up(None, None)
        import_module("lifelines")  # For the first log-rank test.
    except Exception as error:
        log_fault(error)


_lock = threading.Lock()
_service: Service | None = None

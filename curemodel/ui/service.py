"""What exists once per server: the workspaces, and the threads that tidy up and warm up."""

import gc
import sys
import threading
import time

from curemodel.settings import Deployment, read_settings
from curemodel.ui import internals
from curemodel.ui.logs import log_fault, withhold_error_messages
from curemodel.ui.workspace import Workspace, Workspaces
from curemodel.workers.memory import forbid_core_dumps, trim_heap
from curemodel.workers.runner import default_pool
from curemodel.workers.tasks import warm_up

SWEEP_SECONDS = 30.0
# Long enough for the first page to reach the browser before the processors get busy.
WARM_UP_DELAY = 1.5


class Service:
    """`gated` says that requests come through `curemodel.ui.gate`, without which sign-in is not safe."""

    def __init__(self, settings: Deployment, gated: bool) -> None:
        self.settings = settings
        self.gated = gated
        self.workspaces = Workspaces(settings)
        self._sweep_now = threading.Event()
        self._warm_up_claimed = threading.Lock()

    def start(self) -> None:
        """Make the process fit to hold patients' data, and start dropping what is idle."""
        forbid_core_dumps()
        withhold_error_messages()
        internals.keep_to_ourselves()
        internals.hold_downloads()
        threading.Thread(target=self._sweep_for_ever, name="curemodel-sweeper", daemon=True).start()

    def forget(self, workspace: Workspace, reason: str) -> None:
        self.workspaces.forget(workspace, reason)
        internals.purge_sessions(workspace.sessions)
        self._sweep_now.set()

    def warm_up_soon(self) -> None:
        """Start the workers and load the numerical code while the analyst is still choosing a file."""
        if internals.is_serving() and self._warm_up_claimed.acquire(blocking=False):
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
            internals.purge_sessions(workspace.sessions)
        for workspace in self.workspaces.all():
            internals.purge_ended_sessions(workspace.sessions)
        gc.collect()
        if "pyarrow" in sys.modules:
            sys.modules["pyarrow"].default_memory_pool().release_unused()
        trim_heap()


def the_service(settings: Deployment | None = None) -> Service:
    """This process's service. The server passes its settings; a page under `streamlit run` has none."""
    global _service
    with _lock:
        if _service is None:
            _service = Service(settings or read_settings(), gated=settings is not None)
            if _service.gated or internals.is_serving():
                _service.start()
        return _service


def _warm_up() -> None:
    time.sleep(WARM_UP_DELAY)
    try:
        pool = default_pool()
        pool.check()
        pool.keep_warm(warm_up).wait()
        # Pages predict in this process, so it needs the compiled code too.
        warm_up(None, None)
    except Exception as error:
        log_fault(error)


_lock = threading.Lock()
_service: Service | None = None

"""The real server and shell around a page that exposes what they hold: `python -m tests.browser.probe app`.

Its job ends only when a test says so, which no real fit does. The process also reports, and blocks, any
attempt to reach another host, and reports temporary files. PROBE_PAGE names a script to draw instead.
"""

import gc
import io
import os
import runpy
import sys
import weakref
from contextlib import contextmanager
from pathlib import Path

from tests.servers import IMPORT_PATH, running_app

CSV = "time,status\n" + "".join(f"{n + 1},{n % 3}\n" for n in range(30))
LOOPBACK = ("127.0.0.1", "localhost", "::1", None)


@contextmanager
def running_probe(**environment):
    command = (sys.executable, "-m", "tests.browser.probe")
    with running_app(command=command, PYTHONPATH=IMPORT_PATH, **environment) as server:
        yield server


def upload(page, text=CSV):
    file = {"name": "cohort.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("Patients: 30").wait_for()


def draw(title):
    import pandas as pd
    import streamlit as st

    from curemodel.data.cohort import Cohort
    from curemodel.ui.download import download_button
    from curemodel.ui.job_panel import show_job
    from curemodel.ui.shell import open_page
    from curemodel.ui.text import literal
    from tests.workers.sample_tasks import until_released

    workspace = open_page(title)
    if script := os.environ.get("PROBE_PAGE"):
        runpy.run_path(script)
        return

    def take(key):
        st.session_state["uploads"] += 1
        workspace.set_source(st.session_state[key].getvalue())
        table = pd.read_csv(io.BytesIO(workspace.source))
        workspace.set_cohort(
            Cohort.from_frame(table, "time", "status", event=[1], dependent=[2], administrative=[0])
        )
        weakref.finalize(workspace.cohort, print, "A cohort was freed.", flush=True)

    key = f"file{st.session_state.setdefault('uploads', 0)}"
    st.file_uploader("File", key=key, on_change=take, args=(key,))
    st.text(f"Patients: {len(workspace.cohort or ())}")
    st.text(f"Result: {workspace.analysis}")
    if workspace.source:
        download_button(
            "Download", lambda: workspace.source, "copy ü.csv", key="copy", audit={"format": "csv"}
        )
    if (folder := st.query_params.get("folder")) and st.button("Start"):
        workspace.start_job("Waiting", lambda run: run.map(until_released, folder, "ab", label="Letters"))
    show_job(workspace)
    for text in st.query_params.get_all("say"):
        st.container(key=f"said{len(text)}").markdown(literal(text))
    if st.button("Fail", on_click=id, args=(workspace.cohort,)):
        float(workspace.source.decode()[12:])
    if st.button("Count"):
        gc.collect()
        server = st.runtime.get_instance()
        cohorts = sum(type(each) is Cohort for each in gc.get_objects())
        uploads = sum(map(len, server.uploaded_file_mgr.file_storage.values()))
        st.text(f"Held: {cohorts} cohorts, {uploads} uploads")


def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[1][0] if event == "socket.connect" else arguments[0]
        if (host.decode() if isinstance(host, bytes) else host) not in LOOPBACK:
            print(f"PROBE: tried to reach {host}", flush=True)
            raise OSError("blocked by the probe")
    # Starlette's spooled uploads reach the disk through this method and no other.
    elif event == "open" and any(frame.f_code.co_name == "rollover" for frame in callers()):
        print("PROBE: spooled to disk", flush=True)


def callers():
    frame = sys._getframe()
    while frame := frame.f_back:
        yield frame


def main():
    from curemodel import cli
    from curemodel.server import routes, service

    folder = routes.APP_FOLDER = Path.cwd()
    (folder / "pages").mkdir()
    for step in (*routes.STEPS, routes.HELP):
        (folder / "pages" / f"{step.lower()}.py").write_text(
            f"from {__spec__.name} import draw\ndraw({step!r})"
        )
    service.WARM_UP_DELAY = 3600
    sys.addaudithook(watch)
    return cli.main()


if __name__ == "__main__":
    raise SystemExit(main())

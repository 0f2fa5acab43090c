"""Ten analysts at once on one server on loopback: `python -m benchmarks.load`.

One bootstraps the registry cohort. Meanwhile nine others load data, fit with the default checks, read every
page and download two reports, with a pause of one to three seconds between clicks. Then all close their
browsers without asking to be forgotten. A response is the time from a click to the page's last message; the
browser's own drawing is not included. Memory is the proportional set size of the server and its workers
(Linux only).
"""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.session import Session
from tests.servers import Server, running_app, workers_of

REGISTRY = Path(__file__).with_name("seer_style.csv")
ANALYSTS = 10
IDLE_SECONDS = 45
JOB_SECONDS = 900


def measure() -> dict[str, Any]:
    with running_app(CUREMODEL_IDLE_MINUTES=str(IDLE_SECONDS / 60)) as server:
        # One analyst of each kind goes first, so that the resting level includes every library.
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(partial(_analyse, server.url), (1, 3)))
        resting = _memory_after_leaving(server, analysts=2)
        earlier = len(_audit(server))
        start = time.perf_counter()
        responses, peak = _crowd(server)
        duration = time.perf_counter() - start
        after = _memory_after_leaving(server, analysts=2 + ANALYSTS)
        records = _audit(server)[earlier:]
    seconds = [taken for _, taken in responses]
    finished = [record for record in records if record["action"] == "finished"]
    return {
        "duration_seconds": duration,
        "jobs_started": sum(record["action"] == "fit" for record in records),
        "jobs_finished": len(finished),
        "job_seconds": [
            f"{each['job']}, {each['patients']} patients: {each['seconds']}" for each in finished
        ],
        "responses": len(seconds),
        "response_median": float(np.median(seconds)),
        "response_95th_percentile": float(np.quantile(seconds, 0.95)),
        "slowest": sorted(responses, key=lambda response: -response[1])[:5],
        "memory_mb": {"resting": resting, "peak": peak, "after": after},
    }


def _crowd(server: Server) -> tuple[list[tuple[str, float]], dict[str, int]]:
    with Session(server.url) as first, ThreadPoolExecutor(ANALYSTS) as threads:
        _load_registry(first)
        _fit(first, automatic=False)
        first.open("Report")
        first.click("Bootstrap")
        work = [threads.submit(first.wait_for_job, JOB_SECONDS)]
        work += [threads.submit(_analyse, server.url, number) for number in range(1, ANALYSTS)]
        peak = _memory(server)
        while wait(work, timeout=1).not_done:
            peak = max(peak, _memory(server), key=lambda memory: sum(memory.values()))
        return first.responses + [response for each in work for response in each.result() or []], peak


def _analyse(url: str, number: int) -> list[tuple[str, float]]:
    """Every third analyst uploads the registry file; of the others, half let the app choose the model."""
    pauses = random.Random(number)
    with Session(url, pause=lambda: pauses.uniform(1, 3)) as session:
        if number % 3 == 1:
            _load_registry(session)
        else:
            session.open("Data")
            session.click("Small trial")
        session.open("Explore")
        _fit(session, automatic=number % 3 == 0)
        for page in ("Results", "Checks", "Explore", "Results", "Report"):
            session.open(page)
        for label, start in (("PDF report", b"%PDF"), ("Word report", b"PK")):
            if not session.download(label).startswith(start):
                raise RuntimeError(f"The {label} is another kind of file.")
        return session.responses


def _load_registry(session: Session) -> None:
    session.open("Data")
    session.upload(REGISTRY)
    session.choose_several("Covariates", "Age recode", "Summary stage")
    session.choose_several("Event", "Ovary")
    session.choose_several("Administrative censoring", "Alive")
    session.choose("All other values", "Dependent censoring")


def _fit(session: Session, automatic: bool) -> None:
    session.open("Model")
    if not automatic:
        session.choose("Which models?", "Pick the families", "radio")
    session.click("Fit ")
    session.wait_for_job(JOB_SECONDS)


def _audit(server: Server) -> list[dict[str, Any]]:
    return [json.loads(line) for line in server.log().splitlines() if line.startswith("{")]


def _memory_after_leaving(server: Server, analysts: int) -> dict[str, int]:
    deadline = time.monotonic() + 3 * IDLE_SECONDS
    while sum(record["action"] == "forget" for record in _audit(server)) < analysts:
        if time.monotonic() > deadline:
            raise TimeoutError("The server still holds data after the idle time.")
        time.sleep(1)
    time.sleep(IDLE_SECONDS / 4 + 2)  # The next sweep collects what Streamlit has just let go.
    return _memory(server)


def _memory(server: Server) -> dict[str, int]:
    groups = {"server": [psutil.Process(server.process.pid)], "workers": workers_of(server)}
    return {name: sum(each.memory_full_info().pss for each in group) >> 20 for name, group in groups.items()}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))

"""One analyst's browser, reduced to Streamlit's protocol.

Ten real browsers on the same processors would measure the browsers. This client does what they ask of the
server: it runs pages, sets widgets, uploads files and polls a running job.
"""

import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import httpx
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

PATIENCE_SECONDS = 120


class Session(ExitStack):
    """`responses` holds (what was done, seconds until the page was complete). `pause` precedes each click."""

    def __init__(self, url: str, pause: Callable[[], float] = lambda: 0) -> None:
        super().__init__()
        self._pause = pause
        self.responses: list[tuple[str, float]] = []
        self._http = self.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_SECONDS))
        self._http.get("/", headers={"Accept": "text/html"})
        self._http.get("/_stcore/health")
        cookies = {"Cookie": "; ".join(f"{name}={value}" for name, value in self._http.cookies.items())}
        stream = url.replace("http", "ws", 1) + "/_stcore/stream"
        self._socket = self.enter_context(
            connect(stream, additional_headers=cookies, max_size=None, proxy=None)
        )
        self._page = self._session = ""
        self._elements: list[Any] = []
        self._polls: dict[str, float] = {}

    def open(self, page: str) -> None:
        self._page = "" if page == "Data" else page.lower()
        self._run(f"open {page}")

    def click(self, label: str) -> None:
        self._set(label, "button", trigger_value=True)

    def choose(self, label: str, option: str, kind: str = "selectbox") -> None:
        self._set(label, kind, string_value=self._option(label, kind, option))

    def choose_several(self, label: str, *options: str) -> None:
        chosen = [self._option(label, "multiselect", option) for option in options]
        self._set(label, "multiselect", string_array_value={"data": chosen})

    def upload(self, path: Path) -> None:
        request = {"request_id": "upload", "file_names": [path.name], "session_id": self._session}
        self._socket.send(BackMsg(file_urls_request=request).SerializeToString())
        while not (urls := self._receive().file_urls_response.file_urls):
            pass
        token = {"X-Xsrftoken": self._http.cookies["_streamlit_xsrf"]}
        files = {"file": (path.name, path.read_bytes())}
        self._http.put(urls[0].upload_url, files=files, headers=token).raise_for_status()
        info = {"name": path.name, "file_id": urls[0].file_id, "file_urls": urls[0]}
        self._set("Upload", "file_uploader", file_uploader_state_value={"uploaded_file_info": [info]})

    def download(self, label: str) -> bytes:
        """Fetch a file that is made on the click."""
        links = (re.search(f'href="([^"]+)">{label}<', each.html.body) for each in self._elements)
        address = next(link[1] for link in links if link)
        self._http.post(address).raise_for_status()
        return self._http.get(address).raise_for_status().content

    def wait_for_job(self, seconds: float) -> None:
        """Poll as the page does, until it stops asking to be polled."""
        deadline = time.monotonic() + seconds
        while self._polls:
            if time.monotonic() > deadline:
                raise TimeoutError(f"The job was still running after {seconds} s.")
            time.sleep(min(self._polls.values()))
            for fragment in list(self._polls):
                if fragment in self._polls:
                    self._run("poll", fragment_id=fragment, is_auto_rerun=True)

    def _widget(self, label: str, kind: str) -> Any:
        widgets = [getattr(each, kind) for each in self._elements if each.HasField(kind)]
        for widget in widgets:
            if widget.label.startswith(label):
                return widget
        raise LookupError(f"No {kind} {label!r} among {[widget.label for widget in widgets]}.")

    def _option(self, label: str, kind: str, start: str) -> str:
        return str(next(each for each in self._widget(label, kind).options if each.startswith(start)))

    def _set(self, label: str, kind: str, **value: Any) -> None:
        state = WidgetState(id=self._widget(label, kind).id, **value)
        self._run(label, widget_states={"widgets": [state]})

    def _receive(self) -> ForwardMsg:
        return ForwardMsg.FromString(self._socket.recv(PATIENCE_SECONDS, decode=False))

    def _run(self, action: str, **state: Any) -> None:
        if action != "poll":
            time.sleep(self._pause())
        start = time.perf_counter()
        self._socket.send(BackMsg(rerun_script={"page_name": self._page, **state}).SerializeToString())
        whole_page = False
        while True:
            message = self._receive()
            kind = message.WhichOneof("type")
            if kind == "new_session":
                self._session = message.new_session.initialize.session_id
            elif kind == "auto_rerun":
                self._polls[message.auto_rerun.fragment_id] = message.auto_rerun.interval
            elif kind == "navigation":  # A whole page starts with its menu; a fragment has none.
                self._elements, self._polls, whole_page = [], {}, True
                pages = {page.page_script_hash: page for page in message.navigation.app_pages}
                self._page = pages[message.navigation.page_script_hash].url_pathname
            elif kind == "delta" and whole_page:
                self._note(message.delta.new_element)
            elif kind == "script_finished" and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                break
        if whole_page:
            self.responses.append((action, time.perf_counter() - start))

    def _note(self, element: Any) -> None:
        if element.HasField("exception") or element.alert.format == element.alert.ERROR:
            raise RuntimeError(f"The page showed an error: {element.alert.body or element.exception.message}")
        self._elements.append(element)

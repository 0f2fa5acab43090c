import ast
import signal
import tomllib
from dataclasses import replace

import psutil
import pytest

from curemodel.server import internals, uploads
from curemodel.server.health import is_healthy
from curemodel.server.routes import HELP, STEPS
from curemodel.server.start import OPTIONS
from curemodel.settings import SettingError, read_settings
from tests.server.loops import run_apart
from tests.servers import ROOT, running_app, wait_until


def test_streamlit_run_gets_the_same_options():
    sections = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    sections |= {f"theme.{name}": values for name, values in sections.pop("theme").items()}
    flat = {f"{section}.{name}": value for section in sections for name, value in sections[section].items()}
    assert flat == OPTIONS


def test_the_server_listens_on_loopback_is_healthy_and_stops_quietly():
    with running_app(CUREMODEL_URL_PREFIX="/cure") as server:
        settings = replace(read_settings({}), port=server.port, url_prefix="/cure")
        wait_until(lambda: is_healthy(settings))
        assert not is_healthy(replace(settings, url_prefix="/other"))
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) == 0
        assert len(server.log().splitlines()) == 1
    assert not is_healthy(settings)


def test_the_start_notices_a_library_that_has_changed(monkeypatch):
    async def attach():
        internals.attach()

    monkeypatch.setattr(uploads._InMemory, "spool_max_size", 2**20)
    monkeypatch.setattr(internals.runtime, "get_instance", object)
    monkeypatch.setattr(internals, "_loop", None)
    for check, library in ((uploads.check_uploads_stay_in_memory, "Starlette"), (attach, "Streamlit")):
        with pytest.raises(SettingError, match=f"this version of {library}"):
            run_apart(check())


@pytest.mark.parametrize("step", [*STEPS, HELP])
def test_each_page_checks_access_before_it_does_anything(step):
    body = ast.parse((ROOT / "pages" / f"{step.lower()}.py").read_text()).body
    calls = [node for node in body if isinstance(getattr(node, "value", None), ast.Call)]
    assert ast.unparse(calls[0].value) == f"open_page({step!r})"

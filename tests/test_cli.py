import socket
import subprocess
import sys

import pytest

from curemodel import __version__, cli
from curemodel.commands import app
from curemodel.errors import DataError


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: curemodel {command}")


def test_the_version_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "curemodel", "--version"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout == f"curemodel {__version__}\n"
    assert not {"numpy", "streamlit"} & set(result.stderr.split())


@pytest.mark.parametrize("arguments", [[], ["nonsense"], ["app", "--port", "0"], ["app", "--po", "1"]])
def test_bad_usage_exits_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        cli.main(arguments)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (DataError("Row 3 is wrong."), 2, "curemodel: Row 3 is wrong."),
        (PermissionError(13, "Permission denied", "out.pdf"), 2, "curemodel: Permission denied: out.pdf."),
        (KeyboardInterrupt(), 130, "curemodel: stopped."),
    ],
)
def test_an_error_becomes_one_line(error, status, message, monkeypatch, capsys):
    def fail(arguments):
        raise error

    monkeypatch.setattr(app, "run", fail)
    assert cli.main(["app"]) == status
    assert capsys.readouterr().err.strip() == message


def test_the_app_refuses_to_start_when_it_could_not_work(monkeypatch, capsys, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = ["app", "--port", str(taken.getsockname()[1])]
        assert cli.main(arguments) == 2
        assert "Choose another port" in capsys.readouterr().err
    monkeypatch.setenv("CUREMODEL_AUDIT_LOG", str(tmp_path / "absent" / "audit.jsonl"))
    assert cli.main(arguments) == 2
    assert "cannot be written" in capsys.readouterr().err
    monkeypatch.setenv("CUREMODEL_OIDC_CLIENT_ID", "app")
    assert cli.main(arguments) == 2
    assert "half set up" in capsys.readouterr().err

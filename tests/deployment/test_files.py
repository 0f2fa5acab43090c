"""The files that describe an installation agree with the code and with each other."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from curemodel import __version__
from curemodel.settings import OpenID, Proxy, read_settings
from tests.programs import missing
from tests.servers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
RUNTIME = PROJECT["project"]["dependencies"]
CLUSTER = RUNTIME + PROJECT["project"]["optional-dependencies"]["cluster"]
DEVELOPMENT = CLUSTER + PROJECT["dependency-groups"]["dev"]


def pins(name):
    lines = map(Requirement, (ROOT / name).read_text().splitlines())
    return {canonicalize_name(line.name): str(line.specifier).removeprefix("==") for line in lines}


def imported(*folders):
    modules = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    modules -= {*sys.stdlib_module_names, "curemodel", "tests", "benchmarks", "tools"}
    homes = packages_distributions()
    return {canonicalize_name(homes.get(module, [module])[0]) for module in modules}


def test_every_import_is_a_declared_dependency():
    declared = {canonicalize_name(Requirement(line).name) for line in CLUSTER}
    assert imported("curemodel", "pages") <= declared
    assert imported("tests", "benchmarks", "tools") <= pins("requirements-dev.txt").keys()


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("requirements.txt", RUNTIME),
        ("requirements-cluster.txt", CLUSTER),
        ("requirements-dev.txt", DEVELOPMENT),
    ],
)
def test_the_pins_meet_the_declared_ranges_and_agree(name, wanted):
    assert pins(name).items() <= pins("requirements-dev.txt").items()
    for requirement in map(Requirement, wanted):
        assert pins(name)[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_dockerfile_passes_hadolint():
    hadolint = Path(sys.executable).with_name("hadolint")
    if not hadolint.exists():
        missing("hadolint")
    result = subprocess.run([hadolint, ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def test_the_image_is_given_all_that_the_wheel_carries_and_that_includes_help():
    carried = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert carried["docs"] == "curemodel/_app/docs"
    before_install = (ROOT / "Dockerfile").read_text().partition("--no-deps")[0]
    copied = {name for line in re.findall(r"(?m)^COPY (.+) \S+$", before_install) for name in line.split()}
    admitted = set(re.findall(r"(?m)^!(.+)", (ROOT / ".dockerignore").read_text()))
    assert carried.keys() <= copied & admitted


def test_every_service_runs_this_version_read_only_and_without_swap():
    assert PROJECT["project"]["version"] == __version__
    for service in yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"].values():
        assert (service["image"], service["read_only"]) == (f"curemodel:{__version__}", True)
        assert service["mem_limit"] == service["memswap_limit"]
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


@pytest.mark.parametrize(("given", "port"), [(None, "8501"), ("8600", "8600")])
def test_the_app_listens_on_the_port_that_is_published(given, port):
    text = (ROOT / "deploy" / "compose.yaml").read_text()
    app = yaml.safe_load(re.sub(r"\$\{CUREMODEL_PORT:-(\d+)\}", given or r"\1", text))["services"]["app"]
    assert (app["ports"], str(app["environment"]["CUREMODEL_PORT"])) == ([f"127.0.0.1:{port}:{port}"], port)


def test_the_example_settings_work_once_uncommented():
    example = dict(re.findall(r"(CUREMODEL_\w+)=(.*)", (ROOT / "deploy" / "settings.env").read_text()))
    example = {name: value or "x" * 32 for name, value in example.items()} | {"CUREMODEL_ADDRESS": "0.0.0.0"}
    for kind, unused in ((Proxy, "OIDC|COOKIE"), (OpenID, "HEADER|PROXIES")):
        chosen = {name: value for name, value in example.items() if not re.search(unused, name)}
        assert isinstance(read_settings(chosen).sign_in, kind)

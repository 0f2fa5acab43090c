import tomllib

import yaml

from curemodel import __version__
from tests.servers import ROOT


def test_the_citation_the_package_and_its_metadata_give_one_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert citation["version"] == project["version"] == __version__

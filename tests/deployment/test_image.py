"""The real Dockerfile on a stand-in base. Needs root, buildah, mmdebstrap and the package registries."""

import json
import os
import shutil

import psutil
import pytest

from tests.browser.analyst import do_the_main_job
from tests.browser.driving import new_page
from tests.deployment.image import Image, run
from tests.servers import free_port, running
from tests.shared_data import MELANOMA_FLAGS, shared_file

pytestmark = [pytest.mark.slow, pytest.mark.browser]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    if os.geteuid() != 0:
        pytest.skip("building the image without an engine needs root")
    image = Image(tmp_path_factory.mktemp("image"))
    image.make_base()
    image.download_wheels()
    image.build()
    yield image
    run(*image.buildah, "rm", "--all")
    shutil.rmtree(image.folder)


def test_the_command_writes_both_reports_as_the_images_own_user(image, tmp_path):
    tmp_path.chmod(0o777)
    shutil.copy(shared_file("melanoma.csv"), tmp_path)
    outputs = ("--json", "--pdf", "/data/report.pdf", "--excel", "/data/report.xlsx")
    result = json.loads(
        image.run("curemodel", "fit", "/data/melanoma.csv", *MELANOMA_FLAGS, *outputs, data=tmp_path)
    )
    assert (result["n"], len(result["candidates"])) == (205, 24)
    for name, start in (("report.pdf", b"%PDF"), ("report.xlsx", b"PK")):
        assert (tmp_path / name).read_bytes().startswith(start)
        assert (tmp_path / name).stat().st_uid == 10001


def test_the_app_works_on_a_read_only_root_under_a_prefix_and_writes_no_data(browser, image, tmp_path):
    port = free_port()
    settings = {"CUREMODEL_ADDRESS": "127.0.0.1", "CUREMODEL_PORT": port, "CUREMODEL_URL_PREFIX": "/cure"}
    health = image.read_only(image.config["Healthcheck"]["Test"][1:], tmp_path, **settings)
    with running(image.read_only(image.config["Cmd"], tmp_path, **settings), port) as server:
        assert psutil.Process(server.process.pid).uids().effective == 10001
        assert os.statvfs(f"/proc/{server.process.pid}/root").f_flag & os.ST_RDONLY
        with (page := new_page(browser)).context:
            do_the_main_job(page, f"{server.url}/cure")
        run(*health)
        assert all(line.startswith(("{", "curemodel is starting")) for line in server.log().splitlines())
        written = [path for path in tmp_path.rglob("*") if path.is_file()]
    # Compiled code and matplotlib's list of fonts are all that may reach the disk.
    assert [x for x in written if x.suffix not in (".nbi", ".nbc") and not x.match("fontlist*.json")] == []
    with pytest.raises(AssertionError):
        run(*health)

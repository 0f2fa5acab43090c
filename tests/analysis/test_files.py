import os

import pytest

from curemodel.analysis.files import write_whole
from curemodel.errors import DataError


def test_a_full_disk_leaves_the_earlier_file_and_no_other(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "report.pdf", b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DataError, match="no space left"):
        write_whole(tmp_path / "report.pdf", b"later")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"report.pdf": b"earlier"}


def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_whole(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_bytes(), (tmp_path / "real").stat().st_mode & 0o777) == (b"new", 0o600)


@pytest.mark.parametrize("name", ["absent/a.pdf", ".", "new/", "pipe", "a\0b", "x" * 300])
def test_what_is_not_a_file_in_a_folder_is_refused(name, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(DataError, match="cannot be written"):
        write_whole(f"{tmp_path}/{name}", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["pipe"]

import os
from pathlib import Path

from curemodel.families import compiled


def test_a_cache_that_cannot_be_written_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CUREMODEL_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = compiled._cache_folder.__wrapped__()
    assert folder.parent.parent == tmp_path
    assert Path(os.environ["CUREMODEL_CACHE_DIR"]) == folder.parent


def test_a_read_only_cache_is_copied(tmp_path, monkeypatch):
    monkeypatch.setenv("CUREMODEL_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "version").mkdir()
    (tmp_path / "version" / "kernel").write_text("code")
    assert (compiled._writable_copy(tmp_path / "version") / "kernel").read_text() == "code"

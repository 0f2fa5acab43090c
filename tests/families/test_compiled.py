import os
from pathlib import Path

import pytest

from curemodel.families import compiled


def doubled(x):
    return 2 * x


def _zeros_in_the_machine_code(content):
    middle = len(content) // 4
    return content[:middle] + bytes(400) + content[middle + 400 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-20]),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: b"not a pickle"),
        ("nbc", _zeros_in_the_machine_code),
    ],
)
def test_a_damaged_cache_is_rebuilt(suffix, damage, tmp_path, monkeypatch):
    def read_from_disk():
        kernel = compiled.kernel(doubled)
        assert kernel(21.0) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(compiled, "_cache_folder", lambda: tmp_path)
    assert (read_from_disk(), read_from_disk()) == (False, True)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert (read_from_disk(), read_from_disk()) == (False, True)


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

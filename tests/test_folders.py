import tempfile

from planetpack.folders import user_folder


def test_falls_back_from_folders_that_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("PLANETPACK_CACHE", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert user_folder() == tmp_path / "chosen"
    monkeypatch.setenv("PLANETPACK_CACHE", str(tmp_path / "file" / "below"))
    assert user_folder() == tmp_path / "cache" / "planetpack"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    last = user_folder()
    assert last.parent == tmp_path
    last.chmod(0o777)
    assert user_folder() is None

import pytest

from planetpack.data.load import LoadOptions, load


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and load it."""

    def read(content, kind="rv", file="star.dat", **options):
        path = tmp_path / file
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, kind, LoadOptions(**options))

    return read


@pytest.fixture
def one(read):
    """The single dataset of a file that must load without a warning."""

    def one(*arguments, **options):
        loaded = read(*arguments, **options)
        assert loaded.warnings == ()
        (dataset,) = loaded.datasets
        return dataset

    return one

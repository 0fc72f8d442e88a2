"""Loading a million-row file, against numpy.loadtxt."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, race
from planetpack.data.load import LoadOptions, load

SIZE = 1_000_000


def _write(path: Path) -> None:
    random = np.random.default_rng(1)
    time = 2458000 + np.arange(SIZE) / 720
    flux = 1 + 1e-3 * random.standard_normal(SIZE)
    error = random.uniform(9e-4, 11e-4, SIZE)
    cells = zip(time.tolist(), flux.tolist(), error.tolist(), strict=True)
    path.write_text("# bjd flux flux_err\n" + "".join(f"{t:.6f} {f:.6f} {e:.6f}\n" for t, f, e in cells))


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "curve.dat"
        _write(path)
        ours, theirs = race(partial(load, path, "phot", LoadOptions()), partial(np.loadtxt, path))
    yield Row("load a million rows", "numpy.loadtxt", ours, theirs, 0.5, 0.8, "with every row checked and scaled")

"""How the cost of `transitfit` grows with the number of light curves, and what a second thread gains."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import planetpack
from benchmarks.harness import Row, race
from benchmarks.nights import Planet, night
from planetpack import workers
from planetpack.analysis.transitfit import transitfit


def campaign(count: int, threads: int = 1) -> Callable[[], object]:
    """The pipeline on nights of 300 points in three bands. Every other night has red noise."""
    rng, planet, session = np.random.default_rng(0), Planet(), planetpack.Session()
    with tempfile.TemporaryDirectory() as folder:
        for n in range(count):
            night(Path(folder, f"{'gri'[n % 3]}{n}.txt"), rng, planet, 2 * n, size=300, red=1e-3 * (n % 2))
        session.run("; ".join([*(f'load phot "{folder}/{band}*.txt" band={band}' for band in "gri"), planet.command()]))

    def run() -> object:
        with workers.using(threads), warnings.catch_warnings(action="ignore"):
            return transitfit(session.model, "b")

    return run


def rows() -> Iterator[Row]:
    many, few = race(campaign(300), campaign(30))
    yield Row("transitfit, 300 curves", "12 times 30 curves", many, 12 * few, 1, note=f"{many / few:.1f} times 30")
    yield Row("transitfit, 30 curves, two threads", "one thread", *race(campaign(30, 2), campaign(30)), goal=1.7)

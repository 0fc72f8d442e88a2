"""Simulated radial velocities."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.keplerian import Orbit

PLANET = Orbit(P=17.3, K=25.0, e=0.3, omega=50.0, tp=203.0)


class Velocities(NamedTuple):
    time: np.ndarray
    value: np.ndarray
    error: np.ndarray

    def write(self, path, **columns):
        """With a header, and any further columns. Returns self."""
        table = {"time": self.time, "rv": self.value, "error": self.error, **columns}
        rows = (" ".join(map(str, row)) for row in zip(*table.values(), strict=True))
        Path(path).write_text("\n".join([" ".join(table), *rows, ""]))
        return self


def velocities(*orbits, size=60, start=0.0, span=400.0, offset=3.0, jitter=2.0, scatter=1.0, seed=0):
    """At random times, with stated errors of 1 to 2 m/s. `scatter` is the true errors over the stated ones."""
    rng = np.random.default_rng(seed)
    time, error = start + np.sort(rng.uniform(0, span, size)), rng.uniform(1, 2, size)
    noise = rng.normal(size=size) * np.hypot(scatter * error, jitter)
    return Velocities(time, offset + sum(orbit.velocity(time) for orbit in orbits) + noise, error)

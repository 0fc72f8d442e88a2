"""The solver for uncorrelated noise."""

import math

import numpy as np

from planetpack.arrays import Floats
from planetpack.noise.solver import NotPositiveDefinite
from planetpack.noise.white import WhiteVariance


class DiagonalSolver:
    """A `Solver` for white noise alone."""

    name = "diagonal"

    def __init__(self, white: WhiteVariance) -> None:
        self._white = white
        self.pivots = self.variances = white.values
        if not self.pivots.min() > 0:
            raise NotPositiveDefinite
        self.log_determinant = float(np.log(self.pivots).sum())
        if not math.isfinite(self.log_determinant):
            raise NotPositiveDefinite
        self._sigma = np.sqrt(self.pivots)

    def whiten(self, columns: Floats) -> Floats:
        return (columns.T / self._sigma).T

    def solve(self, columns: Floats) -> Floats:
        return (columns.T / self.pivots).T

    def draw(self, columns: Floats) -> Floats:
        return (columns.T * self._sigma).T

    def gradient(self, residual: Floats, weight: float) -> Floats:
        return 0.5 * self._white.chain((weight * residual * residual / self.pivots - 1) / self.pivots)

    def fisher(self) -> Floats:
        return 0.5 * self._white.gram(self.pivots)

    def predict(self, residual: Floats, times: Floats, group: int) -> tuple[Floats, Floats]:
        return np.zeros(times.size), np.zeros(times.size)

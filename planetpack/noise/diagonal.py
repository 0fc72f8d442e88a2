"""The solver for uncorrelated noise."""

import math

import numpy as np

from planetpack.arrays import Floats
from planetpack.noise.solver import NotPositiveDefinite
from planetpack.noise.white import WhiteNoise


class DiagonalSolver:
    """A `Solver` for white noise alone."""

    name = "diagonal"

    def __init__(self, white: WhiteNoise, parameters: Floats) -> None:
        self._white = white
        self.pivots, slope = white.variance(parameters)
        if not self.pivots.min() > 0:
            raise NotPositiveDefinite
        self.log_determinant = float(np.log(self.pivots).sum())
        if not math.isfinite(self.log_determinant):
            raise NotPositiveDefinite
        self._sigma = np.sqrt(self.pivots)
        self._relative = slope / self.pivots

    def whiten(self, columns: Floats) -> Floats:
        return (columns.T / self._sigma).T

    def solve(self, columns: Floats) -> Floats:
        return (columns.T / self.pivots).T

    def draw(self, columns: Floats) -> Floats:
        return (columns.T * self._sigma).T

    def gradient(self, residual: Floats, weight: float) -> Floats:
        return 0.5 * self._by_group(self._relative * (weight * residual * residual / self.pivots - 1))

    def fisher(self) -> Floats:
        return np.diag(0.5 * self._by_group(self._relative * self._relative))

    def predict(self, residual: Floats, times: Floats, group: int) -> tuple[Floats, Floats]:
        return np.zeros(times.size), np.zeros(times.size)

    def _by_group(self, terms: Floats) -> Floats:
        return np.asarray(np.bincount(self._white.group, terms, self._white.count), dtype=float)

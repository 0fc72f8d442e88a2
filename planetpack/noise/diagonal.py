"""The solver for uncorrelated noise."""

import math

import numpy as np

from planetpack.arrays import Floats
from planetpack.kernels.white import factorise, inform, score, weigh_products
from planetpack.noise.columns import plain
from planetpack.noise.solver import NotPositiveDefinite, Solver
from planetpack.noise.white import WhiteVariance

_FEW_ROWS = 50
"""With more than this, BLAS is quicker."""


class DiagonalSolver:
    """A `Solver` for white noise alone."""

    name = "diagonal"

    def __init__(self, white: WhiteVariance) -> None:
        self._white = white
        self.pivots = self.variances = white.values
        self.scale = np.empty(white.values.size)
        self.log_determinant = factorise(white.values, self.scale)
        if not math.isfinite(self.log_determinant):
            raise NotPositiveDefinite

    def whiten(self, columns: Floats) -> Floats:
        return (columns.T * self.scale).T

    def solve(self, columns: Floats) -> Floats:
        return (columns.T / self.pivots).T

    def draw(self, columns: Floats) -> Floats:
        return (columns.T / self.scale).T

    def gradient(self, residual: Floats, weight: float) -> Floats:
        noise, variance, slope, waves = self._white
        if waves:
            return 0.5 * self._white.chain((weight * residual * residual / variance - 1) / variance)
        gradient = np.zeros(noise.size)
        score(self.scale, slope, noise.group, plain(residual), float(weight), gradient)
        return gradient

    def fisher(self) -> Floats:
        noise, variance, slope, waves = self._white
        if waves:
            rows = self._white.rows(0, variance.size) / variance
            return 0.5 * (rows @ rows.T)
        fisher = np.zeros((noise.size, noise.size))
        inform(self.scale, slope, noise.group, fisher)
        return fisher

    def predict(self, residual: Floats, times: Floats, group: int) -> tuple[Floats, Floats]:
        return np.zeros(times.size), np.zeros(times.size)


def gram(solver: Solver, rows: Floats) -> Floats:
    """rows·V⁻¹·rows' under any noise, for rows of shape (k, N). White noise needs no whitened copy of them."""
    if isinstance(solver, DiagonalSolver) and len(rows) <= _FEW_ROWS:
        products = np.empty((len(rows), len(rows)))
        weigh_products(plain(rows), solver.scale, products)
        return products
    whitened = solver.whiten(rows.T)
    return np.asarray(whitened.T.dot(whitened))

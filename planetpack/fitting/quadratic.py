"""Solving with the information matrix, within the plane that the constraints allow."""

import numpy as np

from planetpack.arrays import Floats, Ints, Mask
from planetpack.fitting.likelihood import Slopes
from planetpack.kernels import skyline

SINGULAR = 1e-12
"""A variable is redundant when the others explain all but this share of its information."""


class Quadratic:
    """The factorised matrix + diag(ridge), with the `pinned` variables and any redundant ones left out."""

    def __init__(self, diagonal: Ints, slopes: Slopes, ridge: Floats, pinned: Mask) -> None:
        self.slopes, self.ridge, self.pinned = slopes, ridge, pinned
        self._diagonal, self._lower = diagonal, np.empty_like(slopes.matrix)
        skyline.factorise(diagonal, slopes.matrix, ridge, pinned, SINGULAR, self._lower)
        self._constrained = slopes.constraints.size > 0
        if self._constrained:
            # Column k of `_lift` is the cheapest step that changes constraint k by one and no other.
            responses = np.array([self.unconstrained(row) for row in slopes.constraints])
            coupling = np.nan_to_num(slopes.constraints @ responses.T)
            scale = 1 / np.sqrt(np.where(np.diag(coupling) > 0, np.diag(coupling), np.inf))
            both = np.outer(scale, scale)
            self._lift = responses.T @ (np.linalg.pinv(coupling * both, 1e-11, hermitian=True) * both)

    @property
    def redundant(self) -> Mask:
        return np.asarray((self._lower[self._diagonal] == 0) & ~self.pinned, dtype=bool)

    def pinning(self, pinned: Mask) -> "Quadratic":
        return Quadratic(self._diagonal, self.slopes, self.ridge, pinned)

    def unconstrained(self, force: Floats) -> Floats:
        step = force.copy()
        skyline.substitute(self._diagonal, self._lower, step)
        return step

    def multipliers(self, force: Floats) -> Floats:
        """How much of a force each constraint bears."""
        return force @ self._lift if self._constrained else np.zeros(len(self.slopes.constraints))

    def solve(self, force: Floats) -> Floats:
        """The step that a force causes, along the constraints."""
        if not self._constrained:
            return self.unconstrained(force)
        step = self.unconstrained(force - self.multipliers(force) @ self.slopes.constraints)
        return step + self.correction(self.slopes.constraints @ step)

    def correction(self, gaps: Floats) -> Floats:
        """The cheapest step that takes `gaps` off the constraints."""
        return -(self._lift @ gaps) if self._constrained else np.zeros(self.pinned.size)

    def times(self, step: Floats) -> Floats:
        """The matrix, without its ridge, times a step."""
        product = np.empty_like(step)
        skyline.multiply(self._diagonal, self.slopes.matrix, step, product)
        return product

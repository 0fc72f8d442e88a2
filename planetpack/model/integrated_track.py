"""A planet's path across the sky, read from an N-body integration."""

import math

import numpy as np

from planetpack.arrays import Floats
from planetpack.model import geometry
from planetpack.model import graph as g
from planetpack.model.arithmetic import DEGREE
from planetpack.model.interacting import Motion
from planetpack.model.orbits import CONJUNCTION
from planetpack.model.planet import PlanetView
from planetpack.model.tracks import Path

_STENCIL = np.arange(-3, 5)
_POWERS = np.linalg.inv(np.vander(_STENCIL - 0.5, increasing=True))
"""From the values on a stencil to the coefficients of their polynomial, about the middle of its central cell."""


class IntegratedTrack:
    """Positions are integrated on an even grid around the data, and interpolated from there.

    The grid is the same for every trial, so the times that an exposure is averaged at may follow the contacts.
    """

    def __init__(
        self, motion: Motion, planet: PlanetView, time: Floats, margin: float, error: float, behind: bool
    ) -> None:
        self.inputs = [*motion.elements, motion.radii, planet.stored["node"] * DEGREE]
        self._motion, self._side = motion, -1.0 if behind else 1.0
        self._step = planet.named("P")[1] / 80 * (1 - planet.named("e")[1]) ** 1.5
        reach = math.ceil(margin / self._step) + 1
        cells = np.unique(np.floor(time / self._step).astype(np.int64))
        self._cells = np.unique(cells[:, None] + np.arange(-reach, reach + 1))
        self._grid = np.unique(self._cells[:, None] + _STENCIL)
        delay = self._side * g.value(planet.light_time(geometry.OPPOSITION if behind else CONJUNCTION))
        since_epoch = self._grid * self._step + (planet.centre - planet.model.reference + delay)
        self._rows = motion.book_positions(planet.name, since_epoch, error)

    def _interpolated(self, table: Floats, time: Floats) -> Floats:
        cell = self._cells[np.minimum(np.searchsorted(self._cells, time / self._step - 1), self._cells.size - 1)]
        weights = np.vander(time / self._step - cell - 0.5, _STENCIL.size, increasing=True) @ _POWERS
        first = np.searchsorted(self._grid, cell + _STENCIL[0])
        total = np.zeros((time.size, *table.shape[1:]))
        for n, weight in enumerate(weights.T):
            total += (weight * table[first + n].T).T
        return total

    def contacts(self, z: Floats, r: float, time: Floats, margin: float) -> Floats:
        """As `Track.contacts`. A passage that runs off the grid, where there are no data, is cut short there."""
        if (result := self._motion.run(z[:-2])) is None:
            return np.full((1, 4), math.nan)
        table = result[0].positions[self._rows] * z[-2]

        def square(moments: Floats) -> Floats:
            place = self._interpolated(table, moments)
            return np.where(self._side * place[:, 2] < 0, place[:, 0] ** 2 + place[:, 1] ** 2, np.inf)

        # Runs of cells in which the planet may touch the disc, judging by how far it moves in one.
        middles = (self._cells + 0.5) * self._step
        stride = np.linalg.norm(
            np.subtract(*(self._interpolated(table, middles + s * self._step / 2) for s in (1, -1))), axis=1
        )
        near = self._cells[square(middles) < (1 + r + stride) ** 2]
        breaks = np.flatnonzero(np.diff(near, prepend=-np.inf, append=np.inf) > 1)
        first, last = near[breaks[:-1]] * self._step, (near[breaks[1:] - 1] + 1) * self._step
        low, high = first, last
        for _ in range(24):
            probes = square(
                np.concatenate([(1.05 * low + high) / 2.05, (low + 1.05 * high) / 2.05]) if low.size else low
            )
            left = probes[: low.size] < probes[low.size :]
            low, high = (
                np.where(left, low, (1.05 * low + high) / 2.05),
                np.where(left, (low + 1.05 * high) / 2.05, high),
            )
        closest = (low + high) / 2
        limits = np.repeat(np.array([1 + r, 1 - r, 1 - r, 1 + r]) ** 2, closest.size)
        inside, outside = np.tile(closest, 4), np.concatenate([first, first, last, last])
        for _ in range(26):
            probe = (inside + outside) / 2
            within = square(probe) < limits
            inside, outside = np.where(within, probe, inside), np.where(within, outside, probe)
        return outside.reshape(4, -1).T[square(closest) < (1 + r) ** 2]

    def path(self, z: Floats, time: Floats) -> Path:
        result = self._motion.run(z[:-2])
        assert result is not None  # `contacts` has been asked first
        sine, cosine = math.sin(z[-1]), math.cos(z[-1])
        turn = z[-2] * np.array([[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0, 0.0, -1.0]])
        x, y, depth = place = turn @ self._interpolated(result[0].positions[self._rows], time).T
        slopes = np.empty((z.size, 3, time.size))
        self._motion.spread(
            self._interpolated(turn @ result[1].positions[self._rows], time).swapaxes(0, 1), slopes[:-2]
        )
        slopes[-2], slopes[-1] = place / z[-2], [y, -x, np.zeros(time.size)]
        across = np.copysign(np.maximum(np.hypot(y, depth), 1e-300), depth)
        distance = np.hypot(x, across)
        slopes[:, 2] = (across * slopes[:, 0] - x * (y * slopes[:, 1] + depth * slopes[:, 2]) / across) / distance**2
        return Path(x, y, depth, across / distance, -x / distance, slopes)

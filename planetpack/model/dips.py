"""Dips in a light curve, found with no model: a box on a parabola, by local least squares."""

import math
from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.data.dataset import Dataset

BOX = 0.85
"""The half-width of the box that fits a typical transit, in half-durations."""
REACH = 2.5
"""The baseline is fitted over this many half-durations on each side."""
_STRETCH = 100.0
"""Half-durations over which running sums of t⁴ keep enough digits."""
_BINOMIAL = np.array([[math.comb(n, k) for k in range(5)] for n in range(5)])
_EXPONENT = np.maximum(np.subtract.outer(range(5), range(5)), 0)
_HANKEL = np.add.outer(range(3), range(3))


class Dips(NamedTuple):
    depth: Floats
    weight: Floats
    """The inverse variance of the depth; zero where there are too few points in the box or beside it."""

    @property
    def significance(self) -> Floats:
        return self.depth * np.sqrt(self.weight)


def scatter(data: Dataset) -> float:
    """The noise from point to point, which neither a trend nor a few outliers affect."""
    steps = np.abs(np.diff(data.value[data.rows]))
    return float(1.048 * np.median(steps)) if steps.size and np.median(steps) else data.median_error


class DipFinder:
    """For transits of one half-duration, in days. A look costs only as much as the stretch that it covers."""

    def __init__(self, data: Dataset, halfdur: float) -> None:
        self.time, self._flux, self._halfdur = data.time[data.rows], data.value[data.rows] - 1, halfdur
        self._variance = scatter(data) ** 2
        self._variance *= self._excess(data.spacing) ** 2

    def _excess(self, spacing: float) -> float:
        """By how much a star's variability deepens chance dips. Only a long, unbroken curve can tell."""
        step = 1 + self.time.size // 400
        centres = self.time[::step]
        edges = np.searchsorted(self.time, centres + REACH * self._halfdur * np.array([[-4], [-1], [1], [4]]))
        centres = centres[edges[3] - edges[0] > 3.2 * (edges[2] - edges[1])]
        if centres.size * step * spacing < 30 * self._halfdur:
            return 1.0
        # The lower quartile, 0.32 for a normal deviate, since the transits themselves may touch half of the samples.
        return max(1.0, float(np.quantile(np.abs(self.at(centres).significance), 0.25)) / 0.32)

    def at(self, centres: Floats) -> Dips:
        """The dip at each of these sorted times. It may lie partly off the end of the data."""
        breaks = np.flatnonzero(np.diff((centres - centres[0]) // (_STRETCH * self._halfdur))) + 1
        return Dips(*np.hstack([self._in_stretch(part) for part in np.split(centres, breaks)]))

    def _in_stretch(self, centres: Floats) -> Floats:
        limits = centres + self._halfdur * np.array([[-REACH], [REACH], [-BOX], [BOX]])
        part, middle = slice(*np.searchsorted(self.time, [limits[0, 0], limits[1, -1]])), centres[centres.size // 2]
        powers = np.vander((self.time[part] - middle) / self._halfdur, 5, increasing=True)
        sums = np.zeros((len(powers) + 1, 8))
        np.cumsum(np.hstack([powers, powers[:, :3] * self._flux[part, None]]), axis=0, out=sums[1:])
        edges = np.searchsorted(self.time[part], limits)
        window, box = sums[edges[1]] - sums[edges[0]], sums[edges[3]] - sums[edges[2]]
        # The binomial theorem turns the sums into moments about each centre.
        shift = _BINOMIAL * np.vander((middle - centres) / self._halfdur, 5, increasing=True)[:, _EXPONENT]
        gram = (shift @ window[:, :5, None])[:, _HANKEL, 0] + 1e-3 * np.diag([1e-6, 1.0, 1.0])
        sides = shift[:, :3, :3] @ np.stack([box[:, :3], window[:, 5:]], axis=2)
        mimicked = np.einsum("nk,nkj->jn", np.linalg.solve(gram, sides[:, :, :1])[:, :, 0], sides)
        power, product = box[:, 0] - mimicked[0], box[:, 5] - mimicked[1]
        known = (window[:, 0] > 4) & (power > 0.1)
        return np.where(known, [-product / np.maximum(power, 0.1), power / self._variance], 0.0)


def stacked(data: Dataset, period: float, conjunction: float, halfdur: float) -> float:
    """The significance of the dips at an ephemeris, all together."""
    cycles = np.unique(np.round((data.time[data.rows] - conjunction) / period))
    found = DipFinder(data, halfdur).at(conjunction + period * cycles)
    return float(found.depth @ found.weight / np.sqrt(found.weight.sum())) if found.weight.any() else 0.0

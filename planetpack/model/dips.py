"""Dips in a light curve, found with no model: a window's mean against that of its two flanks."""

from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.data.dataset import Dataset


class Dips(NamedTuple):
    depth: Floats
    weight: Floats
    """The inverse variance of the depth; zero where the window or a flank has too few points."""

    @property
    def significance(self) -> Floats:
        return self.depth * np.sqrt(self.weight)


def scatter(data: Dataset) -> float:
    """The noise from point to point, which neither a trend nor a few outliers affect."""
    steps = np.abs(np.diff(data.value[data.rows]))
    return float(1.048 * np.median(steps)) if steps.size and np.median(steps) else data.median_error


def dips(data: Dataset, centres: Floats, halfdur: float) -> Dips:
    """The dip of this half-duration at each time. Taking both flanks alike cancels a linear trend."""
    time, sums = data.time[data.rows], np.concatenate([[0.0], np.cumsum(data.value[data.rows] - 1)])
    edges = np.searchsorted(time, centres + halfdur * np.array([[-2.0], [-1.0], [-0.75], [0.75], [1.0], [2.0]]))
    counts = edges[1::2] - edges[::2]
    before, inside, after = (sums[edges[1::2]] - sums[edges[::2]]) / np.maximum(counts, 1)
    variance = scatter(data) ** 2 * (np.array([0.25, 1.0, 0.25]) @ (1 / np.maximum(counts, 1)))
    return Dips((before + after) / 2 - inside, np.where(counts.min(axis=0) > 0, 1 / variance, 0.0))


def stacked(data: Dataset, period: float, conjunction: float, halfdur: float) -> float:
    """The significance of the dips at an ephemeris, all together."""
    first, last = (data.time[data.rows[[0, -1]]] - conjunction) / period
    cycles = np.arange(np.floor(first), min(np.ceil(last) + 1, first + 1e5))
    found = dips(data, conjunction + period * cycles, halfdur)
    return float(found.depth @ found.weight / np.sqrt(found.weight.sum())) if found.weight.any() else 0.0

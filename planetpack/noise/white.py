"""The white-noise models: a point's variance from its stated error s and one parameter p."""

from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats, Ints
from planetpack.noise.modulation import wave

WHITE_MODELS = ("regularized", "additive", "multiplicative", "none")


class WhiteNoise:
    """The variances of one block's points. Each group of points has its own model and its own p.

    additive: s² + p, with p ≥ 0.  multiplicative: p·s².  none: s².
    regularized: s² + p, and s⁴/(s² − p) for p < 0, which is positive and smooth for every p.
    In the `modulated` groups p becomes p + Dm·cos(2πt/mod_P + phase); those three parameters follow all the p.
    """

    def __init__(
        self, time: Floats, error: Floats, group: Ints, models: tuple[str, ...], modulated: tuple[int, ...] = ()
    ) -> None:
        self.group = group
        self.count = len(models)
        self.size = self.count + 3 * len(modulated)
        self._time = time
        self._modulated = [(index, np.flatnonzero(group == index)) for index in modulated]
        self._stated = error * error
        scales = np.array([model == "multiplicative" for model in models])[group]
        adds = np.array([model in ("regularized", "additive") for model in models])[group]
        self._base = np.where(scales, 0.0, self._stated)
        self._slope = np.where(scales, self._stated, adds)
        self._regularized = np.array([model == "regularized" for model in models])[group]

    def at(self, parameters: Floats) -> "WhiteVariance":
        """The variances at these parameters, of which the first `size` are read."""
        uniform = self.count == 1 and not self._modulated
        each = parameters[0] if uniform else parameters[self.group]
        waves = []
        for first, (index, points) in zip(range(self.count, self.size, 3), self._modulated, strict=True):
            by = wave(self._time[points], *parameters[first : first + 3])
            each[points] += parameters[first] * by[0]
            waves.append(Wave(index, first, points, by))
        variance, slope = self._slope * each, self._slope
        variance += self._base
        if waves or min(parameters[: self.count].tolist()) < 0:
            soft = self._regularized & (each < 0)
            shrink = np.divide(self._stated, self._stated - each, out=np.ones(soft.size), where=soft)
            variance = np.where(soft, self._stated * shrink, variance)
            slope = slope * shrink * shrink
        return WhiteVariance(self, variance, slope, waves)


class Wave(NamedTuple):
    """The modulation of a group: the index of its Dm, its points, and the derivatives of their p."""

    group: int
    first: int
    points: Ints
    by: Floats


class WhiteVariance(NamedTuple):
    """Each point's white variance, with its derivative `slope` by that point's p."""

    noise: WhiteNoise
    values: Floats
    slope: Floats
    waves: list[Wave]

    def rows(self, first: int, last: int) -> Floats:
        """The derivatives of values[first:last], one row for each parameter."""
        slope = self.slope[first:last]
        rows = np.zeros((self.noise.size, slope.size))
        rows[self.noise.group[first:last], np.arange(slope.size)] = slope
        for _, index, points, by in self.waves:
            low, high = np.searchsorted(points, (first, last))
            inside = points[low:high] - first
            rows[index : index + 3, inside] = by[:, low:high] * slope[inside]
        return rows

    def chain(self, by_value: Floats) -> Floats:
        """A function's derivatives by the parameters, from those by each point's variance."""
        by_p = by_value * self.slope
        total = self._by_group(by_p)
        for _, index, points, by in self.waves:
            total[index : index + 3] = by @ by_p[points]
        return total

    def gram(self, scale: Floats) -> Floats:
        """The sum over the points of (∂_a value/scale)(∂_b value/scale)."""
        square = (self.slope / scale) ** 2
        total = np.diag(self._by_group(square))
        for group, index, points, by in self.waves:
            rows, own = np.vstack([np.ones(points.size), by]), [group, index, index + 1, index + 2]
            total[np.ix_(own, own)] = (rows * square[points]) @ rows.T
        return total

    def _by_group(self, terms: Floats) -> Floats:
        return np.asarray(np.bincount(self.noise.group, terms, self.noise.size), dtype=float)

"""The white-noise models: a point's variance from its stated error s and one parameter p."""

import numpy as np

from planetpack.arrays import Floats, Ints

WHITE_MODELS = ("regularized", "additive", "multiplicative", "none")


class WhiteNoise:
    """The variances of one block's points. Each group of points has its own model and its own p.

    additive: s² + p, with p ≥ 0.  multiplicative: p·s².  none: s².
    regularized: s² + p, and s⁴/(s² − p) for p < 0, which is positive and smooth for every p.
    """

    def __init__(self, error: Floats, group: Ints, models: tuple[str, ...]) -> None:
        self.group = group
        self.count = len(models)
        self._stated = error * error
        scales = np.array([model == "multiplicative" for model in models])[group]
        adds = np.array([model in ("regularized", "additive") for model in models])[group]
        self._base = np.where(scales, 0.0, self._stated)
        self._slope = np.where(scales, self._stated, adds)
        self._regularized = np.array([model == "regularized" for model in models])

    def variance(self, p: Floats) -> tuple[Floats, Floats]:
        """Each point's variance, and its derivative by the p of its group."""
        each = p[self.group]
        variance, slope = self._base + self._slope * each, self._slope
        below = self._regularized & (p < 0)
        if below.any():
            soft = below[self.group]
            shrink = self._stated / (self._stated + np.abs(each))
            variance = np.where(soft, self._stated * shrink, variance)
            slope = np.where(soft, shrink * shrink, slope)
        return variance, slope

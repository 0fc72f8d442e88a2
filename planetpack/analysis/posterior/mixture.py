"""A mixture of Student's t distributions, shaped like a cloud of points: a proposal that needs no neighbour."""

import math
from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats

_FREEDOM = 12.0
"""Tails heavier than a normal distribution's keep a walker from sticking where the proposal is thin."""


class Mixture(NamedTuple):
    weights: Floats
    means: Floats
    roots: Floats
    """The Cholesky factor of each component's scale matrix."""
    inverses: Floats

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(count))
        deviates = rng.standard_normal((count, self.means.shape[1]))
        deviates *= np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        points: Floats = self.means[chosen] + (deviates @ self.roots.mT)[chosen, np.arange(count)]
        return points

    def components(self, points: Floats) -> Floats:
        """ln of each component's weight times its density: a row for each component."""
        size, whitened = points.shape[1], (points - self.means[:, None]) @ self.inverses.mT
        constant = math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2)
        constant -= size / 2 * math.log(_FREEDOM * math.pi)
        heights = np.log(self.weights) + np.log(self.inverses.diagonal(0, 1, 2)).sum(axis=1) + constant
        distances = np.einsum("kni,kni->kn", whitened, whitened)
        logs: Floats = heights[:, None] - (_FREEDOM + size) / 2 * np.log1p(distances / _FREEDOM)
        return logs

    def log_density(self, points: Floats) -> Floats:
        logs: Floats = np.logaddexp.reduce(self.components(points), axis=0)
        return logs


def _from_shares(points: Floats, shares: Floats, pooled: Floats) -> Mixture:
    """Each component leans on the covariance of all the points, as if it had a few more of them."""
    counts, lean = shares.sum(axis=1) + 1e-9, points.shape[1] + 2.0
    means = shares @ points / counts[:, None]
    offsets = points - means[:, None]
    scatter = (offsets * shares[:, :, None]).mT @ offsets
    roots = np.linalg.cholesky((scatter + lean * pooled) / (counts + lean)[:, None, None])
    return Mixture((counts + lean) / (counts + lean).sum(), means, roots, np.linalg.inv(roots))


def fit_mixture(points: Floats, most: int, rng: np.random.Generator, start: Mixture | None = None) -> Mixture:
    """By a few rounds of expectation and maximisation, with up to `most` components."""
    pooled = np.atleast_2d(np.cov(points.T))
    pooled += np.diag(1e-9 * pooled.diagonal() + (1e-14 * np.abs(points[0])) ** 2 + 1e-200)
    mixture = _from_shares(points, np.ones((1, len(points))), pooled)
    if most == 1:
        return mixture
    warm = start is not None and start.weights.size == most
    if start is not None and warm:
        mixture = start
    else:
        seeds = points[rng.choice(len(points), most, replace=False)]
        mixture = Mixture(np.full(most, 1 / most), seeds, *(np.repeat(part, most, axis=0) for part in mixture[2:]))
    for _ in range(3 if warm else 8):
        logs = mixture.components(points)
        shares = np.exp(logs - logs.max(axis=0))
        mixture = _from_shares(points, shares / shares.sum(axis=0), pooled)
    return mixture

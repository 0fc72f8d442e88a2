"""A block's covariance at given parameters, before any solver has factorised it."""

from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.noise.term import Term
from planetpack.noise.white import WhiteVariance


class Covariance(NamedTuple):
    """White noise plus a sum of terms, at ascending times."""

    time: Floats
    white: WhiteVariance
    terms: list[Term]

    @property
    def size(self) -> int:
        """The number of parameters."""
        return self.white.noise.size + sum(term.process.size for term in self.terms)

    def diagonal(self) -> Floats:
        """Each point's variance."""
        return sum((term.variance for term in self.terms), self.white.values)

    def between(self, points: slice, times: Floats, group: int) -> tuple[Floats, Floats]:
        """The covariance of some points (rows) with a group's correlated noise at `times`, and its variance there."""
        lag = self.time[points, None] - times
        total, variance = np.zeros(lag.shape), np.zeros(times.size)
        for term in self.terms:
            if group in term.process.groups:
                there = term.at(times, group)
                total += term.between(points, there, lag)
                variance += there.variance
        return total, variance

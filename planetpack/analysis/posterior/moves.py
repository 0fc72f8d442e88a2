"""The move that emcee makes: every walker of every ensemble at once, with one call of the posterior."""

import math
from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from planetpack.analysis.posterior.mixture import Mixture, fit_mixture
from planetpack.arrays import Floats, Mask

_MEMORY = 3000
"""The most points of its past that an ensemble learns from."""


def differences(archive: Floats, count: int, scale: float, rng: np.random.Generator) -> Floats:
    """Symmetric steps along the differences of an archive's points (ter Braak & Vrugt 2008).

    One in ten is a whole difference, which can jump between peaks; the others have a spread of lengths.
    """
    first, second = rng.integers(len(archive), size=(2, count))
    luck = rng.random((2, count))
    lengths = np.where(luck[0] < 0.1, 1.0, scale * 2.38 / math.sqrt(2 * archive.shape[1]) * 2 * 0.15 ** (luck[1] ** 2))
    steps: Floats = lengths[:, None] * (archive[first] - archive[second])
    return steps


class Ensemble:
    """What one ensemble has learnt from its own past. It shares nothing with the others."""

    def __init__(self) -> None:
        self.archive = np.zeros((0, 0))
        self.mixture: Mixture | None = None
        self.scale, self.leaping = 1.0, 0.5
        """The length of differential steps, and the share of proposals that are drawn from the mixture."""
        self.tally = np.zeros((2, 2))
        """Accepted and proposed: steps, then leaps."""

    def learn(self, past: Floats, worth: float, rng: np.random.Generator) -> None:
        """`past` are points that are `worth` about so many independent ones."""
        self.archive = past[rng.permutation(len(past))[:_MEMORY]]
        components = int(min(max(min(worth, len(self.archive)) / (8 * past.shape[1] + 20), 1), 4))
        self.mixture = fit_mixture(self.archive, components, rng, self.mixture)
        if self.tally[:, 1].all():
            stepped, leapt = self.tally[:, 0] / self.tally[:, 1]
            self.scale = min(max(self.scale * math.sqrt((stepped + 0.02) / 0.25), 0.01), 1.0)
            self.leaping = min(max(5 * leapt, 0.1), 0.75)
        self.tally[:] = 0


class Move(emcee.moves.Move):  # type: ignore[misc]
    """A Metropolis-Hastings move. Proposals change only between rounds, whose lengths grow geometrically."""

    def __init__(self, target: Callable[[Floats], Floats], ensembles: list[Ensemble], rng: np.random.Generator) -> None:
        self._target, self._ensembles, self._rng = target, ensembles, rng

    def propose(self, model: Any, state: Any) -> tuple[Any, Mask]:
        rng, shape = self._rng, (len(self._ensembles), -1, state.coords.shape[1])
        here = state.coords.reshape(shape)
        there, odds = np.empty_like(here), np.zeros(here.shape[:2])
        leaps = rng.random(odds.shape) < np.array([[ensemble.leaping] for ensemble in self._ensembles])
        for ensemble, old, new, ratio, leap in zip(self._ensembles, here, there, odds, leaps, strict=True):
            assert ensemble.mixture is not None
            count = int(leap.sum())
            new[~leap] = old[~leap] + differences(ensemble.archive, leap.size - count, ensemble.scale, rng)
            new[leap] = landed = ensemble.mixture.draw(count, rng)
            density = ensemble.mixture.log_density(np.concatenate([old[leap], landed]))
            ratio[leap] = density[:count] - density[count:]
        there = there.reshape(state.coords.shape)
        log_prob = self._target(there)
        accepted = log_prob - state.log_prob + odds.ravel() > -rng.standard_exponential(len(there))
        for ensemble, took, leap in zip(self._ensembles, accepted.reshape(odds.shape), leaps, strict=True):
            ensemble.tally.flat += np.bincount(2 * leap + 1, minlength=4) + np.bincount(2 * leap[took], minlength=4)
        coords = np.where(accepted[:, None], there, state.coords)
        return emcee.State(coords, log_prob=np.where(accepted, log_prob, state.log_prob)), accepted

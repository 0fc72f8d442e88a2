"""A scan over Keplerian orbits near one period, with their two linear coefficients solved for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planetpack.analysis.linearised import Linearised
from planetpack.arrays import Floats
from planetpack.kernels.kepler import true_anomaly

_BUDGET = 1_500_000
"""Solutions of Kepler's equation for each eccentricity: a long series needs no finer grid to show the way."""


class TrialOrbit(NamedTuple):
    gain: float
    """The fall in χ²."""
    P: float
    K: float
    e: float
    omega: float
    anomaly: float
    """The mean anomaly at the centre of the data. Angles are in degrees."""


def best_orbit(linear: Linearised, frequencies: Sequence[float], e: float, phases: int) -> TrialOrbit:
    """The best orbit of one eccentricity, over some frequencies (cycles a day) and evenly spaced phases."""
    grid = np.array([(f, 2 * math.pi * n / phases) for f in frequencies for n in range(phases)]).T
    width = max(200_000 // linear.time.size, 4)
    best = TrialOrbit(-math.inf, 0, 0, 0, 0, 0)
    for first in range(0, grid.shape[1], width):
        frequency, phase = grid[:, first : first + width]

        def trials(time: Floats, frequency: Floats = frequency, phase: Floats = phase) -> Floats:
            mean = np.outer(time, 2 * math.pi * frequency) + phase
            sin_f, cos_f, distance = np.empty((3, mean.size))
            true_anomaly(mean.ravel(), e, sin_f, cos_f, distance)
            return np.hstack([cos_f.reshape(mean.shape) + e, -sin_f.reshape(mean.shape)])

        fits = linear.fit_pairs(trials)
        top = int(np.argmax(fits.gain))
        if fits.gain[top] > best.gain:
            vector = complex(fits.first[top], fits.second[top])
            angles = np.angle(vector, deg=True) % 360, math.degrees(phase[top])
            best = TrialOrbit(*map(float, (fits.gain[top], 1 / frequency[top], abs(vector), e, *angles)))
    return best


def best_near(linear: Linearised, period: float, e: float, leeway: float) -> TrialOrbit:
    """The best orbit of one eccentricity within `leeway` cycles, over the span of the data, of a period.

    A periastron passage lasts about (1 − e)^1.5 of the orbit, so the grid shrinks with that in phase and frequency.
    """
    sharpness = (1 - e) ** -1.5
    phases = min(math.ceil(5 * sharpness), 200) if e else 1
    offsets = min(math.ceil(leeway * (2 + phases / 2)), 15)
    if (excess := linear.time.size * phases * (2 * offsets + 1) / _BUDGET) > 1:
        phases, offsets = math.ceil(phases / math.sqrt(excess)), int(offsets / math.sqrt(excess))
    leeway = min(leeway / (float(np.ptp(linear.time)) or period), 0.2 / period)
    return best_orbit(linear, list(1 / period + leeway * np.arange(-offsets, offsets + 1) / (offsets or 1)), e, phases)

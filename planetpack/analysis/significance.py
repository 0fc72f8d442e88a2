"""The likelihood-ratio statistic Z, and the false-alarm probability of the highest of many."""

import math

import numpy as np

from planetpack.arrays import Floats


def z_statistic(gain: float, size: int, d_null: int, d_full: int, bias: bool) -> float:
    """Z (Baluev 2009), from the gain in lnLt of a model over one nested in it. 2Z is asymptotically χ²."""
    if not bias:
        return gain
    return (size - d_full) * (gain / size + 0.5 * math.log((size - d_null) / (size - d_full)))


def bandwidth(time: Floats, variance: Floats, frequency_range: float) -> float:
    """W: the range of frequencies, in cycles a day, times the effective span √(4π Var t)."""
    mean = np.average(time, weights=1 / variance)
    return frequency_range * math.sqrt(4 * math.pi * np.average((time - mean) ** 2, weights=1 / variance))


def false_alarm(z: float, width: float) -> float:
    """The chance that noise gives a sine peak above Z (Baluev 2008), and never less than at a single frequency."""
    z = max(z, 0.5)  # below its own maximum the formula would fall again
    return max(-math.expm1(-width * math.exp(-z) * math.sqrt(z)), math.exp(-z))

"""What a sampler needs, for many points in one call. The first axis of each batch runs over the points."""

import math

import numpy as np

from planetpack.arrays import Floats, Ints
from planetpack.kernels.elementary import exp
from planetpack.kernels.jit import inline, kernel, summing_kernel
from planetpack.kernels.kepler import true_anomaly
from planetpack.kernels.tape import run


@kernel
def run_tape(
    program: Ints, constants: Floats, room: int, points: Floats, steps: Ints, out: Floats, jacobian: Floats
) -> None:
    """`out` gets the values of `steps`, and `jacobian`, which holds zeros, the derivatives of the first few of them."""
    values, start = constants.copy(), np.zeros(constants.size + 1, np.int64)
    columns, slopes = np.empty(room, np.int64), np.empty(room)
    for n in range(points.shape[0]):
        run(program, points[n], values, start, columns, slopes)
        for row in range(steps.size):
            out[n, row] = values[steps[row]]
        for row in range(jacobian.shape[1]):
            for j in range(start[steps[row]], start[steps[row] + 1]):
                jacobian[n, row, columns[j]] = slopes[j]


@kernel
def eliminate(matrices: Floats, sides: Floats, log_determinants: Floats) -> None:
    """Gaussian elimination that skips zeros. It spoils the matrices, and leaves each solution in `sides`.

    The logarithm is of the determinant's size. A singular matrix gives numbers that are not finite.
    """
    size = matrices.shape[1]
    for n in range(matrices.shape[0]):
        a, b, total = matrices[n], sides[n], 0.0
        for k in range(size):
            best = k
            for i in range(k + 1, size):
                if abs(a[i, k]) > abs(a[best, k]):
                    best = i
            if best != k:
                b[k], b[best] = b[best], b[k]
                for j in range(k, size):
                    a[k, j], a[best, j] = a[best, j], a[k, j]
            total += np.log(abs(a[k, k]))
            for i in range(k + 1, size):
                if a[i, k] != 0:
                    factor = a[i, k] / a[k, k]
                    b[i] -= factor * b[k]
                    for j in range(k + 1, size):
                        a[i, j] -= factor * a[k, j]
        for k in range(size - 1, -1, -1):
            for j in range(k + 1, size):
                if a[k, j] != 0:
                    b[k] -= a[k, j] * b[j]
            b[k] /= a[k, k]
        log_determinants[n] = total


@summing_kernel
def _deviance(residual: Floats, variance: Floats) -> float:
    """The sum of r²/v + ln v, with one logarithm for every eight points."""
    total, bad, part = 0.0, 0, residual.size // 8
    for i in range(residual.size):
        total += residual[i] * residual[i] / variance[i]
        bad += not variance[i] > 0
    for i in range(part):
        product = 1.0
        for j in range(8):
            product *= variance[8 * i + j]
        total += np.log(product) if product > 1e-300 else math.nan
    for i in range(8 * part, residual.size):
        total += np.log(variance[i])
    return math.nan if bad else total


@inline
def _innovations(time: Floats, level: float, tau: float, residual: Floats, variance: Floats, decay: Floats) -> None:
    """Kalman's filter for an exponential process: each residual, and its variance, given the points before it."""
    decay[0] = 0.0
    for i in range(time.size - 1):
        decay[i + 1] = exp((time[i] - time[i + 1]) / tau)
    mean = doubt = 0.0
    for i in range(time.size):
        square = decay[i] * decay[i]
        mean, doubt = mean * decay[i], doubt * square + level * (1 - square)
        white = variance[i]
        residual[i] -= mean
        variance[i] += doubt
        gain = doubt / variance[i]
        mean, doubt = mean + gain * residual[i], gain * white


@kernel
def velocity_likelihood(
    time: Floats, residuals: Floats, orbits: Floats, stated: Floats, group: Ints, noise: Floats, out: Floats
) -> None:
    """Add the log-likelihood of Keplerian velocities to `out`. `residuals` are the data less the linear terms.

    `orbits[n, planet]` is K, the mean motion, the mean longitude, e cos ω and e sin ω. A point's white variance is
    stated[0] + stated[1]·p, regularized for p < 0 where stated[2] is 1. `noise[n]` is each group's p, then the
    variance and the correlation time of an exponential process on all the points.
    """
    mean, sin_f, cos_f, spare = np.empty(time.size), np.empty(time.size), np.empty(time.size), np.empty(time.size)
    base, slope, soft = stated[0], stated[1], stated[2]
    for n in range(out.size):
        residual, own, variance = residuals[n], noise[n], mean
        for planet in range(orbits.shape[1]):
            orbit = orbits[n, planet]
            amplitude, motion, e = orbit[0], orbit[1], math.hypot(orbit[3], orbit[4])
            omega = math.atan2(orbit[4], orbit[3])
            phase, along, across = orbit[2] - omega, amplitude * math.cos(omega), amplitude * math.sin(omega)
            for i in range(time.size):
                mean[i] = phase + motion * time[i]
            true_anomaly(mean, e, sin_f, cos_f, spare)
            for i in range(time.size):
                residual[i] -= (cos_f[i] + e) * along - sin_f[i] * across
        for i in range(time.size):
            spare[i] = own[group[i]]
        for i in range(time.size):
            p = spare[i]
            variance[i] = base[i] * base[i] / (base[i] - p) if soft[i] * p < 0 else base[i] + slope[i] * p
        if own[-2] != 0:
            _innovations(time, own[-2], own[-1], residual, variance, spare)
        out[n] -= 0.5 * (_deviance(residual, variance) + time.size * math.log(2 * math.pi))

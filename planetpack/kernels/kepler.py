"""Kepler's equation, in a fixed number of branch-free steps so that it runs on vector units."""

import math

from planetpack.arrays import Floats
from planetpack.kernels.elementary import deficits, rough_inverse_cbrt, wrap
from planetpack.kernels.jit import inline, kernel


@inline
def _starter(mean: float, e: float) -> float:
    """The eccentric anomaly to 3e-4, for a mean anomaly in [0, π]: the cubic of Markley 1995."""
    alpha = 3 * math.pi**2 / (math.pi**2 - 6) + (1.6 * math.pi / (math.pi**2 - 6) / (1 + e)) * (math.pi - mean)
    d = 3 * (1 - e) + alpha * e
    q = 2 * alpha * d * (1 - e) - mean * mean
    r = (3 * alpha * d * (d - 1 + e) + mean * mean) * mean
    root = r + math.sqrt(q * q * q + r * r)
    w = root * rough_inverse_cbrt(root)
    spread = w * (w + q) + q * q
    return (2 * r * w + mean * spread) / (d * spread)


@inline
def _correction(anomaly: float, mean: float, e: float, sine: float, lag: float, versine: float) -> float:
    """What to add to a trial eccentric anomaly: the Taylor series of Kepler's equation, reverted to order 5."""
    slope = 1.0 / (1 - e + e * versine)
    u = (mean - (1 - e) * anomaly - e * lag) * slope
    a = 0.5 * e * sine * slope
    b = (1 / 6) * e * (1 - versine) * slope
    a2 = a * a
    fourth = a * (5 * (b - a2) + 1 / 12)
    fifth = a2 * (14 * a2 - 21 * b - 0.5) + b * (3 * b + 1 / 20)
    return u + u * u * (u * (2 * a2 - b) - a + u * u * (fourth + u * fifth))


@kernel
def true_anomaly(mean: Floats, e: float, sin_f: Floats, cos_f: Floats, distance: Floats) -> None:
    """Sine and cosine of the true anomaly, and the distance in semi-major axes, at each mean anomaly.

    Radians; 0 ≤ e < 1. Several short loops beat one long one, whose chain of dependent operations
    overflows the processor's queue; the outputs carry the intermediate results between them.
    """
    minor = math.sqrt((1 - e) * (1 + e))
    for first in range(0, mean.size, 512):
        angle, sines = mean[first : first + 512], sin_f[first : first + 512]
        cosines, radii = cos_f[first : first + 512], distance[first : first + 512]
        for i in range(angle.size):
            radii[i] = wrap(angle[i])
        for i in range(angle.size):
            cosines[i] = math.copysign(_starter(abs(radii[i]), e), radii[i])
        for i in range(angle.size):
            sine, lag, versine = deficits(cosines[i])
            radii[i] = _correction(cosines[i], radii[i], e, sine, lag, versine)
            sines[i], cosines[i] = sine, versine
        for i in range(angle.size):
            step, sine, versine = radii[i], sines[i], cosines[i]
            step_sine = step - step * step * step * (1 / 6)
            step_versine = step * step * (0.5 - step * step * (1 / 24))
            new_sine = sine + ((1 - versine) * step_sine - sine * step_versine)
            versine += sine * step_sine + (1 - versine) * step_versine
            radii[i] = 1 - e + e * versine
            inverse = 1.0 / radii[i]
            sines[i], cosines[i] = minor * new_sine * inverse, (1 - e - versine) * inverse

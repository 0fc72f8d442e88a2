"""Planetary systems for the N-body tests and benchmarks, and what REBOUND makes of them."""

from itertools import pairwise
from typing import Any

import numpy as np
import rebound

from planetpack.arrays import Floats

_GM_SUN = 1.3271244e20  # m³/s², IAU 2015


def metres_per_second(star_mass: float) -> float:
    """The unit of velocity, (GM/day)^(1/3), for a star of this many solar masses."""
    return float(np.cbrt(_GM_SUN * star_mass / 86400))


def system(*planets: tuple[float, ...]) -> Floats:
    """Elements from rows of mass ratio, period (days), e, and ω, mean anomaly, inclination and node in degrees."""
    mass, period, e, *angles = np.array(planets, dtype=float).T
    omega, anomaly, inclination, node = np.radians(angles)
    columns = [mass, 2 * np.pi / period, anomaly + omega, e * np.cos(omega), e * np.sin(omega), inclination, node]
    return np.stack(columns, axis=1)


# After Rivera et al. 2010.
GJ876_MASS = 0.334
GJ876 = system(
    (2.05e-5 / GJ876_MASS, 1.93778, 0.207, 234.0, 355.0, 59, 0),
    (6.82e-4 / GJ876_MASS, 30.0881, 0.2559, 48.76, 294.59, 59, 0),
    (2.172e-3 / GJ876_MASS, 61.1166, 0.0324, 50.3, 325.7, 59, 0),
    (4.4e-5 / GJ876_MASS, 124.26, 0.055, 239.0, 335.0, 59, 0),
)
KEPLER9 = system((1.3e-4, 19.24, 0.06, 357.0, 2.6, 90, 0), (9.0e-5, 38.98, 0.067, 167.5, 307.4, 90, 0))
INCLINED = system(
    (1e-3, 11.0, 0.6, 40, 100, 86, 10), (3e-3, 97.0, 0.3, 200, 10, 65, 50), (5e-4, 410.0, 0.0, 0, 250, 110, 320)
)


def simulation(elements: Floats, frame: str = "jacobi") -> Any:
    """The same system in REBOUND, with IAS15, on the same axes."""
    sim = rebound.Simulation()
    sim.add(m=1.0)
    for mass, motion, longitude, k, h, inclination, node in elements:
        omega = np.arctan2(h, k)
        primary = sim.com() if frame == "jacobi" else sim.particles[0]
        shape = {"P": 2 * np.pi / motion, "e": np.hypot(k, h), "inc": inclination, "Omega": node}
        sim.add(m=mass, primary=primary, omega=omega + np.pi, M=longitude - omega, **shape)
    sim.move_to_com()
    return sim


def states(elements: Floats, times: Floats, frame: str = "jacobi") -> Floats:
    """Barycentric positions and velocities (times, bodies, 6), the star first."""
    out = np.empty((len(times), len(elements) + 1, 6))
    for side in (times >= 0, times < 0):
        sim = simulation(elements, frame)
        for k in sorted(np.flatnonzero(side), key=lambda k: abs(times[k])):
            sim.integrate(times[k])
            out[k] = [body.xyz + body.vxyz for body in sim.particles]
    return out


def conjunctions(elements: Floats, planet: int, end: float, side: int, frame: str = "jacobi") -> Floats:
    """Rows (time, z) of every least sky separation from 0 to `end` at which z has the sign of `side`."""
    sim, found = simulation(elements, frame), []

    def approach(time: float) -> tuple[float, float]:
        sim.integrate(time)
        body = sim.particles[planet + 1] - sim.particles[0]
        return body.x * body.vx + body.y * body.vy, body.z

    grid = np.linspace(0, end, int(abs(end) * elements[planet, 1] * 10))
    last = approach(0.0)[0]
    for before, time in pairwise(grid):
        rate, z = approach(time)
        if last * end < 0 < rate * end and z * side > 0:
            (a, at_a), (b, at_b) = (before, last), (time, rate)
            while abs(b - a) > 1e-10:
                a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
                at_b, z = approach(b)
            found.append((b, z))
        last = rate
    return np.array(found)

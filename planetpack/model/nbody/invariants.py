"""What the motion conserves, and the bound on stability that follows from it."""

import numpy as np

from planetpack.arrays import Floats
from planetpack.model.nbody.disruption import checked
from planetpack.model.nbody.elements import INCLINATION, MASS, NODE, Frame, eccentricities, semi_major_axes


def energy(mass: Floats, state: Floats) -> Floats:
    """The barycentric energy, from states (..., 2, planets, 3) relative to the star."""
    x, v = state[..., 0, :, :], state[..., 1, :, :]
    momentum, total = mass @ v, 1 + mass.sum()
    kinetic = 0.5 * (np.vecdot(v, v) @ mass - np.vecdot(momentum, momentum) / total)
    i, j = np.triu_indices(mass.size, 1)
    binding = (1 / np.linalg.norm(x, axis=-1)) @ mass
    binding += (1 / np.linalg.norm(x[..., i, :] - x[..., j, :], axis=-1)) @ (mass[i] * mass[j])
    found: Floats = kinetic - binding
    return found


def _shortfall(e: Floats) -> Floats:
    """1 − √(1 − e²), without cancellation."""
    shortfall: Floats = e * e / (1 + np.sqrt(1 - e * e))
    return shortfall


def _critical_deficit(inner: Floats, outer: Floats, ratio: Floats) -> Floats:
    """The least deficit at which two orbits touch, from their circular angular momenta and a_inner/a_outer.

    They touch when e' = 1 − ratio·(1 + e), and the deficit is convex along that line: bisect on its slope.
    """
    low, high = np.zeros_like(ratio), np.minimum(1.0, 1 / ratio - 1)
    for _ in range(52):
        e = 0.5 * (low + high)
        other = 1 - ratio * (1 + e)
        rising = inner * e * np.sqrt(1 - other * other) > ratio * outer * other * np.sqrt(1 - e * e)
        low, high = np.where(rising, low, e), np.where(rising, e, high)
    return inner * _shortfall(e) + outer * _shortfall(other)


def amd_stability(elements: Floats, frame: Frame = "jacobi") -> Floats:
    """The coefficient β of Laskar & Petit 2017 for each planet and the body next inside it, the star for the first.

    β is the system's angular momentum deficit over the least that lets the two collide. If every β is below 1,
    secular motion can bring no collision; the criterion knows nothing of mean-motion resonances.
    """
    elements = checked(elements)
    a, e = semi_major_axes(elements, frame), eccentricities(elements)
    circular = np.maximum(elements[:, MASS], 0.0) * np.sqrt(a)
    actual = circular * np.sqrt(1 - e * e)
    tilt, node = elements[:, INCLINATION], elements[:, NODE]
    poles = np.stack([np.sin(tilt) * np.sin(node), -np.sin(tilt) * np.cos(node), np.cos(tilt)], axis=1)
    total = actual @ poles
    # 1 − cos i, to the invariable plane, is half the squared distance between the poles.
    apart = poles - total / (np.linalg.norm(total) or 1.0)
    deficit = circular @ _shortfall(e) + 0.5 * actual @ np.vecdot(apart, apart)
    order = np.argsort(a, kind="stable")
    inner, outer = order[:-1], order[1:]
    critical = circular.copy()
    critical[outer] = _critical_deficit(circular[inner], circular[outer], a[inner] / a[outer])
    beta: Floats = np.divide(deficit, critical, out=np.full_like(a, np.inf if deficit else 0.0), where=critical > 0)
    return beta

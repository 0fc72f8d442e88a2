"""Newton's forces between a star and its planets, with their variational equations.

GM of the star is 1. Positions, velocities and masses are varied quantities (see `lanes`). Nothing divides by a
planet's mass, which may be zero or negative.

A *fault* is 0 when all is well, and otherwise names what went wrong among n planets: 1 + n·i + j for planets
j < i closer than their limit, 1 + n·i + i for planet i too close to the star, 1 + n² + i for planet i too far.
"""

import math
from typing import NamedTuple

from planetpack.kernels.jit import inline
from planetpack.kernels.tangents import Pack, Row, dot, first, origin, product, rest, routine

# Faults that name no body.
UNRESOLVED = -1
NO_CONJUNCTION = -2

SCRATCH_SLOTS = 3


class Bodies(NamedTuple):
    """What stays the same throughout a run."""

    n: int
    mass: Row  # n mass ratios; then n totals of the star, the planet and those inside it; then mass / total
    limits: Row  # squared distances, indexed by fault − 1
    scratch: Row  # SCRATCH_SLOTS × n vectors
    varied: bool  # false if every derivative is zero


@inline
def pull(offset: Pack) -> tuple[Pack, float]:
    """r/|r|³ with its derivatives, and |r|²."""
    r = first(offset)
    square = dot(r, r)
    inverse = 1.0 / square
    cube = math.sqrt(square) * (inverse * inverse)
    return (offset - r * (rest(dot(r, offset)) * (3.0 * inverse))) * cube, square


@routine
def accelerate(n: int, mass: Row, limits: Row, position: Row, out: Row) -> int:
    """Accelerations from positions, both relative to the star. Returns a fault."""
    fault = 0
    reflex = origin()
    for i in range(n):
        here, weight = position[i], mass[i]
        inward, square = pull(here)
        if square > limits[n * n + i]:
            fault = 1 + n * n + i
        if not square > limits[n * i + i]:
            fault = 1 + n * i + i
        reflex += product(weight, inward)
        for j in range(i):
            apart, square = pull(here - position[j])
            if square < limits[n * i + j]:
                fault = 1 + n * i + j
            inward += product(mass[j], apart)
            out[j] -= product(weight, apart)
        out[i] = inward
    for i in range(n):
        out[i] = -1.0 * reflex - out[i]
    return fault


@inline
def from_jacobi(n: int, mass: Row, jacobi: Row, out: Row) -> None:
    """Vectors relative to the star, from those relative to the barycentre of the bodies inside."""
    centre = origin()
    for i in range(n):
        vector = jacobi[i]
        out[i] = vector + centre
        centre += product(mass[2 * n + i], vector)


@inline
def to_jacobi(n: int, mass: Row, astrocentric: Row, out: Row) -> None:
    """The inverse of `from_jacobi`. Either may work in place."""
    centre = origin()
    for i in range(n):
        vector = astrocentric[i] - centre
        out[i] = vector
        centre += product(mass[2 * n + i], vector)


@inline
def copy(count: int, source: Row, target: Row) -> None:
    for i in range(count):
        target[i] = source[i]


@inline
def clear(count: int, target: Row) -> None:
    for i in range(count):
        target[i] = origin()

"""The symplectic map of Wisdom & Holman 1991, in Jacobi coordinates.

The map's state is MAP_SLOTS × n vectors: positions, velocities and the carries of both. After k steps h it is
the one just after the kick at (k − ½)h, and the corrector turns it into the true state at kh.
"""

import numpy as np

from planetpack.kernels.coefficients import corrector
from planetpack.kernels.drift import drift
from planetpack.kernels.gravity import UNRESOLVED, Bodies, accelerate, clear, copy, from_jacobi, pull, to_jacobi
from planetpack.kernels.jit import inline
from planetpack.kernels.tangents import Row, accumulate, product, routine, row_of

MAP_SLOTS = 4
# An error on entry shifts the periods and so grows; one on reading does not, and the quicker corrector will do.
_EXIT = corrector(4, symmetric=False).ravel()
_ENTRY = -np.roll(corrector(4, symmetric=True).ravel()[::-1], -1)


@routine
def _kick(bodies: Bodies, state: Row, time: float, lead: float) -> int:
    """Apply the planets' perturbations for `time`, taken at positions moved by `lead` times themselves.

    A lead of h²/12 removes the map's error in (mass × h)², which no corrector can (Wisdom, Holman & Touma 1996).
    """
    n, mass = bodies.n, bodies.mass
    astrocentric, force, moved = bodies.scratch, bodies.scratch + n, bodies.scratch + 2 * n
    position = state
    while True:
        from_jacobi(n, mass, position, astrocentric)
        fault = accelerate(n, mass, bodies.limits, astrocentric, force)
        to_jacobi(n, mass, force, force)
        for i in range(n):
            perturbation = force[i] + product(mass[n + i], pull(position[i])[0])
            if lead == 0.0:
                accumulate(state, state + 2 * n, n + i, time * perturbation)
            else:
                moved[i] = state[i] + lead * perturbation
        if lead == 0.0:
            return fault
        position, lead = moved, 0.0


@inline
def advance(bodies: Bodies, state: Row, step: float, count: int, refined: bool) -> tuple[int, int]:
    """Take `count` steps, of the fourth order in the square of the masses if `refined`. Returns (fault, steps)."""
    lead = step * step / 12 if refined else 0.0
    for done in range(count):
        unsolved = drift(bodies.n, bodies.mass + bodies.n, bodies.varied, state, step)
        fault = _kick(bodies, state, step, lead)
        if fault or unsolved:
            return fault if fault else UNRESOLVED, done + 1
    return 0, count


@routine
def _follow(bodies: Bodies, state: Row, step: float, table: Row, length: int) -> int:
    """Apply `length` pairs of a drift and a kick, given in steps."""
    fault = 0
    for k in range(length):
        if drift(bodies.n, bodies.mass + bodies.n, bodies.varied, state, step * table[2 * k]):
            fault = UNRESOLVED
        if table[2 * k + 1] != 0.0:
            _kick(bodies, state, step * table[2 * k + 1], 0.0)
    return fault


@inline
def enter(bodies: Bodies, true: Row, state: Row, step: float) -> int:
    """Set the map's state from true positions and velocities relative to the star. Returns a fault."""
    n = bodies.n
    for part in range(2):
        to_jacobi(n, bodies.mass, true + part * n, state + part * n)
    clear(2 * n, state + 2 * n)
    return _follow(bodies, state, step, row_of(_ENTRY), _ENTRY.size // 2)


@inline
def read(bodies: Bodies, state: Row, true: Row, step: float) -> int:
    """The inverse of `enter`; it also clears the carries that follow the true state."""
    n = bodies.n
    copy(MAP_SLOTS * n, state, true)
    fault = _follow(bodies, true, step, row_of(_EXIT), _EXIT.size // 2)
    for part in range(2):
        from_jacobi(n, bodies.mass, true + part * n, true + part * n)
    clear(2 * n, true + 2 * n)
    return fault

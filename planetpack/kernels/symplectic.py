"""The symplectic map of Wisdom & Holman 1991, in Jacobi coordinates.

The map's state is MAP_SLOTS × n vectors: positions, velocities and the carries of both. After k steps h it is
the one just after the kick at (k − ½)h, and the corrector turns it into the true state at kh.
"""

from planetpack.kernels.coefficients import corrector
from planetpack.kernels.drift import drift
from planetpack.kernels.gravity import UNRESOLVED, Bodies, accelerate, clear, copy, from_jacobi, pull, to_jacobi
from planetpack.kernels.jit import inline
from planetpack.kernels.lanes import Row, accumulate, product, routine

MAP_SLOTS = 4
_CORRECTOR = corrector(4)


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
def correct(bodies: Bodies, source: Row, target: Row, step: float, entering: bool) -> int:
    """Turn the map's state into true positions and velocities relative to the star, or back if `entering`."""
    n, mass = bodies.n, bodies.mass
    copy(2 * n, source, target)
    clear(2 * n, target + 2 * n)
    if entering:
        for part in range(2):
            to_jacobi(n, mass, target + part * n, target + part * n)
        step = -step
    last = len(_CORRECTOR) - 1
    fault = 0
    for k in range(last + 1):
        if drift(n, mass + n, bodies.varied, target, step * _CORRECTOR[last - k if entering else k, 0]):
            fault = UNRESOLVED
        if k < last:
            # The kicks read the same in either order.
            _kick(bodies, target, step * _CORRECTOR[k, 1], 0.0)
    if not entering:
        for part in range(2):
            from_jacobi(n, mass, target + part * n, target + part * n)
        clear(2 * n, target + 2 * n)
    return fault

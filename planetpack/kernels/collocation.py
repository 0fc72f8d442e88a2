"""Gauss-Legendre collocation of order 16 with adaptive steps, in coordinates relative to the star.

An *arc* is one solved step, a polynomial that gives the state at any time inside it. It is ARC_SLOTS × n vectors:
positions and velocities at its start, the carries of both, and the accelerations at its eight nodes. Its *clock*
is CLOCK_SLOTS numbers. A step's length is a smooth function of the state at its start, and nothing is tried and
rejected, so the results are smooth in the initial conditions.
"""

import math

from planetpack.kernels.coefficients import collocation
from planetpack.kernels.gravity import UNRESOLVED, Bodies, accelerate
from planetpack.kernels.jit import inline
from planetpack.kernels.tangents import WIDTH, Pack, Row, accumulate, dot, first, lane, origin, routine, row_of

STAGES = WIDTH
ARC_SLOTS = 4 + STAGES
# The arc's start and signed length (0 before it is solved), the steps still allowed, and the time of a fault.
START, LENGTH, BUDGET, FAULT_TIME = range(4)
CLOCK_SLOTS = 4

_NODES, _WEIGHTS, _DENSE = collocation(STAGES)
_TERMS = STAGES + 2
# A sweep gains about three digits, so after a change this small the next would be lost in rounding.
_SETTLED = 1e-13
_MAX_SWEEPS = 12


@inline
def _blend(n: int, arc: Row, i: int, weights: Pack) -> Pack:
    """The sum over the nodes of planet i's accelerations, with a weight in each lane."""
    total = origin()
    for stage in range(STAGES):
        total += lane(weights, stage) * arc[(4 + stage) * n + i]
    return total


@routine
def _time_scale(n: int, mass: Row, arc: Row) -> float:
    """A smooth minimum over all pairs of bodies of their time to pass or fall; 1/n for one circular orbit."""
    total = 0.0
    for i in range(n):
        for j in range(i + 1):
            x, v, gm = first(arc[i]), first(arc[n + i]), 1.0
            if j < i:
                x, v, gm = x - first(arc[j]), v - first(arc[n + j]), first(mass[j])
            square = dot(x, x)
            speed2, circular, radial = dot(v, v), abs(gm + first(mass[i])) / math.sqrt(square), dot(x, v) ** 2 / square
            rate = 0.5 * (speed2 + circular) + 2.0 * radial
            if j == i:
                # Any departure from a circle foretells a pericentre. These weights keep the scale near half the
                # distance to the orbit's singularity in complex time, at rest, falling or passing.
                rate += 6.0 * radial + 3.0 * (speed2 - circular) ** 2 / (speed2 + circular)
            total += (rate / square) ** 2
    return 1.0 / math.sqrt(math.sqrt(total))


@inline
def _solve(bodies: Bodies, arc: Row, clock: Row) -> int:
    """Find the accelerations at the nodes. Taking the nodes in turn converges fast, for each depends on the earlier."""
    n, h = bodies.n, clock[LENGTH]
    position, force, weights = bodies.scratch, bodies.scratch + n, row_of(_WEIGHTS)
    for i in range(STAGES * n):
        arc[4 * n + i] = origin()
    fault = 0
    for sweep in range(_MAX_SWEEPS):
        fault, unsettled = 0, False
        for stage in range(STAGES):
            for i in range(n):
                position[i] = arc[i] + h * (_NODES[stage] * arc[n + i] + h * _blend(n, arc, i, weights[stage]))
            found = accelerate(n, bodies.mass, bodies.limits, position, force)
            if found and not fault:
                fault, clock[FAULT_TIME] = found, clock[START] + h * _NODES[stage]
            for i in range(n):
                new = first(force[i])
                change = new - first(arc[(4 + stage) * n + i])
                unsettled |= dot(change, change) > _SETTLED**2 * dot(new, new)
                # In the first sweep this is also the best guess for the later nodes.
                for later in range(stage, stage + 1 if sweep else STAGES):
                    arc[(4 + later) * n + i] = force[i]
        if not unsettled:
            break
    return fault


@routine
def cover(bodies: Bodies, arc: Row, clock: Row, time: float, pace: float) -> int:
    """Step either way, by `pace` times the shortest time scale, until the arc includes `time`. Returns a fault."""
    n, weights = bodies.n, row_of(_WEIGHTS)
    while True:
        h = clock[LENGTH]
        if (time - clock[START]) * h >= 0.0 and h != 0.0:
            if abs(time - clock[START]) <= abs(h):
                return 0
            for i in range(n):
                accumulate(arc, arc + 2 * n, i, h * (arc[n + i] + h * _blend(n, arc, i, weights[STAGES])))
                accumulate(arc, arc + 2 * n, n + i, h * _blend(n, arc, i, weights[STAGES + 1]))
            clock[START] += h
        start = clock[START]
        # Rounded so that the clock adds it exactly.
        h = (start + math.copysign(pace * _time_scale(n, bodies.mass, arc), time - start)) - start
        clock[LENGTH], clock[FAULT_TIME] = h, start
        clock[BUDGET] -= 1.0
        if not (clock[BUDGET] >= 0.0 and 0.0 < abs(h) < math.inf):
            return UNRESOLVED
        fault = _solve(bodies, arc, clock)
        if fault:
            return fault


@inline
def _dense(n: int, arc: Row, clock: Row, i: int, elapsed: float, derivative: int) -> Pack:
    table = row_of(_DENSE) + derivative * _TERMS
    u = elapsed / clock[LENGTH] - 0.5
    weights = table[0]
    for power in range(1, _TERMS):
        weights = weights * u + table[power]
    return _blend(n, arc, i, weights)


@routine
def position_at(n: int, arc: Row, clock: Row, i: int, time: float) -> Pack:
    """Planet i's position at a time inside the arc."""
    elapsed = time - clock[START]
    return arc[i] + (elapsed * arc[n + i] + clock[LENGTH] * clock[LENGTH] * _dense(n, arc, clock, i, elapsed, 0))


@routine
def velocity_at(n: int, arc: Row, clock: Row, i: int, time: float) -> Pack:
    """Planet i's velocity at a time inside the arc."""
    return arc[n + i] + clock[LENGTH] * _dense(n, arc, clock, i, time - clock[START], 1)


@routine
def acceleration_at(n: int, arc: Row, clock: Row, i: int, time: float) -> Pack:
    """Planet i's acceleration at a time inside the arc."""
    return _dense(n, arc, clock, i, time - clock[START], 2)

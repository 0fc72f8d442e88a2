"""Runs of the N-body integrators: to the times of observations, and for long spans.

The symplectic map only carries the system from one request to the next. There the corrector gives the true
state, and an arc of the collocation method starts from it; without the map, arcs go all the way. So every output
is read from an arc, whatever the method.

Both kernels take the same arrays first:

- `masses` (3n, 8), as in `Bodies`;
- `limits` (2, n² + n), as in `Bodies`, for arcs and then for the map;
- `space` (SPACE_SLOTS × n, 3, 8), which starts with n positions and n velocities relative to the star, then zeros;
- `clock` (TIME_SLOTS,), zero but for the START and the BUDGET; a kernel that returns a fault sets its FAULT_TIME.

`step` is the map's signed step in days, or 0 for no map, and `pace` is that of the arcs.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from planetpack.arrays import Floats, Ints
from planetpack.kernels.collocation import (
    ARC_SLOTS,
    CLOCK_SLOTS,
    FAULT_TIME,
    LENGTH,
    START,
    cover,
    position_at,
    velocity_at,
)
from planetpack.kernels.conjunction import conjunction
from planetpack.kernels.gravity import SCRATCH_SLOTS, Bodies, copy
from planetpack.kernels.jit import inline, kernel
from planetpack.kernels.symplectic import MAP_SLOTS, advance, enter, read
from planetpack.kernels.tangents import (
    DIRECTIONS,
    Pack,
    Row,
    components,
    dot,
    first,
    lane,
    product,
    routine,
    row_of,
    spread,
    with_lane,
)

RV, POSITION, TRANSIT, OCCULTATION = range(4)

SPACE_SLOTS = 2 * ARC_SLOTS + MAP_SLOTS + SCRATCH_SLOTS
# After the clocks of the arc and of its spare: whether the map has begun, its steps so far, whether the arc
# starts from where the map is, and whether a fault was the map's.
_BEGUN, _STEPS, _FRESH, MAP_FAULT = range(2 * CLOCK_SLOTS, 2 * CLOCK_SLOTS + 4)
TIME_SLOTS = 2 * CLOCK_SLOTS + 4

# MEGNO's running sums: the time they have reached, ∫ t dlnδ and ∫ Y dt.
SUM_SLOTS = 3

# numba would compile a routine once for a literal True and again for a literal False.
_YES, _NO = cast(bool, np.True_), cast(bool, np.False_)


class _Run(NamedTuple):
    bodies: Bodies
    mapped: Bodies
    arc: Row
    spare: Row
    state: Row
    clock: Row


@inline
def _open(masses: Floats, limits: Floats, space: Floats, clock: Floats, varied: bool) -> _Run:
    n, arc, mass = len(masses) // 3, row_of(space), row_of(masses)
    state = arc + 2 * ARC_SLOTS * n
    scratch = state + MAP_SLOTS * n
    bodies = Bodies(n, mass, row_of(limits[0]), scratch, varied)
    mapped = Bodies(n, mass, row_of(limits[1]), scratch, varied)
    return _Run(bodies, mapped, arc, arc + ARC_SLOTS * n, state, row_of(clock))


@routine
def _travel(run: _Run, time: float, step: float, pace: float, refined: bool, reading: bool) -> int:
    """Bring the map, which starts at t = 0, to its step nearest `time`; and the arc too, if it is needed."""
    clock = run.clock
    if step != 0.0:
        fault = 0
        if not clock[_BEGUN]:
            fault = enter(run.mapped, run.arc, run.state, step)
            clock[_BEGUN] = clock[_FRESH] = 1.0
        count = int(time / step + 0.5 - clock[_STEPS])
        if count > 0 and not fault:
            fault, done = advance(run.mapped, run.state, step, count, refined)
            clock[_STEPS] += done
            clock[_FRESH] = 0.0
        if reading and not clock[_FRESH] and not fault:
            fault = read(run.mapped, run.state, run.arc, step)
            clock[START], clock[LENGTH], clock[_FRESH] = clock[_STEPS] * step, 0.0, 1.0
        if fault:
            clock[FAULT_TIME], clock[MAP_FAULT] = clock[_STEPS] * step, 1.0
        if fault or not reading:
            return fault
    return cover(run.bodies, run.arc, clock, time, pace)


@inline
def _emit(result: Pack, row: int, column: int, values: Floats, slopes: Floats) -> None:
    values[row] = first(result)
    for k in range(min(DIRECTIONS, slopes.shape[1] - column)):
        slopes[row, column + k] = lane(result, k + 1)


@kernel
def observe(
    masses: Floats,
    limits: Floats,
    space: Floats,
    clock: Floats,
    step: float,
    pace: float,
    times: Floats,
    requests: Ints,
    column: int,
    values: Floats,
    slopes: Floats,
) -> int:
    """Serve requests (kind, planet, first row of the output) at times that lead away from 0. Returns a fault.

    An RV fills one row of `values`, a position three, and a conjunction two. The derivatives along the seven
    directions go to `slopes`, from `column` on, as far as it has columns.
    """
    run = _open(masses, limits, space, clock, slopes.shape[1] > 0)
    n, mass, arc, now = run.bodies.n, run.bodies.mass, run.arc, run.clock
    for k in range(times.size):
        time, kind, i, row = times[k], requests[k, 0], requests[k, 1], requests[k, 2]
        fault = _travel(run, time, step, pace, _YES, _YES)
        if fault:
            return fault
        if kind == RV:
            centre = spread(0.0)
            for j in range(n):
                centre += product(mass[2 * n + j], components(velocity_at(n, arc, now, j, time))[2] - centre)
            _emit(-1.0 * centre, row, column, values, slopes)
        elif kind == POSITION:
            position = components(position_at(n, arc, now, i, time))
            for axis in range(3):
                _emit(position[axis], row + axis, column, values, slopes)
        else:
            # The search moves a copy, so that no output depends on what else was asked for.
            later = now + CLOCK_SLOTS
            copy(ARC_SLOTS * n, arc, run.spare)
            for slot in range(CLOCK_SLOTS):
                later[slot] = now[slot]
            fault, moment, depth = conjunction(run.bodies, run.spare, later, i, time, 2.0 * (kind - TRANSIT) - 1, pace)
            if fault:
                now[FAULT_TIME] = later[FAULT_TIME]
                return fault
            _emit(moment, row, column, values, slopes)
            _emit(depth, row + 1, column, values, slopes)
    return 0


@inline
def _renormalise(n: int, state: Row, slots: int, scales: Floats) -> float:
    """Scale the first direction of variation to unit length, and return the logarithm of the length it had."""
    total = spread(0.0)
    for i in range(2 * n):
        total += scales[i] * dot(state[i], state[i])
    square = lane(total, 1)
    factor = with_lane(spread(1.0), 1, 1.0 / math.sqrt(square))
    for i in range(slots * n):
        state[i] *= factor
    return 0.5 * math.log(square)


@kernel
def wander(
    masses: Floats,
    limits: Floats,
    space: Floats,
    clock: Floats,
    step: float,
    pace: float,
    times: Floats,
    stride: float,
    scales: Floats,
    sums: Floats,
    states: Floats,
    megno: Floats,
) -> tuple[int, int]:
    """Go on to each of `times`, and record the state (2n, 3, 8) and the mean MEGNO. Returns (fault, times reached).

    MEGNO (Cincotta & Simó 2000) is the mean over time of Y = (2/t) ∫ t dlnδ, summed at intervals of up to `stride`
    days. δ² is the sum of the squared variations of the positions and velocities, with weights `scales`. If
    `scales` is empty nothing is varied. Another call carries on from the last.
    """
    run = _open(masses, limits, space, clock, scales.size > 0)
    n, out = run.bodies.n, row_of(states)
    for k in range(times.size):
        begin = sums[0]
        marks = max(1, math.ceil(abs(times[k] - begin) / stride)) if scales.size else 1
        for mark in range(1, marks + 1):
            time = times[k] if mark == marks else begin + (times[k] - begin) * mark / marks
            fault = _travel(run, time, step, pace, _NO, mark == marks)
            if fault:
                return fault, k
            if scales.size and time != sums[0]:
                state, slots = (run.state, MAP_SLOTS) if step != 0.0 else (run.arc, ARC_SLOTS)
                sums[1] += 0.5 * (time + sums[0]) * _renormalise(n, state, slots, scales)
                sums[2] += 2.0 * sums[1] / time * (time - sums[0])
            sums[0] = time
        for i in range(n):
            out[2 * n * k + i] = position_at(n, run.arc, run.clock, i, times[k])
            out[2 * n * k + n + i] = velocity_at(n, run.arc, run.clock, i, times[k])
        megno[k] = sums[2] / times[k] if times[k] != 0.0 else 0.0
    return 0, times.size

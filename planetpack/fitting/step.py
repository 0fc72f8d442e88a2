"""One step of the optimiser: Levenberg-Marquardt within a trust region, within bounds, along the constraints."""

from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats, Mask
from planetpack.fitting.likelihood import Point, Slopes
from planetpack.fitting.problem import Problem, Trace
from planetpack.fitting.quadratic import Quadratic
from planetpack.noise.memory import TooLarge

_LEAST_DAMPING = 1e-9
"""Keeps a variable still whose whole reach would change lnL by less than about this."""


class Step(NamedTuple):
    move: Floats
    gain: float
    """What the quadratic model expects of it."""
    length: float
    """The largest move of any variable, in units of that variable's reach."""
    quadratic: Quadratic
    damped: bool


def propose(point: Point, slopes: Slopes, radius: float, frozen: Mask) -> Step:
    """The best step in which no variable moves by much more than `radius` times its reach.

    The damping acts on each variable by its reach, and so not at all on the linear ones: they follow the
    others exactly, as in variable projection. A variable that would cross a bound is pinned to it.
    """
    problem, gradient = point.problem, slopes.gradient
    per_reach = 1 / problem.reach(point.x)
    metric = per_reach * per_reach
    down, up = problem.lower - point.x, problem.upper - point.x
    resting = frozen | np.where(gradient < 0, down >= 0, (up <= 0) & (gradient > 0))
    pinned, kept, shift, damping = resting, frozen, None, _LEAST_DAMPING
    for _ in range(40):
        quadratic = Quadratic(problem.diagonal, slopes, damping * metric, pinned)
        if shift is None:
            wanted = quadratic.solve(gradient)
        else:
            wanted = shift + quadratic.solve(gradient - quadratic.times(shift))
            wanted += quadratic.correction(slopes.constraints @ shift)
        move = np.minimum(np.maximum(wanted, down), up)
        length = float(np.abs(move * per_reach).max())
        if length > 1.25 * radius:
            # Newton's method on the reciprocal of the step's norm (Moré 1978).
            push = metric * move
            give = float(push @ quadratic.solve(push))
            damping = damping + (length / radius - 1) * float(push @ move) / give if give > 0 else 10 * damping + 1
            pinned, shift = resting, None
        elif (crossing := move != wanted).any():
            pinned = pinned | crossing
            shift = np.where(pinned, move, 0.0)
        elif (loose := pinned & ~kept).any() and (loose := loose & _pulled_inward(quadratic, move, down)).any():
            pinned, kept = pinned & ~loose, kept | loose
            shift = np.where(pinned, move, 0.0)
        else:
            break
    gain = float(move @ (gradient - 0.5 * quadratic.times(move)))
    return Step(move, gain, length, quadratic, damping > _LEAST_DAMPING)


def _pulled_inward(quadratic: Quadratic, move: Floats, down: Floats) -> Mask:
    force = quadratic.slopes.gradient - quadratic.times(move) - quadratic.ridge * move
    force -= quadratic.multipliers(force) @ quadratic.slopes.constraints
    return np.where(move <= down, force > 0, force < 0)


def _trial(problem: Problem, x: Floats, trace: Trace) -> Point | None:
    try:
        return Point(problem, x, trace)
    except TooLarge:
        return None


def land(problem: Problem, x: Floats, quadratic: Quadratic) -> Point | None:
    """The point near x that meets the constraints; None if they curve too much to find it."""
    previous = np.inf
    for _ in range(50):
        x = np.minimum(np.maximum(x, problem.lower), problem.upper)
        trace = problem.trace(x)
        if not problem.equalities:
            return _trial(problem, x, trace)
        gaps = trace.values[problem.equality_steps]
        miss = float((np.abs(gaps) / problem.tolerances).max())
        # Go on to the limit of rounding: a gap times its multiplier is noise in the objective.
        if miss < 1e-6 or not miss < 0.7 * previous:
            return _trial(problem, x, trace) if miss <= 1 else None
        x, previous = x + quadratic.correction(gaps), miss
        if (outside := (x < problem.lower) | (x > problem.upper)).any():
            quadratic, previous = quadratic.pinning(quadratic.pinned | outside), np.inf
    return None

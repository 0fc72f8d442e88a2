"""Choosing a plan for given tolerances, and measuring the error of one."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.model.nbody.disruption import Disrupted, checked, crossing
from planetpack.model.nbody.elements import Frame, pericentre_time
from planetpack.model.nbody.integration import check_work, run
from planetpack.model.nbody.plan import TIGHTEST, Plan
from planetpack.model.nbody.requests import Requests

# The map's longest step, as the angle in radians that any planet turns through at its pericentre.
_LONGEST_TURN = 0.9
# Correcting the map's state and starting an arc from it takes about as long as this many of its steps.
_READING_COST = 22
_ADAPTIVE = (Plan("adaptive", 0.8), Plan("adaptive", 0.4))


class Accuracy(NamedTuple):
    """Greatest absolute errors, allowed or found, in the units of `Outputs`. Depths count as positions."""

    rv: float = math.inf
    position: float = math.inf
    midtime: float = math.inf

    def excess(self, tolerance: "Accuracy") -> float:
        """The greatest ratio of an error to its tolerance."""
        return max(error / allowed for error, allowed in zip(self, tolerance, strict=True))


def measure_error(
    elements: Floats, requests: Requests, plan: Plan, *, frame: Frame = "jacobi", radii: Floats | None = None
) -> Accuracy:
    """How far the outputs move when the step is halved, which removes at least 15/16 of their error.

    It costs three runs without derivatives, and raises what `integrate` does.
    """
    elements = checked(elements)
    check_work(elements, requests, plan)
    seed = np.empty((elements.size, 0))
    coarse, fine = (run(elements, requests, each, frame, radii, seed)[0] for each in (plan, plan.finer()))
    gaps = requests.unpack(np.abs(coarse - fine))
    rv, position, depth, midtime = (
        float(gap.max(initial=0.0)) for gap in (gaps.rv, gaps.positions, gaps.depths, gaps.midtimes)
    )
    return Accuracy(rv, max(position, depth), midtime)


def _map_is_quicker(elements: Floats, requests: Requests, plan: Plan, rival: Plan) -> bool:
    readings = sum(np.count_nonzero(np.diff(np.rint(times / plan.step))) for _, times, _ in requests.legs)
    return bool(plan.work(elements, requests.span) + _READING_COST * readings <= rival.work(elements, requests.span))


def choose_plan(
    elements: Floats, requests: Requests, tolerance: Accuracy, *, frame: Frame = "jacobi", radii: Floats | None = None
) -> Plan:
    """A quick plan whose measured error is within the tolerance, or else TIGHTEST. Raises what `integrate` does."""
    elements = checked(elements)
    if not all(allowed > 0 for allowed in tolerance):
        raise ValueError(f"tolerances must be positive: {tolerance}")

    def excess(plan: Plan) -> float:
        return measure_error(elements, requests, plan, frame=frame, radii=radii).excess(tolerance)

    if crossing(elements, frame) is None:
        plan = Plan("symplectic", _LONGEST_TURN * pericentre_time(elements))
        # Whatever disrupts the map is left to the adaptive method to confirm.
        with suppress(Disrupted):
            for _ in range(6):
                if not _map_is_quicker(elements, requests, plan, _ADAPTIVE[0]):
                    break
                if (over := excess(plan)) <= 1:
                    return plan
                # The error falls as the fourth power of the step, or faster while that is long.
                plan = Plan("symplectic", plan.step * max(0.4, 0.85 * over**-0.25))
    return next((plan for plan in _ADAPTIVE if excess(plan) <= 1), TIGHTEST)

"""Choosing a plan for given tolerances, and measuring the error of one."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.model.nbody.disruption import Disrupted, checked, crossing
from planetpack.model.nbody.elements import ELEMENTS, Frame, pericentre_time
from planetpack.model.nbody.integration import check_work, run
from planetpack.model.nbody.plan import TIGHTEST, Plan
from planetpack.model.nbody.requests import Requests

# The map's longest step, as the angle in radians that any planet turns through at its pericentre.
_LONGEST_TURN = 0.9
# At this pace one arc reaches half of that step.
_FASTEST_READING = 0.6
# Correcting the map's state and starting an arc from it takes about as long as this many of its steps.
_READING_COST = 18
_ADAPTIVE = Plan("adaptive", 0.8)
# The share of the tolerance that a plan may use, which leaves room for a fit to move the elements.
_MARGIN = 0.5


class Accuracy(NamedTuple):
    """Greatest absolute errors, allowed or found, in the units of `Outputs`. Depths count as positions."""

    rv: float = math.inf
    position: float = math.inf
    midtime: float = math.inf

    def excess(self, tolerance: "Accuracy") -> float:
        """The greatest ratio of an error to its tolerance."""
        return max(error / allowed for error, allowed in zip(self, tolerance, strict=True))


class Choice(NamedTuple):
    plan: Plan
    error: Accuracy


class Trials:
    """Runs without derivatives, each made once however often it is compared."""

    def __init__(self, elements: Floats, requests: Requests, frame: Frame, radii: Floats | None) -> None:
        self.elements, self.requests = checked(elements), requests
        seed = np.empty((self.elements.size, 0))
        self._rows = cache(lambda plan: run(self.elements, requests, plan, frame, radii, seed)[0])

    def error(self, plan: Plan, better: Plan) -> Accuracy:
        """The greatest differences between the outputs of two plans. Halving the step removes most of the error."""
        check_work(self.elements, self.requests, plan)
        gaps = self.requests.unpack(np.abs(self._rows(plan) - self._rows(better)))
        rv, position, depth, midtime = (
            float(gap.max(initial=0.0)) for gap in (gaps.rv, gaps.positions, gaps.depths, gaps.midtimes)
        )
        return Accuracy(rv, max(position, depth), midtime)

    def work(self, plan: Plan) -> float:
        """The time that a run takes, in steps of the map."""
        work = plan.work(self.elements, self.requests.span)
        if plan.method == "symplectic":
            for _, times, _ in self.requests.legs:
                work += _READING_COST * int(np.count_nonzero(np.diff(np.rint(times / plan.step))))
        return work

    def search(self, start: Plan, tolerance: Accuracy, worthwhile: Callable[[Plan], bool]) -> Choice | None:
        """Halve the step until it will do, then win back what the last halving gave away."""
        plan = start
        while worthwhile(plan):
            better = plan.finer()
            if self.error(plan, better).excess(tolerance) <= _MARGIN:
                for factor in (2**0.5, 2**0.25) if plan != start else ():
                    if self.error(plan.finer(factor), better).excess(tolerance) <= _MARGIN:
                        plan = plan.finer(factor)
                return Choice(plan, self.error(plan, better))
            plan = better
        return None


def choose(
    elements: Floats, requests: Requests, tolerance: Accuracy, *, frame: Frame = "jacobi", radii: Floats | None = None
) -> Choice:
    """A quick plan whose measured error is within the tolerance, or else TIGHTEST; and that error.

    It costs about six runs without derivatives, and raises what `integrate` does.
    """
    if not all(allowed > 0 for allowed in tolerance):
        raise ValueError(f"tolerances must be positive: {tolerance}")
    sizes = None if radii is None else tuple(np.asarray(radii).tolist())
    return _choose(checked(elements).tobytes(), requests, tolerance, frame, sizes)


# Simulations start many fits from one system. Only the very same question gets a kept answer, so that no result
# depends on what was asked before.
@lru_cache(maxsize=8)
def _choose(
    elements: bytes, requests: Requests, tolerance: Accuracy, frame: Frame, radii: tuple[float, ...] | None
) -> Choice:
    rows = np.frombuffer(elements).reshape(-1, ELEMENTS)
    trials = Trials(rows, requests, frame, None if radii is None else np.array(radii))
    if crossing(rows, frame) is None:
        start = Plan("symplectic", _LONGEST_TURN * pericentre_time(rows), _FASTEST_READING)
        rival = trials.work(_ADAPTIVE)
        # Whatever disrupts the map is left to the adaptive method to confirm.
        with suppress(Disrupted):
            if choice := trials.search(start, tolerance, lambda plan: trials.work(plan) < rival):
                return choice
    choice = trials.search(_ADAPTIVE, tolerance, lambda plan: plan.step > TIGHTEST.step)
    return choice or Choice(TIGHTEST, trials.error(TIGHTEST, TIGHTEST.finer()))

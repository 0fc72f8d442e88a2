"""An integrator with its step, and the work that it implies."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from planetpack.arrays import Floats
from planetpack.model.nbody.elements import MOTION, eccentricities

Method = Literal["symplectic", "adaptive"]

# A step of the adaptive method takes about as long as this many of the map's.
_ADAPTIVE_COST = 10
# Beyond this a step could jump over a pericentre.
_FASTEST_PACE = 1.5


@dataclass(frozen=True)
class Plan:
    """How to integrate. Outputs are smooth in the elements only while the plan stays the same.

    The step of the symplectic map is in days. That of the adaptive method, its pace, is a fraction of the
    system's shortest time scale at the moment: radians of the orbit, for one circular orbit. The map's
    outputs are reached from its nearest step by the adaptive method, at the pace `reading`.
    """

    method: Method
    step: float
    reading: float = 0.35

    def __post_init__(self) -> None:
        if not (self.method in get_args(Method) and 0 < self.step < math.inf and 0 < self.pace < _FASTEST_PACE):
            raise ValueError(f"{self} needs a known method, a positive step and a pace below {_FASTEST_PACE}")

    @property
    def map_step(self) -> float:
        """The step of the symplectic map, or 0 if it is not used."""
        return float(self.step) if self.method == "symplectic" else 0.0

    @property
    def pace(self) -> float:
        """The pace of the collocation method."""
        return float(self.reading if self.method == "symplectic" else self.step)

    def finer(self, factor: float = 0.5) -> "Plan":
        """The same method with its step multiplied by `factor`."""
        # An arc's error falls with more than twice the power of its length that the map's does.
        return Plan(self.method, self.step * factor, self.reading * math.sqrt(factor))

    def steps(self, elements: Floats, span: float) -> float:
        """About how many steps cover `span` days, barring close approaches."""
        if self.method == "symplectic":
            return span / self.step
        # Passing the pericentre takes a number of steps that grows as the logarithm of its depth.
        rates = elements[:, MOTION] * (1 - 2 * np.log1p(-eccentricities(elements)))
        return span * float(np.sum(rates**4) ** 0.25) / self.step

    def work(self, elements: Floats, span: float) -> float:
        """As `steps`, counted in steps of the symplectic map."""
        return self.steps(elements, span) * (1 if self.method == "symplectic" else _ADAPTIVE_COST)


# Rounding, not the step, limits this one.
TIGHTEST = Plan("adaptive", 0.2)

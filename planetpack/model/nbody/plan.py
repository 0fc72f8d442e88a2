"""An integrator with its step, and the work that it implies."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planetpack.arrays import Floats
from planetpack.model.nbody.elements import MOTION, eccentricities

Method = Literal["symplectic", "adaptive"]

# The pace of the arcs that lead from the symplectic map's steps to the times of outputs.
READING_PACE = 0.35
# A step of the adaptive method takes about as long as this many of the map's.
ADAPTIVE_COST = 12


@dataclass(frozen=True)
class Plan:
    """How to integrate. Outputs are smooth in the elements only while the plan stays the same.

    The step of the symplectic map is in days. That of the adaptive method, its pace, is a fraction of the
    system's shortest time scale at the moment: radians of the orbit, for one circular orbit.
    """

    method: Method
    step: float

    def __post_init__(self) -> None:
        longest = {"symplectic": math.inf, "adaptive": 1.5}.get(self.method, 0.0)
        if not 0 < self.step < longest:
            raise ValueError(f"no integrator has the method {self.method!r} with the step {self.step}")

    @property
    def map_step(self) -> float:
        """The step of the symplectic map, or 0 if it is not used."""
        return float(self.step) if self.method == "symplectic" else 0.0

    @property
    def pace(self) -> float:
        """The pace of the collocation method."""
        return READING_PACE if self.method == "symplectic" else float(self.step)

    def finer(self) -> "Plan":
        """The same method with half the step."""
        return Plan(self.method, self.step / 2)

    def steps(self, elements: Floats, span: float) -> float:
        """About how many steps cover `span` days, barring close approaches."""
        if self.method == "symplectic":
            return span / self.step
        # Passing the pericentre takes a number of steps that grows as the logarithm of its depth.
        rates = elements[:, MOTION] * (1 - 2 * np.log1p(-eccentricities(elements)))
        return span * float(np.sum(rates**4) ** 0.25) / self.step

    def work(self, elements: Floats, span: float) -> float:
        """As `steps`, counted in steps of the symplectic map."""
        return self.steps(elements, span) * (1 if self.method == "symplectic" else ADAPTIVE_COST)


# Rounding, not the step, limits this one.
TIGHTEST = Plan("adaptive", 0.2)

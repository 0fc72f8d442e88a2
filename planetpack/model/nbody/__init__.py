"""Newtonian dynamics of a star and its planets; `elements` states the conventions and units."""

from planetpack.model.nbody.accuracy import Accuracy, Choice, choose, choose_plan, measure_error
from planetpack.model.nbody.disruption import STAR, Disrupted, crossing
from planetpack.model.nbody.elements import Frame, jacobi_axes
from planetpack.model.nbody.evolution import MAX_EVOLUTION_STEPS, Evolution, evolve
from planetpack.model.nbody.integration import MAX_STEPS, TooManySteps, integrate
from planetpack.model.nbody.invariants import amd_stability
from planetpack.model.nbody.plan import TIGHTEST, Plan
from planetpack.model.nbody.requests import Outputs, Requests

__all__ = [
    "MAX_EVOLUTION_STEPS",
    "MAX_STEPS",
    "STAR",
    "TIGHTEST",
    "Accuracy",
    "Choice",
    "Disrupted",
    "Evolution",
    "Frame",
    "Outputs",
    "Plan",
    "Requests",
    "TooManySteps",
    "amd_stability",
    "choose",
    "choose_plan",
    "crossing",
    "evolve",
    "integrate",
    "jacobi_axes",
    "measure_error",
]

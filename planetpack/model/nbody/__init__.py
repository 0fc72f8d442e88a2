"""Newtonian dynamics of a star and its planets; `elements` states the conventions and units."""

from planetpack.model.nbody.accuracy import Accuracy, Choice, choose
from planetpack.model.nbody.disruption import STAR, Disrupted, crossing
from planetpack.model.nbody.elements import ELEMENTS, MASS, Frame, jacobi_axes
from planetpack.model.nbody.evolution import Evolution, evolve
from planetpack.model.nbody.integration import TooManySteps, integrate
from planetpack.model.nbody.invariants import amd_stability
from planetpack.model.nbody.plan import TIGHTEST, Plan
from planetpack.model.nbody.requests import Outputs, Requests

__all__ = [
    "ELEMENTS",
    "MASS",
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
    "crossing",
    "evolve",
    "integrate",
    "jacobi_axes",
]

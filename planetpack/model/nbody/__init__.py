"""Newtonian dynamics of a star and its planets; `elements` states the conventions and units."""

from planetpack.model.nbody.disruption import STAR, Disrupted, crossing
from planetpack.model.nbody.elements import Frame
from planetpack.model.nbody.integration import MAX_STEPS, TooManySteps, integrate
from planetpack.model.nbody.plan import TIGHTEST, Plan
from planetpack.model.nbody.requests import Outputs, Requests

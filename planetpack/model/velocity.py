"""The star's radial velocity."""

import numpy as np

from planetpack.arrays import Floats
from planetpack.kernels.orbit import WORK_ROWS, add_velocity
from planetpack.model.graph import Scalar
from planetpack.model.orbits import Orbit
from planetpack.model.points import Points
from planetpack.model.scope import Scope
from planetpack.model.terms import Sum, Term, baseline


class Keplerian:
    """One planet's K[cos(f + ω) + e cos ω]."""

    def __init__(self, amplitude: Scalar, orbit: Orbit, time: Floats) -> None:
        self.inputs = [amplitude, *(orbit if orbit.changes else orbit[:4])]
        self._time = time
        self._elements, self._work = np.zeros(7), np.empty((WORK_ROWS, time.size))

    def add(self, z: Floats, model: Floats, jacobian: Floats) -> None:
        self._elements[: z.size] = z
        add_velocity(self._time, self._elements, self._work, model, jacobian)


def velocity_curve(scope: Scope, points: Points) -> Term:
    # With K fixed at zero the orbit has no effect, and leaving it out has its elements held.
    pulling = [view for view in scope.planets if view.stored["K"] != 0]
    return Sum([*baseline(scope, points), *(Keplerian(view.stored["K"], view.orbit, points.time) for view in pulling)])

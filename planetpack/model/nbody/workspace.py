"""The arrays that the N-body kernels work in."""

import math

import numpy as np

from planetpack.arrays import Floats
from planetpack.kernels.collocation import BUDGET, FAULT_TIME, START
from planetpack.kernels.nbody import MAP_FAULT, SPACE_SLOTS, TIME_SLOTS
from planetpack.kernels.tangents import DIRECTIONS, WIDTH
from planetpack.model.nbody.disruption import Disrupted, explain
from planetpack.model.nbody.elements import MASS, Frame, Numbers, central_masses, to_state

# An imaginary step this small gives a derivative that is exact to rounding (Squire & Trapp 1998).
_NUDGE = 2.0**-200


def _aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no pack straddles two."""
    size = math.prod(shape)
    block = np.zeros(size + WIDTH)
    skip = -(block.ctypes.data // 8) % WIDTH
    return block[skip : skip + size].reshape(shape)


def _in_lanes(nudged: Numbers) -> Floats:
    """From (1 + 7 × groups, ...) to (groups, ..., 8): the value, then seven derivatives."""
    slopes = (nudged[1:].imag / _NUDGE).reshape(-1, DIRECTIONS, *nudged.shape[1:])
    packed = np.empty((len(slopes), *nudged.shape[1:], WIDTH))
    packed[..., 0], packed[..., 1:] = nudged[0].real, np.moveaxis(slopes, 1, -1)
    return packed


def initial_conditions(elements: Floats, frame: Frame, seed: Floats) -> tuple[Floats, Floats]:
    """The masses (groups, 3n, 8) and states (groups, 2n, 3, 8) for each group of seven columns of the seed."""
    n, directions = len(elements), seed.shape[1]
    nudged = np.empty((1 + DIRECTIONS * max(1, math.ceil(directions / DIRECTIONS)), *elements.shape), dtype=complex)
    nudged[:] = elements
    nudged.imag[1 : 1 + directions] = _NUDGE * seed.T.reshape(directions, *elements.shape)
    mass = nudged[..., MASS]
    total = central_masses(mass, "jacobi")
    masses = np.concatenate([mass, total, mass / total], axis=-1)
    return _in_lanes(masses), _in_lanes(to_state(nudged, frame).reshape(-1, 2 * n, 3))


class Workspace:
    """One run's memory. Runs on different threads need one each."""

    def __init__(self, planets: int, limits: Floats) -> None:
        self.masses, self.limits = _aligned(3 * planets, WIDTH), limits
        self.space, self.clock = _aligned(SPACE_SLOTS * planets, 3, WIDTH), np.zeros(TIME_SLOTS)

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The first arguments of either kernel."""
        return self.masses, self.limits, self.space, self.clock

    def load(self, masses: Floats, state: Floats, time: float = 0.0) -> None:
        """Begin a run. The symplectic map can begin only at t = 0."""
        self.space[:], self.clock[:] = 0.0, 0.0
        self.masses[:], self.space[: len(state)], self.clock[START] = masses, state, time

    def allow(self, steps: float) -> None:
        """Limit the adaptive steps of the next call, so that a pair of bodies bound to each other cannot hang it."""
        self.clock[BUDGET] = steps

    def explain(self, fault: int) -> Disrupted:
        """What the fault of the last call means."""
        time, by_map = float(self.clock[FAULT_TIME]), bool(self.clock[MAP_FAULT])
        return explain(fault, time, len(self.masses) // 3, self.limits, by_map)

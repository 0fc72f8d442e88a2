"""A planet's path across the sky, and the moments at which a curve must be worked out to average it over exposures."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from planetpack.arrays import Floats, Ints
from planetpack.kernels import sky
from planetpack.kernels.exposure import gather, place_nodes
from planetpack.kernels.orbit import WORK_ROWS
from planetpack.model import geometry
from planetpack.model import graph as g
from planetpack.model.graph import Scalar
from planetpack.model.instrument import SeriesView
from planetpack.model.orbits import CONJUNCTION, Orbit
from planetpack.model.planet import PlanetView
from planetpack.model.scope import Scope
from planetpack.model.variables import TURN

FAR = 1e9
"""A separation that stands for a planet on the wrong side of the star."""


class Path(NamedTuple):
    """At some times. See `kernels.sky` for the axes."""

    x: Floats
    y: Floats
    z: Floats
    sine: Floats
    cosine: Floats
    """Of the true longitude."""
    slopes: Floats
    """[input, X or Y or θ, time]."""


class Track(Protocol):
    """A planet's path through its transits, or through its occultations, as a function of a few scalars."""

    inputs: list[Scalar]

    def contacts(self, z: Floats, r: float, time: Floats, margin: float) -> Floats:
        """A row of four contact times for each passage that may come within `margin` of these sorted times."""

    def path(self, z: Floats, time: Floats) -> Path:
        """Where the planet is, for the inputs' values z."""


class KeplerianTrack:
    """Through transits or, with `middle` at opposition, through occultations."""

    def __init__(self, orbit: Orbit, scale: Scalar, cos_i: Scalar, middle: float = CONJUNCTION) -> None:
        self.inputs = [scale, cos_i, *(orbit if orbit.changes else orbit[:4])]
        self._middle = middle

    @staticmethod
    def _padded(z: Floats) -> Floats:
        inputs = np.zeros(8)
        inputs[: z.size] = z
        return inputs

    def contacts(self, z: Floats, r: float, time: Floats, margin: float) -> Floats:
        inputs = self._padded(z)
        first, last = (
            (inputs[3] + t * (inputs[2] + 0.5 * inputs[6] * t) - self._middle) / TURN
            for t in (time[0] - margin, time[-1] + margin)
        )
        if not 0 <= last - first < 1e6:
            return np.full((1, 4), math.nan)
        cycles = np.arange(math.floor(first), math.ceil(last) + 1)
        if inputs[7]:  # each passage of a precessing orbit needs its own search, so leave out those far from the data
            phase = (inputs[3] + time * (inputs[2] + 0.5 * inputs[6] * time) - self._middle) / TURN
            reach = 1 + margin * inputs[2] / TURN
            cycles = cycles[np.searchsorted(phase, cycles - reach) < np.searchsorted(phase, cycles + reach)]
        times = np.empty((cycles.size + 1, 4))
        return times[: sky.contacts(inputs, r, self._middle, TURN * cycles, times)]

    def path(self, z: Floats, time: Floats) -> Path:
        place, slopes = np.empty((5, time.size)), np.empty((z.size, 3, time.size))
        sky.positions(time, self._padded(z), np.empty((WORK_ROWS, time.size)), place, slopes)
        return Path(place[0], place[1], place[2], place[3], place[4], slopes)


def track_of(scope: Scope, planet: PlanetView, series: SeriesView, behind: bool = False) -> tuple[Track, Scalar]:
    """A planet's track and radius in one dataset, which may have its own mid-time and shape."""
    own, data, r = series.series.transit, series.series.data, planet.stored["r"]
    if planet.name in scope.model.integrated:
        from planetpack.model.integrated_track import IntegratedTrack

        # The shift of the planet that changes the curve by about the error of a point.
        signal = g.value(r) * (1e3 * max(scope.model.values["star.vsini"], 1.0) if data.kind == "rv" else 1.0)
        error = min(data.median_error / signal, 0.01)
        return IntegratedTrack(
            scope.motion, planet, data.time[data.rows] - planet.centre, data.exposure, error, behind
        ), r
    if behind:
        return KeplerianTrack(
            planet.orbit.at(-planet.occultation_delay), planet.aR, planet.cos_i, geometry.OPPOSITION
        ), r
    if own is None or own.planet != planet.name:
        return KeplerianTrack(planet.orbit, planet.aR, planet.cos_i), r
    r, scale, cos_i = series.stored.get("r", planet.stored["r"]), planet.aR, planet.cos_i
    if len(own.fields) > 1:
        # Exact on a circle; otherwise a change relative to the planet's own transit.
        pace = planet.at_epoch.motion / geometry.slowness(planet.at_epoch)
        impact, halfdur = series.stored.get("impact", planet.impact), series.stored.get("halfdur", planet.halfdur)
        scale = scale * geometry.circular_axis(r, impact, pace * halfdur)
        scale = scale / geometry.circular_axis(planet.stored["r"], planet.impact, pace * planet.halfdur)
        cos_i = impact / (scale * geometry.distance(planet.at_epoch, CONJUNCTION))
    middle = geometry.least_separation(planet.orbit, cos_i, CONJUNCTION)
    return KeplerianTrack(planet.orbit.through(series.mid_time, middle), scale, cos_i), r


@cache
def _rule(order: int) -> Floats:
    abscissae, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(abscissae + 1) / 2, weights / 2])


def quadrature_order(exposure: float, planets: Sequence[PlanetView]) -> int:
    """Enough nodes for each piece of an exposure to keep the average within 1e-6 of the depth."""
    if not exposure:
        return 1
    ingress = min(g.value(view.stored["r"] / (view.aR * view.orbit.motion)) for view in planets)
    return 4 if exposure < 0.4 * ingress else 7 if exposure < 4 * ingress else 12


class Samples:
    """Nodes that cover the exposures of sorted `time` wherever some passage is in progress, or `everywhere`."""

    def __init__(self, time: Floats, exposure: float, order: int, passages: Floats, everywhere: bool = False) -> None:
        margin = exposure / 2
        edges = np.unique(
            np.append(passages, (time[0] - margin - 1, time[-1] + margin + 1)) if everywhere else passages
        )
        pieces = np.array([edges[:-1], edges[1:]])
        if not everywhere:
            begun, ended = (np.searchsorted(np.sort(passages[:, end]), pieces[0], "right") for end in (0, 3))
            pieces = np.ascontiguousarray(pieces[:, begun > ended])
        ranges = np.array([np.searchsorted(time, pieces[0] - margin), np.searchsorted(time, pieces[1] + margin)])
        nodes = np.empty((2, order * int((ranges[1] - ranges[0]).sum())))
        self._owner: Ints = np.empty(nodes.shape[1], dtype=np.int64)
        place_nodes(time, exposure, pieces, ranges, _rule(order), nodes, self._owner)
        self.time, self._weight = nodes

    def average(self, values: Floats, sums: Floats) -> None:
        """Add the rows of `values`, given at the nodes, to those of `sums`, which are for the points."""
        gather(self._weight, self._owner, values, sums)

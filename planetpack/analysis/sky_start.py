"""Starting values for an orbit on the sky.

For a given period, eccentricity and phase, scans and imaged offsets are linear in four Thiele-Innes constants, and
velocities in two coefficients. Positions are north + i·east, as in `model.astrometry`.
"""

import cmath
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planetpack.arrays import Floats
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment
from planetpack.fitting.fit import maximise
from planetpack.kernels.kepler import true_anomaly
from planetpack.model import constraints
from planetpack.model.evidence import weigh
from planetpack.model.planet_fields import DEFAULTS, PHASES, TRANSIT
from planetpack.model.planets import MASSES
from planetpack.model.scope import Scope
from planetpack.model.system import Model

_ECCENTRICITIES = (0.0, 0.25, 0.5, 0.65, 0.8, 0.9)
_STORED = ("P", "K", "e", "omega", "longitude", "i", "node")
_BUDGET = 1_000_000
"""Solutions of Kepler's equation for each eccentricity and kind of data."""
_TILTS = 2 * np.arctan(np.exp(np.linspace(-5.5, 5.5, 110)))
"""Radians. They crowd towards face-on, where the wobble that goes with a given K grows without limit."""
_NODES = np.radians(np.arange(0.0, 360.0, 3.0))


class Shape(NamedTuple):
    """Cycles a day, the eccentricity, and the mean anomaly in radians at the centre of the data."""

    frequency: Floats
    e: float
    anomaly: Floats


class View:
    """What one kind of data leaves for a new orbit to explain."""

    kind: str
    time: Floats
    """From the centre of the data."""
    angle: Floats
    residual: Floats
    """Whitened."""

    def whiten(self, columns: Floats) -> Floats:
        """Functions in columns, whitened, and without the part that the rest of the model can mimic."""
        raise NotImplementedError

    def normal_equations(self, shape: Shape) -> tuple[Floats, Floats]:
        """For each trial orbit. On the sky the unknowns are the constants A, B, F and G."""
        mean = np.outer(self.time, 2 * math.pi * shape.frequency) + shape.anomaly
        sin_f, cos_f, _ = places = np.empty((3, *mean.shape))
        true_anomaly(mean.ravel(), shape.e, *places.reshape(3, -1))
        if self.kind == "rv":
            functions = [cos_f + shape.e, -sin_f]
        else:
            radius = (1 - shape.e**2) / (1 + shape.e * cos_f)
            functions = [
                radius * part * side(self.angle)[:, None] for part in (cos_f, sin_f) for side in (np.cos, np.sin)
            ]
        design = self.whiten(np.hstack(functions)).reshape(self.time.size, len(functions), -1).transpose(2, 1, 0).copy()
        return design @ design.swapaxes(1, 2), design @ self.residual

    def solve(self, shape: Shape) -> tuple[Floats, Floats]:
        """The best coefficients of each trial orbit, and their merit."""
        matrix, scores = self.normal_equations(shape)
        ridge = (1e-10 * np.trace(matrix, axis1=1, axis2=2) + 1e-100)[:, None, None] * np.eye(scores.shape[1])
        best = np.linalg.solve(matrix + ridge, scores[..., None])[..., 0].astype(float)
        return best, self.merit((best * scores).sum(axis=1))

    def merit(self, gain: Floats) -> Floats:
        """The rise in lnL for a fall in χ², if all the noise can shrink in proportion."""
        left = np.maximum(1 - gain / (float(self.residual @ self.residual) or 1.0), 1e-12)
        return np.asarray(-0.5 * self.time.size * np.log(left))


class StarView(View):
    """Scans or velocities, less a fitted model."""

    def __init__(self, found: Assessment, kind: str) -> None:
        point = found.point
        pairs = zip(point.parts, found.problem.curve_steps, strict=True)
        chosen = [(part, steps) for part, steps in pairs if part.block.points.kind == kind]
        self.kind, self._parts = kind, [part for part, _ in chosen]
        points = [part.block.points for part in self._parts]
        self.time = np.concatenate([one.time for one in points])
        if kind != "rv":
            self.angle = np.concatenate([one.gather([s.data.columns["angle"] for s in one.series]) for one in points])
        slopes = np.vstack(
            [
                part.solver.whiten(part.columns.T)[:, :-1] @ point.trace.rows(steps, point.x.size)
                for part, steps in chosen
            ]
        )
        axes, sizes, _ = np.linalg.svd(slopes / (np.linalg.norm(slopes, axis=0) + 1e-300), full_matrices=False)
        self._mimicked = axes[:, sizes > 1e-8]
        self.residual = self.whiten(np.concatenate([part.residual for part in self._parts])[:, None])[:, 0]

    def whiten(self, columns: Floats) -> Floats:
        pieces = np.split(columns, np.cumsum([part.residual.size for part in self._parts])[:-1])
        whitened = np.vstack([part.solver.whiten(piece) for part, piece in zip(self._parts, pieces, strict=True)])
        return np.asarray(whitened - self._mimicked @ (self._mimicked.T @ whitened))


class CompanionView(View):
    """A companion's positions as offsets in known directions, and turned about to lie where the star does."""

    def __init__(self, model: Model, name: str) -> None:
        time, value, self._error, angle, arc = np.hstack(
            [
                np.array([data.time, data.value, data.error, data.columns["angle"], data.columns["arc"]])[:, data.rows]
                for data in (series.data for series in model.series if series.planet == name)
                if data.kind == "imaging"
            ]
        )
        self.kind, self.time, self.residual = "imaging", time - model.extent[0], -value / self._error
        self.angle = angle + (arc > 0) * (math.pi / 2)

    def whiten(self, columns: Floats) -> Floats:
        return np.asarray(columns / self._error[:, None])

    def merit(self, gain: Floats) -> Floats:
        # An orbit with as many constants as there are measures passes through them all, and deserves no reward.
        left = np.maximum(float(self.residual @ self.residual) - gain, 0.0)
        return np.asarray(-0.5 * self.time.size * np.log1p(left / self.time.size))


def _without_others(model: Model, name: str) -> Model:
    """Keplerian orbits, with only the data that say where this one lies on the sky."""
    kept = ("rv", "astrometry")
    others = [s.name for s in model.series if s.data.kind not in kept and (s.data.kind, s.planet) != ("imaging", name)]
    return replace(model.without(*others), nbody=None)


def _views(model: Model, name: str) -> tuple[Model, list[View]]:
    """The model with all but the planet fitted, and what each kind of data has left. The sky comes first."""
    views: list[View] = []
    base = model.without(name, *model.names_of("imaging"))
    if base.kinds:
        found = Assessment(maximise(base, tolerance=1e-2, limit=30).model)
        for kind in sorted(base.kinds):
            views.append(view := StarView(found, kind))
            view.time += base.extent[0] - model.extent[0]
        fitted = {key: value for key, value in found.model.values.items() if key != "star.parallax" or value > 0}
        model = model.with_values(fitted)
    if "imaging" in model.kinds:
        views.insert(0, CompanionView(model, name))
    return model, views


def _shape_of(model: Model, name: str) -> Shape:
    period, e, omega, longitude = (model.values[f"{name}.{field}"] for field in ("P", "e", "omega", "longitude"))
    anomaly = math.radians(longitude - omega) + 2 * math.pi * (model.extent[0] - model.reference) / period
    return Shape(np.array([1 / period]), e, np.array([anomaly]))


def _frequencies(period: float, span: float, count: int) -> Floats:
    """Near a peak's, and near half of it: the peak of an eccentric orbit may be an overtone."""
    steps = np.linspace(-0.6, 0.6, 2 * count + 1) / span
    near = np.concatenate([1 / period + steps, 0.5 / period + steps[::2] / 2])
    # Of an orbit longer than the data, a periodogram says no more than that.
    slow = np.geomspace(0.1, 1.0, 2 * count + 1) / span if period > span / 3 else []
    return np.concatenate([near[near > min(0.1 / span, 0.5 / period)], slow])


def _best_shape(views: list[View], period: float, e: float, loose: bool) -> tuple[float, Shape]:
    phases = min(math.ceil(6 * (1 - e) ** -1.5), 200) if e else 1
    size, span = max(view.time.size for view in views), max(float(np.ptp(view.time)) for view in views)
    count = max(min(4 + phases // 3, _BUDGET // (5 * size * phases)), 3)
    frequencies = _frequencies(period, span, count) if loose and span else [1 / period]
    grid = np.array([(f, 2 * math.pi * n / phases) for f in frequencies for n in range(phases)]).T
    pieces = np.array_split(grid, min(1 + grid.size * size // 100_000, grid.shape[1]), axis=1)
    merit = np.concatenate([np.sum([view.solve(Shape(f, e, m))[1] for view in views], axis=0) for f, m in pieces])
    top = [int(np.argmax(merit))]
    return float(merit[top[0]]), Shape(grid[0, top], e, grid[1, top])


def _campbell(constants: Floats) -> tuple[float, float, float]:
    """i, ω and the node in radians, from A, B, F and G. Half a turn of both the last two gives the same constants."""
    a, b, f, g = constants.tolist()
    forward, backward = complex(a + g, b - f), complex(a - g, b + f)  # a0 (1 ± cos i) exp i(Ω ± ω)
    plus, minus = cmath.phase(forward), cmath.phase(backward)
    return 2 * math.atan2(math.sqrt(abs(backward)), math.sqrt(abs(forward))), (plus - minus) / 2, (plus + minus) / 2


def _with_shape(model: Model, name: str, shape: Shape, views: list[View]) -> Iterator[Model]:
    """The planet on an orbit of this shape, with the ω that each kind of data prefers."""
    speeds = [complex(*view.solve(shape)[0][0]) for view in views if view.kind == "rv"]
    omega = _campbell(views[0].solve(shape)[0][0])[1]
    choices = [omega]
    if speeds:
        choices = [omega + math.pi * (math.cos(omega - cmath.phase(speeds[0])) < 0), cmath.phase(speeds[0])]
    frequency, anomaly = float(shape.frequency[0]), float(shape.anomaly[0])
    for omega in choices:
        longitude = math.degrees(anomaly + omega) + 360 * frequency * (model.reference - model.extent[0])
        values = (1 / frequency, abs(sum(speeds)), shape.e, math.degrees(omega) % 360 if shape.e else 90.0)
        yield _with_fields(model, name, dict(zip(_STORED, (*values, longitude % 360), strict=False)))


def _with_fields(model: Model, name: str, values: Mapping[str, float]) -> Model:
    return model.with_values({f"{name}.{field}": value for field, value in values.items()})


def _turned(model: Model, name: str, views: list[View], tilts: Floats, weighed: bool) -> dict[str, float]:
    """The best i among `tilts` and the best node for the planet's present orbit. Unless it is `weighed`, also K."""
    omega, shape = math.radians(model.values[f"{name}.omega"]), _shape_of(model, name)
    tilt, node = (grid.ravel() for grid in np.meshgrid(tilts, _NODES))
    x, y = ((math.cos(u) + 1j * math.sin(u) * np.cos(tilt)) * np.exp(1j * node) for u in (omega, omega + math.pi / 2))
    constants, merit = np.array([x.real, x.imag, y.real, y.imag]), np.zeros(tilt.size)
    amplitude = np.full(tilt.size, model.values[f"{name}.K"])
    for view in (view for view in views if view.kind != "rv"):
        matrix, scores = (part[0] for part in view.normal_equations(shape))
        square, score = (constants * (matrix @ constants)).sum(axis=0) + 1e-100, scores @ constants
        size = np.maximum(score / square, 0.0)
        if view.kind == "astrometry":
            edge_on = Scope(_with_fields(model, name, {"K": 1.0, "i": 90.0}), constant=True).value(f"{name}.a0")
            amplitude = amplitude if weighed else size * np.sin(tilt) / edge_on
            size = amplitude * edge_on / np.sin(tilt)
        merit += view.merit(2 * size * score - size**2 * square)
    top = int(np.argmax(merit))
    return {"i": math.degrees(tilt[top]), "node": math.degrees(node[top]), "K": float(amplitude[top])}


def _tilts(model: Model, name: str, given: bool) -> list[Floats]:
    """The inclinations to try, in two groups: one for each sense of the motion on the sky."""
    tilt = math.radians(model.values[f"{name}.i"])
    if given:
        return [np.array([tilt])]
    return np.split(np.array([tilt, math.pi - tilt]) if model.values[f"{name}.r"] else _TILTS, 2)


def _starts(model: Model, name: str, views: list[View], given: Mapping[str, float], phased: bool) -> Iterator[Model]:
    """Orbits that are worth a fit."""
    speeds = "rv" in model.kinds
    orbits = [model] if phased or speeds else []
    if not phased:
        known = "e" in given or f"{name}.e" in model.fixed or {"ecosw", "esinw"} <= set(given)
        period, loose = model.values[f"{name}.P"], {"P", "a"}.isdisjoint(given)
        trials = [
            _best_shape(views, period, e, loose) for e in ([model.values[f"{name}.e"]] if known else _ECCENTRICITIES)
        ]
        # The circular orbit is always followed up: with a weak signal the others fit the noise.
        trials[1:] = sorted(trials[1:], key=lambda trial: -trial[0])[:2]
        orbits += (orbit for _, shape in trials for orbit in _with_shape(model, name, shape, views))
    for orbit in orbits:
        orbit = constraints.impose(orbit, {f"{name}.{field}": value for field, value in given.items()}, quiet=True)
        for tilts in _tilts(orbit, name, "i" in given):
            yield _with_fields(orbit, name, _turned(orbit, name, views, tilts, speeds or "K" in given))


def start_on_sky(model: Model, name: str, given: Mapping[str, float]) -> Model:
    """The model with a new planet's orbit estimated from scans or images, if there are any, but for what was `given`.

    The planet comes with a period, and with whatever velocities and transits have said of it.
    """
    evidence = weigh(model, model.planet(name))
    if not evidence.sky or not model.values["star.parallax"] > 0:
        return model
    phased = evidence.timed or not set(PHASES).isdisjoint(given)
    plain = {field: value for field, value in given.items() if field not in (*TRANSIT, "r")}
    held = {f"{name}.{field}": value for field, value in plain.items()}
    if model.values[f"{name}.r"]:
        held |= {f"{name}.{field}": Scope(model, constant=True).value(f"{name}.{field}") for field in ("P", "tc")}
    best, highest = None, -math.inf
    with suppress(PlanetPackError):  # too few points to estimate anything, as fit will say
        base, views = _views(_without_others(model, name), name)
        for start in _starts(base, name, views, plain, phased):
            tilt = {f"{name}.i": start.values[f"{name}.i"]} if model.values[f"{name}.r"] else {}
            with suppress(PlanetPackError):
                fit = maximise(constraints.fix(start, held | tilt), tolerance=1e-2, limit=40)
                # The log of the number of distinct orbits of an eccentricity: how far the best wins by chance.
                score = fit.objective + 3 * math.log(1 - fit.model.values[f"{name}.e"])
                if score > highest + 0.01 and fit.model.values[f"{name}.K"] >= 0:
                    best, highest = fit.model, score
    if best is None:
        return model
    # The star's straight path changes greatly once a long orbit is taken out of it.
    owners = ("star", *model.names_of("astrometry"), *model.names_of("rv"))
    found = {key: value for key, value in best.values.items() if key.partition(".")[0] in owners}
    found |= {f"{name}.{field}": best.values[f"{name}.{field}"] for field in _STORED}
    kept = {key: value for key, value in held.items() if key.partition(".")[2] in given}
    return constraints.impose(model.with_values(found), kept, quiet=True)


def orient(model: Model) -> tuple[Model, list[str]]:
    """Turn the planets that velocities have found, and whose i and node are untouched, to suit scans or images.

    Also returns the quantities that were changed.
    """
    changed: list[str] = []
    for planet in model.planets if "rv" in model.kinds and not model.nbody else ():
        name = planet.name
        untouched = ("node",) if model.values[f"{name}.r"] else ("i", "node")
        if (
            weigh(model, planet).sky
            and model.values[f"{name}.K"] > 0
            and all(model.values[f"{name}.{field}"] == DEFAULTS[field] for field in untouched)
            and model.mentioned.isdisjoint(f"{name}.{field}" for field in ("i", "node", "impact", *MASSES[1:]))
        ):
            with suppress(PlanetPackError):
                base, views = _views(_without_others(model, name), name)
                best = _turned(base, name, views, np.concatenate(_tilts(model, name, False)), weighed=True)
                model = _with_fields(model, name, best)
                changed += [f"{name}.i", f"{name}.node"]
    return model, changed

"""Preparing light curves for the transit pipeline: finding their transits, and cutting long ones up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planetpack.data.dataset import Dataset
from planetpack.model.dips import dips
from planetpack.model.instrument import column_field
from planetpack.model.noise_terms import unused_name
from planetpack.model.system import Model, Series

WINDOW = 5.0
"""A long curve keeps this many half-durations on each side of a transit."""


class Ephemeris(NamedTuple):
    t0: float
    P: float

    def at(self, cycle: float) -> float:
        return self.t0 + self.P * cycle


class Sighting(NamedTuple):
    """One transit that a curve has points near."""

    dataset: str
    cycle: int
    time: float
    """Where a clear dip was found, or else where the ephemeris puts it."""
    clear: bool


def _cycles(data: Dataset, ephemeris: Ephemeris) -> list[int]:
    return [int(cycle) for cycle in np.unique(np.round((data.time[data.rows] - ephemeris.t0) / ephemeris.P))]


def _look(data: Dataset, expected: float, leeway: float, halfdur: float, depth: float) -> float | None:
    """The middle of a clear dip of about the right depth, near the expected time."""
    centres = expected + np.arange(-leeway, leeway, halfdur / 8)
    found = dips(data, centres, halfdur)
    strength = np.where((found.depth > 0.35 * depth) & (found.depth < 3 * depth), found.significance, 0.0)
    top = int(np.argmax(strength))
    near = np.abs(centres - centres[top]) < 0.6 * halfdur
    if strength[top] < 8 or not found.weight[near].all():
        return None
    return float(np.average(centres[near], weights=np.maximum(found.depth[near] - 0.7 * found.depth[top], 0.0)))


def survey(
    curves: Sequence[Series], given: Ephemeris, halfdur: float, depth: float
) -> tuple[list[Sighting], Ephemeris]:
    """Walk outwards from the given transit, mending the ephemeris with each clear dip, to count right across gaps."""
    ephemeris, seen, sightings = given, dict[int, float](), []
    visits = [(series.data, given.at(cycle)) for series in curves for cycle in _cycles(series.data, given)]
    done = set()
    for data, rough in sorted(visits, key=lambda visit: abs(visit[1] - given.t0)):
        time = data.time[data.rows]
        nearest = time[np.clip(np.searchsorted(time, rough) + np.array([-1, 0]), 0, time.size - 1)]
        middle = nearest[np.argmin(np.abs(nearest - rough))]
        for cycle in sorted({round((moment - ephemeris.t0) / ephemeris.P) for moment in (rough, middle)}):
            if (data.name, cycle) in done:
                continue
            done.add((data.name, cycle))
            known, baseline = (
                min(seen or [0], key=lambda other: abs(other - cycle)),
                max(seen or [0]) - min(seen or [0]),
            )
            drift = abs(cycle - known) * (0.3 * halfdur / baseline if baseline else 1e-3 * given.P)
            dip = _look(data, ephemeris.at(cycle), min(3 * halfdur + drift, given.P / 2), halfdur, depth)
            sightings.append(Sighting(data.name, cycle, dip or np.nan, dip is not None))
            if dip is not None:
                seen[cycle] = dip
                ephemeris = _through(seen, given, halfdur)
    return [one if one.clear else one._replace(time=ephemeris.at(one.cycle)) for one in sightings], ephemeris


def _through(seen: dict[int, float], given: Ephemeris, halfdur: float) -> Ephemeris:
    """The line through these dips. The given period counts as known to 3e-4, which matters while they are few."""
    cycles = np.array(list(seen), dtype=float)
    misses = np.array(list(seen.values())) - given.t0 - given.P * cycles
    offsets = cycles - cycles.mean()
    slope = float(offsets @ misses / (offsets @ offsets + (0.15 * halfdur / (3e-4 * given.P)) ** 2))
    return Ephemeris(given.t0 + float(misses.mean() - slope * cycles.mean()), given.P + slope)


def coverage(data: Dataset, middle: float, halfdur: float) -> str:
    """complete, partial (an ingress or an egress, with points on both sides of it), scant or none."""
    edges = middle + halfdur * np.array([-WINDOW, -1.0, 0.0, 1.0, WINDOW])
    before, first, second, after = np.diff(np.searchsorted(data.time[data.rows], edges)).tolist()
    if min(before, first, second, after) > 0:
        return "complete"
    return "partial" if min(before, first) > 1 or min(second, after) > 1 else "scant" if first + second else "none"


def _piece(data: Dataset, name: str, middle: float, reach: float) -> Dataset:
    rows = np.abs(data.time - middle) <= reach
    arrays = {field: getattr(data, field)[rows] for field in ("time", "value", "error", "used", "line")}
    return replace(data, name=name, columns={key: column[rows] for key, column in data.columns.items()}, **arrays)


def split(model: Model, series: Series, sightings: Sequence[Sighting], reach: float) -> tuple[Model, list[Sighting]]:
    """Replace a long curve by a dataset for each of these transits. They share its band, its terms and its fixes."""
    old, pieces, renamed = series.name, [], []
    for one in sightings:
        name = unused_name(model, f"{old}_{one.cycle}".replace("-", "m"))
        pieces.append(
            series._replace(data=_piece(series.data, name, one.time, reach), band=series.band or old, trend=0)
        )
        renamed.append(one._replace(dataset=name))
    names = tuple(piece.name for piece in pieces)
    fields = ["offset", "jitter", "A", "B", "dilution", *(column_field(column) for column, _ in series.detrend)]
    fields += ["mod_sigma", "mod_P", "mod_phase"]
    copies = [(f"{old}.{field}", f"{name}.{field}") for name in names for field in fields]

    def inherited(on: tuple[str, ...]) -> tuple[str, ...]:
        return on + names if old in on else on

    model = replace(
        model,
        series=(*model.series, *pieces),
        noise=tuple(term._replace(on=inherited(term.on)) for term in model.noise),
        sinusoids=tuple(term._replace(on=inherited(term.on)) for term in model.sinusoids),
        values={**model.values, **{new: model.values[name] for name, new in copies if name in model.values}},
        fixed={**model.fixed, **{new: model.fixed[name] for name, new in copies if name in model.fixed}},
        # A prior is one measurement, so only one piece takes it; the band passes it on.
        priors={**model.priors, **{new: model.priors[name] for name, new in copies[2:4] if name in model.priors}},
    )
    return model.without(old), renamed

"""A start for an N-body fit at which the model's transits fall on the observed ones.

An osculating period is not the mean one, so with a rough mass or phase the transits drift off the data, and a light
curve then exerts no pull. Mid-times pull from half a period away: they are read off the curves and fitted first.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planetpack.arrays import Floats, Mask
from planetpack.data.dataset import Dataset
from planetpack.errors import PlanetPackError
from planetpack.fitting.likelihood import Point
from planetpack.fitting.optimiser import climb
from planetpack.fitting.problem import Problem
from planetpack.fitting.spotting import Shape, spot
from planetpack.model import constraints
from planetpack.model import graph as g
from planetpack.model.interacting import mid_times
from planetpack.model.planet import PlanetView
from planetpack.model.planet_fields import PHASES
from planetpack.model.scope import Scope
from planetpack.model.system import Model, Prior, Series

_ORBIT = ("P", "K", "e", "omega", "longitude")
_SHAPE = ("e", "omega", "ecosw", "esinw")
_TURNS = math.pi * (3 - math.sqrt(5)) * np.arange(13)
"""Multiples of the golden angle, which spread evenly whatever multiple of the longitude a resonance feels."""


def aligned(model: Model) -> Model:
    """The model itself, or a better start for a fit. No constraint is broken."""
    scope = Scope(model, constant=True)
    views = [view for view in scope.planets if view.name in model.integrated]
    if not any(view.evidence.timed for view in views):
        return model
    # Only the timing of the others shows these, so their phases may mean nothing.
    unseen = [v.name for v in views if not (v.evidence.timed or v.evidence.velocities or v.mentions(*PHASES))]
    settled, best = replace(model, epoch=model.reference), model
    with np.errstate(all="ignore"), suppress(PlanetPackError):
        measured = _measured(scope, [view for view in views if view.transits] if "phot" in model.kinds else [])
        point = _point(_with_times(settled, measured))
        timed = bool(measured) or "times" in model.kinds
        if timed and point and _will_do(point, strictly=bool(measured or unseen)):
            return model
        starts = [model]
        with suppress(PlanetPackError):
            starts.append(_retuned(settled))
        if timed and (points := [p for p in (point, *(_point(_with_times(s, measured)) for s in starts[1:])) if p]):
            found = _fitted(max(points, key=lambda p: p.objective), unseen)
            orbits = {f"{view.name}.{f}": found.values[f"{view.name}.{f}"] for view in views for f in _ORBIT}
            starts.append(constraints.impose(settled.with_values(orbits), {}, quiet=True))
            del starts[1:-1]
        best = max(starts, key=lambda start: p.objective if (p := _point(start)) else -math.inf)
    return best


def _point(model: Model) -> Point | None:
    with suppress(PlanetPackError):
        problem = Problem(model)
        start = np.array([variable.start or variable.escape for variable in problem.variables], dtype=float)
        if math.isfinite((point := Point(problem, np.clip(start, problem.lower, problem.upper))).objective):
            return point
    return None


def _will_do(point: Point, strictly: bool) -> bool:
    """Whether the mid-times are fitted about as well as their errors allow; or else, whether no cycle is in doubt."""
    parts = [part for part in point.parts if part.block.points.kind == "times"]
    if strictly:
        return sum(float(part.gram[-1, -1]) - 2 * part.residual.size for part in parts) < 0
    model = point.problem.model
    periods = (min(model.values[f"{series.planet}.P"] for series in part.block.points.series) for part in parts)
    return all(np.abs(part.residual).max() < 0.1 * period for part, period in zip(parts, periods, strict=True))


def _ephemeris(view: PlanetView) -> Floats:
    """The Keplerian conjunctions from before the data and the epoch to after them."""
    model, period = view.model, view.named("P")[1]
    origin, (centre, reach) = g.value(view.tc), model.extent
    first, last = min(centre - reach, model.reference), max(centre + reach, model.reference)
    if (last - first) / period > 1e5:
        raise PlanetPackError("too many transits to align")
    return origin + period * np.arange(math.floor((first - origin) / period), math.ceil((last - origin) / period) + 1)


def _integrated(scope: Scope, view: PlanetView, dates: Floats) -> Floats:
    """The transits that these conjunctions turn into, followed from the epoch so that no cycle is lost."""
    found = mid_times(scope.planets, view, dates, error=1e-2 * view.named("P")[1])
    period, lags = view.named("P")[1], np.array([g.value(time) for time in found]) - dates
    followed, start = np.unwrap(lags, period=period), np.argmin(np.abs(dates - scope.model.reference))
    times: Floats = dates + followed + (lags - followed)[start]
    return times


def _retuned(model: Model) -> Model:
    """With the periods and phases of the timed planets taken as mean ones, as a Keplerian fit gives them."""
    scope = Scope(model, constant=True)
    wanted = {v.name: _ephemeris(v) for v in scope.planets if v.name in model.integrated and v.evidence.timed}
    for _ in range(2):
        values = {}
        for name, dates in wanted.items():
            period, longitude = model.values[f"{name}.P"], model.values[f"{name}.longitude"]
            drift, lag = np.polyfit(dates - model.reference, _integrated(scope, scope.planet(name), dates) - dates, 1)
            values |= {f"{name}.P": period / (1 + drift), f"{name}.longitude": (longitude + 360 * lag / period) % 360}
        model = constraints.impose(model.with_values({k: float(v) for k, v in values.items()}), {}, quiet=True)
        scope = Scope(model, constant=True)
    return model


def _measured(scope: Scope, views: list[PlanetView]) -> dict[str, Floats]:
    """Each planet's mid-times and errors, near its Keplerian transits or its integrated ones: whichever find more."""
    forecasts = [{view.name: _ephemeris(view) for view in views}]
    with suppress(PlanetPackError):
        forecasts.append({view.name: _integrated(scope, view, forecasts[0][view.name]) for view in views})
    curves = [series.data for series in scope.model.series if series.data.kind == "phot" and series.data.size]
    found = {}
    for view in views:
        r, halfdur, impact = (scope.value(f"{view.name}.{field}") for field in ("r", "halfdur", "impact"))
        if not halfdur > 0:
            continue
        shape = Shape(r * r, halfdur, halfdur * min(1.0, 0.15 + 2 * r / max(1 - impact * impact, 0.01)))
        rivals = [other.name for other in views if other is not view and other.named("r")[1] > r / 2]
        options = []
        for forecast in forecasts:
            dates = forecast[view.name]
            others = np.sort(np.concatenate([[-np.inf, np.inf], *(forecast[name] for name in rivals)]))
            after = np.searchsorted(others, dates)
            room = np.minimum(dates - others[after - 1], others[after] - dates) / 2
            clear, reaches = room > 2 * halfdur, np.minimum(room, view.named("P")[1] / 4)
            options.append(np.concatenate([spot(data, shape, dates[clear], reaches[clear]) for data in curves]))
        rows = max(options, key=lambda rows: float(rows[:, 3] @ rows[:, 3]))
        if np.unique(rows[:, 0]).size > 2:
            found[view.name] = rows[_regular(rows[:, 1], view.named("P")[1], halfdur), 1:3]
    return found


def _regular(times: Floats, period: float, halfdur: float) -> Mask:
    """Which times keep near a linear ephemeris, by the standard of them all. The others are some other dips."""
    order = np.argsort(times)
    lags = np.empty(times.size)
    lags[order] = np.unwrap(times[order] % period, period=period)
    gaps = np.abs(lags - np.polynomial.Polynomial.fit(times, lags, 1)(times))
    kept: Mask = gaps < 5 * np.median(gaps) + halfdur
    return kept


def _with_times(model: Model, measured: dict[str, Floats]) -> Model:
    """With these mid-times in place of the light curves."""
    if "phot" not in model.kinds:
        return model
    model = replace(model.without(*model.names_of("phot")), bias=False)
    for planet, rows in measured.items():
        time, error = np.ascontiguousarray(rows.T)
        name = f"transits of {planet}"
        data = Dataset(name, "times", time, time, error, np.ones(time.size, dtype=bool), np.arange(time.size))
        model = replace(model, series=(*model.series, Series(data, "none", planet=planet)))
        model = model.with_values({f"{name}.jitter": 0.0})
    return model


def _fitted(point: Point, unseen: list[str]) -> Model:
    """A short fit of the orbits to the mid-times, from the best of many phases of each unseen planet."""
    model = point.problem.model
    timed = {series.planet for series in model.series if series.planet and series.data.size}
    # Mid-times alone let the eccentricities wander far along a valley.
    anchors = {
        f"{name}.{field}": Prior("normal", point.problem.scope.value(f"{name}.{field}"), 0.05)
        for name in model.integrated
        for field in ("ecosw", "esinw")
        if model.mentioned.isdisjoint(f"{name}.{other}" for other in (*_SHAPE, "tp", "anomaly"))
    }
    point = _point(replace(model, priors={**model.priors, **anchors})) or point
    problem = point.problem
    names = np.array([variable.name for variable in problem.variables])
    linear = ~np.isfinite(problem.reach(point.x))
    lines = [f"{name}.{field}" for name in timed for field in ("P", "tc")]
    pulls = [f"{name}.K" for name in model.integrated if timed - {name} or "rv" in model.kinds]
    phases = [f"{name}.longitude" for name in unseen]
    rest = [f"{name}.{field}" for name in timed.union(unseen) for field in ("P", *_SHAPE)]

    def improved(point: Point, moving: list[str], limit: int) -> Point:
        return climb(point, ~(np.isin(names, moving) | linear), tolerance=0.1, limit=limit).point

    best = [improved(point, lines, 3)]
    for phase in phases:
        trials = (Point(problem, best[0].x + turn * (names == phase)) for turn in _TURNS)
        found = [improved(trial, [*lines, *pulls, phase], 3) for trial in trials if math.isfinite(trial.objective)]
        best = sorted(found, key=lambda trial: -trial.objective)[:3]
    best = [improved(start, [*lines, *pulls, *phases], 15) for start in best]
    top = improved(max(best, key=lambda trial: trial.objective), [*lines, *pulls, *phases, *rest], 40)
    return problem.model_at(top.trace)

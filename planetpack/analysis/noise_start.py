"""Starting values for noise, from the residuals."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from planetpack.analysis.linearised import Linearised
from planetpack.analysis.periodogram import frequency_grid, highest, scan
from planetpack.arrays import Floats
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment, assess
from planetpack.fitting.fit import maximise
from planetpack.model.noise_terms import add_term, amplitude_of, kernel_fields
from planetpack.model.points import Points
from planetpack.model.system import Model, Series
from planetpack.noise.block import BlockNoise
from planetpack.noise.catalogue import KERNELS, Process
from planetpack.noise.solver import NotPositiveDefinite

_DENSE_POINTS = 400
"""A kernel with no O(N) solver is tried on this many consecutive points at most."""


def settled(model: Model) -> Assessment:
    """The model roughly fitted, so that its residuals are noise; or as it is, if it cannot be fitted."""
    try:
        return Assessment(maximise(model, tolerance=1e-2, limit=20).model)
    except PlanetPackError:
        return assess(model)


def _residuals(found: Assessment, chosen: Sequence[Series], whitened: bool = False) -> tuple[Points, Floats]:
    used = [series for series in chosen if series.data.size]
    if sum(series.data.size for series in used) < 3:
        raise PlanetPackError("there are too few points to estimate noise from; give the term's fields, or load more")
    columns = [np.zeros(series.data.time.size) for series in used]
    for column, series in zip(columns, used, strict=True):
        column[series.data.rows] = found.residuals[series.name][int(whitened)]
    points = Points(used, found.model.extent[0])
    return points, points.gather(columns)


def _periods(found: Assessment, points: Points, span: float, spacing: float) -> list[float]:
    """The residuals' strongest periods, and twice the strongest: spots on both sides of a star show half its period."""
    shortest = max(min(1.1, span / 20), 2 * spacing if points.kind != "rv" else 0.0, span / 2e4)
    frequency = frequency_grid(span, min(shortest, span / 2), span)
    names = {series.name for series in points.series}
    tops = [float(1 / frequency[top]) for top in highest(scan(Linearised(found, names), frequency).gain, 5)]
    return [*tops, 2 * tops[0]]


def estimate(found: Assessment, kernel: str, chosen: Sequence[Series], given: Mapping[str, float]) -> dict[str, float]:
    """The fields of a process that describe the residuals best, on a coarse grid around those that are given."""
    points, residual = _residuals(found, chosen)
    time, gaps = points.time, np.diff(points.time)
    span = float(time[-1] - time[0]) or 1.0
    spacing = float(np.median(gaps[gaps > 0])) if gaps.any() else span
    scatter = max(float(residual.std()), 1e-3 * float(np.median(points.error)))
    shapes = KERNELS[kernel].fields
    grids = {"sigma": [scatter * share for share in (0.3, 0.6, 0.9)], "w": [0.5, 1.0], "Q": [0.7, 3.0, 15.0]}
    grids["tau"] = np.geomspace(min(spacing, span / 4), span / 2, 4 if "P" in shapes else 7).tolist()
    if "P" in shapes and "P" not in given:
        grids["P"] = _periods(found, points, span, spacing)
    fields = kernel_fields(kernel)
    part = slice(0, 20_000 if KERNELS[kernel].semiseparable else _DENSE_POINTS)
    count = time[part].size
    noise = BlockNoise(
        time[part], points.error[part], np.zeros(count, dtype=np.int64), ("regularized",), [Process(kernel, (0,))]
    )
    stated = float(np.median(points.error)) ** 2

    def likelihood(values: tuple[float, ...]) -> float:
        white = max(scatter**2 - values[0] ** 2, 0.05 * scatter**2)
        p = white - stated if white > stated else stated - stated**2 / white
        with suppress(NotPositiveDefinite), np.errstate(all="ignore"):
            solver = noise.factor(np.array([p, values[0] ** 2, *values[1:]]))
            return -solver.log_determinant - float(np.square(solver.whiten(residual[part])).sum())
        return -math.inf

    best = max(itertools.product(*([given[f]] if f in given else grids[f] for f in fields)), key=likelihood)
    return dict(zip(fields, best, strict=True))


def start_terms(model: Model, kernel: str, groups: Mapping[str, Sequence[Series]], given: Mapping[str, float]) -> Model:
    """The model with a new process under each name, on its datasets. Fields that are not given are estimated."""
    found = None if len(given) == len(kernel_fields(kernel)) else settled(model)
    for name, chosen in groups.items():
        add_term(model, name, kernel, chosen, dict.fromkeys(kernel_fields(kernel), 1.0))  # refuse before any work
        model = add_term(
            model, name, kernel, chosen, given if found is None else estimate(found, kernel, chosen, given)
        )
    return model


def estimate_modulation(model: Model, owner: str, chosen: Sequence[Series], period: float) -> dict[str, float]:
    """From how the squared innovations rise and fall with this period."""
    points, innovation = _residuals(settled(model), chosen, whitened=True)
    angle = 2 * math.pi * (points.time + (points.centre - model.reference)) / period
    excess = innovation**2 / (float(np.mean(innovation**2)) or 1.0) - 1
    swing = complex(2 * np.mean(excess * np.exp(-1j * angle)))
    size = model.values[amplitude_of(model, owner)] * math.sqrt(min(max(abs(swing), 0.1), 0.6))
    return {"mod_sigma": size, "mod_P": period, "mod_phase": float(np.angle(swing, deg=True) % 360)}

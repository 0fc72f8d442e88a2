"""The periodogram: the current model against itself plus one sinusoid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from planetpack import workers
from planetpack.analysis.linearised import Linearised, PairFits
from planetpack.analysis.significance import bandwidth, false_alarm, z_statistic
from planetpack.arrays import Floats
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment
from planetpack.fitting.fit import Fit, maximise
from planetpack.kernels.spectrum import sinusoids
from planetpack.model.system import Model, Prior, Sinusoid

OVERSAMPLING = 8
"""Frequencies in each 1/span."""
MAX_FREQUENCIES = 20_000_000
_TRIAL = "<peak>"


class Peak(NamedTuple):
    P: float
    Z: float
    fap: float
    K: float
    more: Mapping[str, float] = MappingProxyType({})
    """What other kinds of periodogram add: a box's tc, depth and duration."""

    def fields(self) -> dict[str, float]:
        return {"P": self.P, "Z": self.Z, "fap": self.fap, "K": self.K, **self.more}


@dataclass(frozen=True)
class Periodogram:
    frequency: Floats
    """Cycles a day."""
    z: Floats
    """Of the linearised scan."""
    peaks: list[Peak]
    """Each refitted in full; the highest first."""
    width: float
    """W of the false-alarm formula."""
    kind: str = "sine"


def frequency_grid(span: float, shortest: float | None, longest: float | None) -> Floats:
    """By default from 1.1 days, which leaves out the daily aliases of slow signals, to twice the span."""
    if span <= 0:
        raise PlanetPackError("all the points have the same time, so no period can be found; load more data")
    if longest is None:
        longest = max(2 * span, 2 * (shortest or 0))
    if shortest is None:
        shortest = min(1.1, span / 20, longest / 2)
    if not 0 < shortest < longest:
        raise PlanetPackError(
            f"the range of periods from {shortest:g} to {longest:g} days is empty: need 0 < min < max"
        )
    count = (1 / shortest - 1 / longest) * span * OVERSAMPLING
    if count > MAX_FREQUENCIES:
        raise PlanetPackError(
            f"periods from {shortest:g} days over a span of {span:.0f} days need {count:.2g} frequencies, and the "
            f"limit is {MAX_FREQUENCIES:.0e}; raise min=, or check that all datasets count time alike"
        )
    return np.linspace(1 / longest, 1 / shortest, max(math.ceil(count), 16) + 1)


def scan(linear: Linearised, frequency: Floats) -> PairFits:
    """The best cosine and sine, about the centre of the data, at each frequency of an even grid."""
    step = 2 * math.pi * float(frequency[-1] - frequency[0]) / (frequency.size - 1)
    width = min(max(100_000 // linear.time.size, 8), 512)

    def piece(first: int) -> PairFits:
        def trials(time: Floats) -> Floats:
            columns = np.empty((time.size, 2 * min(width, frequency.size - first)))
            sinusoids(time, 2 * math.pi * float(frequency[first]), step, columns)
            return columns

        return linear.fit_pairs(trials)

    return PairFits(*np.concatenate(workers.spread(piece, range(0, frequency.size, width), "periodogram"), axis=1))


def highest(values: Floats, count: int) -> list[int]:
    """Where the highest local maxima are; the ends count."""
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    tops = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    return [int(top) for top in tops[np.argsort(-values[tops], kind="stable")[:count]]]


def periodogram(
    model: Model, shortest: float | None = None, longest: float | None = None, peaks: int = 8
) -> Periodogram:
    """Scan periods, in days, for one more sinusoid. The model is first refitted, to be the null hypothesis."""
    null = maximise(model.with_epoch_settled())
    found = Assessment(null.model)
    kind = signal_kind(model)
    if found.problem.free + 3 > null.N:
        raise PlanetPackError(f"{null.N} points are too few for this model and one more signal; load more data")
    linear = Linearised(found, model.names_of(kind))
    values = np.concatenate([part.block.points.value for part in linear.parts])
    if max(np.abs(part.residual).max() for part in linear.parts) <= 1e-13 * np.abs(values).max():
        raise PlanetPackError("the data are constant, or the model fits them exactly: there is no signal to look for")
    frequency = frequency_grid(float(np.ptp(linear.time)), shortest, longest)
    fits = scan(linear, frequency)
    z = linear.z(fits.gain)
    variance = np.concatenate([part.solver.pivots for part in linear.parts])
    width = bandwidth(linear.time, variance, float(frequency[-1] - frequency[0]))

    def refit(top: int) -> Peak:
        near = frequency[max(top - OVERSAMPLING // 2, 0) : top + OVERSAMPLING // 2 + 1]
        start = _with_sinusoid(null.model, kind, float(frequency[top]), complex(fits.first[top], -fits.second[top]))
        limits = Prior("uniform", float(1 / near[-1]), float(1 / near[0]))
        start = replace(start, priors={**start.priors, f"{_TRIAL}.P": limits})
        return _peak(null, maximise(start, uncounted=1, tolerance=1e-6, limit=100), width)

    refitted = workers.spread(refit, highest(z, peaks), "refitting peaks")
    return Periodogram(frequency, z, sorted(refitted, key=lambda peak: -peak.Z), width)


def repeat(model: Model, settings: Mapping[str, Any], peaks: int = 8) -> Periodogram:
    """The periodogram that `settings` describe, as `State.scan` keeps them, of this model and its data."""
    if settings.get("kind") == "box":
        from planetpack.analysis.box import box_periodogram

        return box_periodogram(model, settings.get("min"), settings.get("max"))
    return periodogram(model, settings.get("min"), settings.get("max"), peaks)


def signal_kind(model: Model) -> str:
    """The kind of data in which a periodic signal is looked for."""
    for kind in ("rv", "phot"):
        if kind in model.kinds:
            return kind
    raise PlanetPackError("a periodogram needs velocities or a light curve; try: load rv FILE")


def _with_sinusoid(model: Model, kind: str, frequency: float, phasor: complex) -> Model:
    phase = np.angle(phasor, deg=True) + 360 * frequency * (model.reference - model.extent[0])
    values = {f"{_TRIAL}.P": 1 / frequency, f"{_TRIAL}.K": abs(phasor), f"{_TRIAL}.phase": float(phase % 360)}
    return replace(model.with_values(values), sinusoids=(*model.sinusoids, Sinusoid(_TRIAL, model.names_of(kind))))


def _peak(null: Fit, full: Fit, width: float) -> Peak:
    z = z_statistic(full.objective - null.objective, null.N, null.d, full.d, null.model.bias)
    return Peak(full.model.values[f"{_TRIAL}.P"], z, false_alarm(z, width), full.model.values[f"{_TRIAL}.K"])

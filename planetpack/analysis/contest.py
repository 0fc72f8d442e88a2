"""One step of a search: the rival explanations of the strongest signal left, each fitted in full."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planetpack.analysis import aliases
from planetpack.analysis.linearised import Linearised
from planetpack.analysis.orbit_scan import best_near, described, sharpness
from planetpack.analysis.periodogram import Null, Peak
from planetpack.analysis.refits import gained, with_orbit
from planetpack.analysis.significance import false_alarm, suspicion
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment
from planetpack.fitting.fit import Fit, maximise
from planetpack.model.datasets import set_star_trend
from planetpack.model.system import Model

PREFIX = "_found"
"""Of the names of what a search has added, until it knows their order."""
EMAX = 0.9
GRAZING = 0.6
"""Days. A briefer periastron passage, P(1 − e)^1.5, would take a planet within three radii of a star like the Sun."""
SIDE_TEST = 0.1
"""The share of the false-alarm probability that Keplerian orbits, and trends, are each allowed beside sinusoids."""
_RUNAWAY = 0.98


class Rival(NamedTuple):
    what: str
    """sine or kepler, for the periodogram that found it; trend; or pair, of circular orbits at P and P/2."""
    P: float
    """For a trend, its degree."""
    Z: float
    fap: float
    fit: Fit
    score: float


def found_planets(model: Model) -> list[str]:
    return [planet.name for planet in model.planets if planet.name.startswith(PREFIX)]


def fresh_name(model: Model) -> str:
    taken = model.objects()
    return next(name for number in range(len(taken)) if (name := f"{PREFIX}{number}") not in taken)


def _rarity(period: float, span: float) -> float:
    """−ln of a peak's share of a prior that is uniform in log P, but falls below 3 days as the planets known do."""
    return abs(math.log(span / period)) + math.log(1 + (3 / period) ** 2)


def score(fit: Fit, span: float, circular: Collection[str] = ()) -> float:
    """A rough log evidence (ours): BIC's charge for each parameter, and more for each planet found.

    That pays for the number of orbits that it was chosen from.
    """
    values, names = fit.model.values, found_planets(fit.model)
    charges = (suspicion(values[f"{name}.e"]) + _rarity(values[f"{name}.P"], span) for name in names)
    # An orbit that had to be held circular earns nothing by it: lnLt falls by ½ for each parameter, too.
    held = sum(f"{name}.e" in fit.model.fixed for name in names if name not in circular)
    return fit.objective - 0.5 * (fit.d + 2 * held) * math.log(fit.N) - held - sum(charges)


def settled(model: Model) -> Fit:
    """A fit in which a planet found is held circular if the data let its eccentricity run away."""
    model = replace(model, frozen=frozenset())
    fit = maximise(model, tolerance=1e-3, limit=60)
    for name in found_planets(model):
        if fit.model.values[f"{name}.e"] > _RUNAWAY:
            circle = model.with_values({f"{name}.e": 0.0, f"{name}.omega": 90.0})
            return settled(replace(circle, fixed={**model.fixed, f"{name}.e": 0.0}))
    return fit


def with_planet(model: Model, fields: Mapping[str, float], circular: bool = False) -> Fit:
    """Fitted with one more planet. Astrometry leaves its sense along the line of sight open, so both are tried."""
    starts = [fields]
    if "node" in fields and "rv" in model.kinds:
        starts.append({**fields, **{angle: (fields[angle] + 180) % 360 for angle in ("omega", "node")}})
    fits = (settled(with_orbit(model, fresh_name(model), start, circular)) for start in starts)
    return max(fits, key=lambda fit: fit.objective)


def orbit_of(peak: Peak) -> dict[str, float]:
    """A Keplerian peak as the fields of a planet."""
    return {"P": peak.P, **({} if "a0" in peak.more else {"K": peak.K}), **peak.more}


class Contest:
    """`rivals` are those that pass the false-alarm probability `fap`, the best first."""

    def __init__(self, null: Null, fap: float, trends: bool = True) -> None:
        self.null, self._fap, self._model = null, fap, null.fit.model
        self.sines = null.sines(6, contending=True).peaks
        self.top = self.sines[0]
        try:
            self._orbits = null.orbits(3, EMAX, grazing=GRAZING, contending=True).peaks
        except PlanetPackError:  # too few points for an eccentric orbit, or too long a scan
            self._orbits = []
        self._trends = trends and null.linear.kind == "rv"
        # Where both periodograms lead to one orbit, the plainer one has the credit.
        self.rivals = sorted(self._rivals(), key=lambda rival: 0.2 * (rival.what == "kepler") - rival.score)

    def _rival(self, what: str, peak: Peak, fit: Fit) -> Rival:
        period = fit.model.values[f"{fit.model.planets[-1].name}.P"]
        return Rival(what, period, peak.Z, peak.fap, fit, score(fit, self.null.span))

    def _rivals(self) -> Iterator[Rival]:
        null, centre = self.null, self._model.extent[0]
        close = [peak for peak in self.sines[:4] if peak.Z > min(self.top.Z - 8, 0.75 * self.top.Z)]
        for peak in (peak for peak in close if self.top.fap <= self._fap and (peak.fap <= self._fap or peak.alias)):
            with suppress(PlanetPackError):
                fields = best_near(null.linear, peak.P, 0.0, 0.0).fields(centre)
                if self._orbits or null.fit.N > null.fit.d + 10:
                    yield self._rival("sine", peak, with_planet(self._model, fields))
                else:
                    yield self._rival("sine", peak, with_planet(self._model, fields | {"e": 0.0}, circular=True))
        for peak in self._orbits:
            passes = peak.fap <= SIDE_TEST * self._fap and peak.Z > 0.75 * self._orbits[0].Z
            if passes and peak.P / sharpness(peak.more["e"]) > GRAZING / 2 and self._robust(peak):
                with suppress(PlanetPackError):
                    yield self._rival("kepler", peak, with_planet(self._model, orbit_of(peak)))
        for degree in range(self._model.trend + 1, 3) if self._trends and null.fit.N > null.fit.d + 6 else ():
            fit = settled(set_star_trend(self._model, degree))
            z = max(gained(null.fit, fit), 0.0)
            chance = math.erfc(math.sqrt(z)) if degree == self._model.trend + 1 else math.exp(-z)
            if chance <= SIDE_TEST * self._fap / 2:
                yield Rival("trend", degree, z, chance, fit, score(fit, null.span))

    def _robust(self, peak: Peak) -> bool:
        """Whether an orbit is still significant without the two most deviant points: a spike can fit outliers."""
        model, residuals = self._model, Assessment(self._model).residuals
        sizes = {name: np.abs(residuals[name].whitened) for name in self.null.datasets}
        cut = np.sort(np.concatenate(list(sizes.values())))[-2]
        for name, size in sizes.items():
            series = model.dataset(name)
            used = series.data.used.copy()
            used[series.data.rows[size >= cut]] = False
            model = model.with_series(series._replace(data=series.data.masked(used)))
        with suppress(PlanetPackError):
            model = maximise(model, tolerance=1e-2, limit=20).model
            linear = Linearised(Assessment(model), self.null.datasets)
            node = [1 / peak.P, 2 * math.pi * (model.extent[0] - peak.more["tp"]) / peak.P, peak.more["e"]]
            gain = described(linear, np.array(node)[:, None])[0].gain
            return false_alarm(linear.z(gain, 2 * linear.axes + 2), self.null.width, axes=linear.axes) <= self._fap
        return False

    def others(self) -> list[tuple[str, float, float]]:
        """The best loser of each sort: what it is, its period or degree, and by how much its score trails."""
        best, found = self.rivals[0], dict[str, tuple[str, float, float]]()
        for rival in self.rivals[1:]:
            if rival.what == "trend":
                what = "trend" if best.what != "trend" and best.P > self.null.span / 2 else ""
            elif best.what == "trend":
                what = "period" if rival.P > self.null.span / 2 else ""
            elif abs(1 / rival.P - 1 / best.P) * self.null.span < 0.5:
                what = ""
            else:
                what = aliases.link(self.null.linear.time, rival.P, best.P) or "period"
            if what:
                found.setdefault(what, (what, rival.P, best.score - rival.score))
        return list(found.values())


def as_pair(null: Null, period: float) -> Fit:
    """Fitted with circular orbits at a period and at half of it, which mimic one eccentric orbit to first order in e."""
    fit = null.fit
    for one in (period, period / 2):
        linear = Linearised(Assessment(fit.model), null.datasets)
        orbit = best_near(linear, one, 0.0, 0.0 if one == period else 1.5)
        fit = with_planet(fit.model, orbit.fields(fit.model.extent[0]), circular=True)
    return fit

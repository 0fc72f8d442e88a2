"""The blind search: add the best explanation of the strongest signal, until nothing is significant."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from planetpack import notices
from planetpack.analysis.cautions import chance_of, reddened, warn_of_activity, warn_of_red_noise
from planetpack.analysis.contest import PREFIX, Contest, Rival, as_pair, found_planets, fresh_name, score, settled
from planetpack.analysis.grids import frequency_grid
from planetpack.analysis.periodogram import Null, Peak, periodogram, signal_datasets
from planetpack.analysis.refits import gained
from planetpack.analysis.significance import false_alarm
from planetpack.analysis.starting import peak_hint, start_planet
from planetpack.errors import PlanetPackError, listing
from planetpack.fitting import verdict
from planetpack.fitting.assessment import assess
from planetpack.fitting.fit import Fit, maximise
from planetpack.model.datasets import add_sinusoid, set_star_trend
from planetpack.model.planets import next_name
from planetpack.model.system import Model

SHORTEST = 0.5
"""Days: the default for velocities. Unlike a bare periodogram, a search can weigh daily aliases."""
_REVIEWS = 3
_TRUSTED = 3
_MARGINAL = 1e-4


class Decision(NamedTuple):
    action: str
    """took; or, on looking again, replaced, dropped, split (into a pair) or kept (as one eccentric orbit)."""
    what: str
    """sine, kepler or box, for the periodogram that found it; or trend."""
    P: float
    """For a trend, its degree."""
    Z: float = math.nan
    fap: float = math.nan
    others: Sequence[tuple[str, float, float]] = ()
    """What it beat: daily or yearly (an alias), period, trend or pair; the period or degree; the lead in score."""


class Search(NamedTuple):
    fit: Fit
    added: list[str]
    """In order of period."""
    decisions: list[Decision]
    stopped: str
    """noise, red, limit, points or unfit."""
    left: Peak | None
    """The highest peak that remains."""
    periods: tuple[float, float]


class _Searcher:
    def __init__(self, model: Model, fap: float, most: int, shortest: float | None, longest: float | None) -> None:
        self.fap, self.most, self.shortest, self.longest = fap, most, shortest, longest
        self.model, self._own_trend = model, model.trend
        self.decisions: list[Decision] = []
        self.left: Peak | None = None
        self.periods, self.width = (math.nan, math.nan), math.nan

    def _null(self, model: Model) -> Null:
        return Null(model, (), self.shortest, self.longest)

    def _count(self) -> int:
        return sum(name.startswith(PREFIX) for name in self.model.objects())

    def _take(self, action: str, contest: Contest, *beaten: tuple[str, float, float]) -> None:
        best = contest.rivals[0]
        self.decisions.append(Decision(action, *best[:4], [*beaten, *contest.others()]))
        self.model = best.fit.model

    def _roomy(self) -> Null | None:
        """The null hypothesis, unless what has been added leaves too few points."""
        try:
            null = self._null(self.model)
        except PlanetPackError:
            if not self.decisions:
                raise
            return None
        self.periods, self.width = (1 / null.band[1], 1 / null.band[0]), null.width
        return null

    def orbits(self) -> str:
        """In velocities or astrometry. Returns why it stopped."""
        stopped = self._advance()
        for _ in range(_REVIEWS):
            if not (self.decisions and (null := self._roomy()) and self._review(null)):
                break
            if stopped != "red":
                stopped = self._advance()
        return stopped

    def _advance(self) -> str:
        """Take signals while there are any.

        Planets not yet found look like red noise. So a few signals that red noise could explain are taken on trust,
        and given back unless a firm one follows or they describe the data better than red noise does.
        """
        stopped, trusted, retreat = "points", 0, None
        while trusted < _TRUSTED and (null := self._roomy()):
            contest = Contest(null, self.fap)
            self.left = contest.top
            if not contest.rivals:
                stopped = "noise" if contest.top.fap > self.fap else "unfit"
                break
            if (best := contest.rivals[0]).what != "trend":
                self.left = Peak(best.P, best.Z, best.fap, math.nan)
                if self._count() >= self.most:
                    stopped = "limit"
                    break
                if best.fap <= _MARGINAL * self.fap:
                    trusted, retreat = 0, None
                elif retreat or self._is_red(best):
                    trusted, retreat = trusted + 1, retreat or (null, len(self.decisions), self.left)
            self._take("took", contest)
        if retreat:
            null, count, left = retreat
            red = reddened(null.fit)
            if red and score(red, null.span) - math.log(red.N) > score(settled(self.model), null.span):
                self.model, self.decisions, self.left = null.fit.model, self.decisions[:count], left
                return "red"
            return self._advance() if trusted == _TRUSTED else stopped
        return stopped

    def _is_red(self, rival: Rival) -> bool:
        """Whether a signal is marginal, and owes its significance to noise being taken as white that is not."""
        red = reddened(rival.fit) if rival.fap > _MARGINAL * self.fap else None
        return red is not None and chance_of(red.model.planets[-1].name, red, self.width) > self.fap

    def _review(self, null: Null) -> bool:
        """Decide each signal anew, now that the others are known. Returns whether that changed the model."""
        self.decisions = [decision for decision in self.decisions if decision.action != "kept"]
        model, standing = null.fit.model, score(null.fit, null.span)
        names = found_planets(model)
        for name in [*names, *[""] * (model.trend > self._own_trend)]:
            what, period = ("period", model.values[f"{name}.P"]) if name else ("trend", model.trend)
            without = model.without(name) if name else set_star_trend(model, self._own_trend)
            with suppress(PlanetPackError):
                # With a strong signal taken out, the other orbits would bend to mimic it if they were free.
                rest = self._null(replace(without, frozen=frozenset(names) - {name}))
                if len(self.decisions) > 1 and name and self._drop(null, without, period):
                    return True
                plain = name and model.values[f"{name}.e"] < 0.3 and _stands_alone(rest, period)
                if len(self.decisions) > 1 and not plain and self._replace(rest, what, period, standing):
                    return True
                if name and _is_eccentric(model, name) and self._split(rest, period, standing):
                    return True
        return False

    def _drop(self, null: Null, without: Model, period: float) -> bool:
        fit = maximise(without, tolerance=1e-2, limit=15)
        z = max(gained(fit, null.fit), 0.0)
        if (chance := false_alarm(z, null.width, axes=null.linear.axes)) <= self.fap:
            return False
        self.decisions.append(Decision("dropped", "sine", period, z, chance))
        self.model = fit.model
        return True

    def _replace(self, rest: Null, what: str, period: float, standing: float) -> bool:
        contest = Contest(rest, self.fap)
        if not contest.rivals and what == "trend":
            self.decisions.append(Decision("dropped", what, period))
            self.model = settled(rest.fit.model).model
            return True
        for best in contest.rivals[:1]:
            # A near tie is no reason to change one's mind, except for a simpler model.
            margin = 0.0 if best.what == "trend" != what else 2.0
            if best.score > standing + margin and len(found_planets(best.fit.model)) <= self.most:
                self._take("replaced", contest, (what, period, best.score - standing))
                return True
        return False

    def _split(self, rest: Null, period: float, standing: float) -> bool:
        if self._count() >= self.most:
            return False
        pair = as_pair(rest, period)
        names = [planet.name for planet in pair.model.planets[-2:]]
        if (lead := score(pair, rest.span, names) - standing) > 0:
            self.decisions.append(Decision("split", "sine", period, others=[("period", period, lead)]))
            self.model = settled(pair.model.released({f"{name}.e" for name in names}.__contains__)).model
        else:
            self.decisions.append(Decision("kept", "sine", period, others=[("pair", period, -lead)]))
        return lead > 0

    def loosen(self) -> None:
        """Free again each orbit that was held circular, if it no longer runs away."""
        for name in (name for name in found_planets(self.model) if f"{name}.e" in self.model.fixed):
            with suppress(PlanetPackError):
                if f"{name}.e" not in (fit := settled(self.model.released(f"{name}.e".__eq__))).model.fixed:
                    self.model = fit.model

    def others(self, kind: str) -> str:
        """Transits in light curves, or sinusoids in mid-times. Returns why it stopped."""
        while True:
            if kind == "box":
                found = periodogram(self.model, self.shortest, self.longest, kind="box")
                self.periods = found.settings["min"], found.settings["max"]
            elif null := self._roomy():
                found = null.sines(4)
            else:
                return "points"
            self.left = top = found.peaks[0]
            if top.fap > self.fap or self._count() >= self.most:
                return "noise" if top.fap > self.fap else "limit"
            model, name = self.model, fresh_name(self.model)
            if kind == "box":
                model = start_planet(model, name, {}, False, peak_hint(top))
            else:
                model = add_sinusoid(model, [model.dataset(one) for one in signal_datasets(model)], top.P, name)
                model = replace(model, freed=model.freed | {f"{name}.P"})
            self.model = maximise(model, tolerance=1e-3, limit=100).model
            self.decisions.append(Decision("took", kind, top.P, top.Z, top.fap))


def _is_eccentric(model: Model, name: str) -> bool:
    found = assess(model)
    return model.values[f"{name}.e"] > 3 * found.covariance.error(found.scope.scalar(f"{name}.e"))


def _stands_alone(null: Null, period: float) -> bool:
    """Whether the highest peak is at this period, which the data cover, and has no rival near its height."""
    first, *others = null.sines(2, contending=True).peaks
    return not others and abs(1 / first.P - 1 / period) * null.span < 0.3 and period < null.span


def _renamed(model: Model) -> tuple[Model, list[str]]:
    """What was found gets the next free names, in order of period."""
    found = sorted((name for name in model.objects() if name.startswith(PREFIX)), key=lambda n: model.values[f"{n}.P"])
    added = []
    for old in found:
        planet = next((planet for planet in model.planets if planet.name == old), None)
        if planet:
            new = next_name(model)
            changed = replace(model, planets=(*model.planets, planet._replace(name=new)))
            if model.nbody and old in model.nbody.keplerian:
                changed = replace(changed, nbody=model.nbody._replace(keplerian=(*model.nbody.keplerian, new)))
        else:
            on = next(term.on for term in model.sinusoids if term.name == old)
            changed = add_sinusoid(model, [model.dataset(name) for name in on], 1.0, None)
            new = changed.sinusoids[-1].name
            changed = replace(changed, freed=model.freed | {f"{new}.P"})
        values, fixed = (
            {name.replace(f"{old}.", f"{new}."): value for name, value in table.items()}
            for table in (model.values, model.fixed)
        )
        model = replace(changed, values=values, fixed=fixed).without(old)
        added.append(new)
    return model, added


def _finished(model: Model, added: Sequence[str]) -> Fit:
    """The checked fit, with the new planets in the integration if there is one and they fit as well there."""
    if model.nbody and (apart := [name for name in added if name in model.nbody.keplerian]):
        joined = model.nbody._replace(keplerian=tuple(name for name in model.nbody.keplerian if name not in apart))
        least = maximise(model, limit=1).objective - 2
        with suppress(PlanetPackError):
            if (fit := maximise(replace(model, nbody=joined), tolerance=1e-3, limit=100)).objective > least:
                model, apart = fit.model, []
        if apart:
            notices.warn(f"the integration fits worse with {listing(apart)}, so it goes on without; see help dynamics")
    try:
        return verdict.fit(model)
    except PlanetPackError as fault:
        if not added:
            raise
        notices.warn(str(fault))
        return maximise(model)


def search(
    model: Model, fap: float = 0.01, planets: int = 10, shortest: float | None = None, longest: float | None = None
) -> Search:
    """Add up to `planets` signals, with periods from `shortest` to `longest` days, that pass the probability `fap`."""
    data = [model.dataset(name).data for name in signal_datasets(model)]
    kind, span = data[0].kind, max(one.time[one.rows[-1]] for one in data) - min(one.time[one.rows[0]] for one in data)
    if kind == "rv" and shortest is None:
        shortest = float(1 / frequency_grid(span, None, longest, min(SHORTEST, span / 20))[-1])
    searcher = _Searcher(model.with_epoch_settled(), fap, planets, shortest, longest)
    stopped = (
        searcher.orbits() if kind in ("rv", "astrometry") else searcher.others("box" if kind == "phot" else "sine")
    )
    searcher.loosen()
    model, added = _renamed(searcher.model)
    fit = _finished(model, added)
    signals = {name: fit.model.values[f"{name}.P"] for name in added}
    if stopped == "red" and searcher.left:
        signals["the peak left"] = searcher.left.P
    if kind == "rv" and signals:
        warn_of_activity(fit.model, signals, searcher.periods)
        warn_of_red_noise(fit, added, searcher.width, fap)
    return Search(fit, added, searcher.decisions, stopped, searcher.left, searcher.periods)

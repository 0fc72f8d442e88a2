"""The transit pipeline of Baluev 2018, section 3: a sequence of constrained fits that ends in mid-times."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from planetpack import notices
from planetpack.analysis.midtimes import Timing, quality, time_transits
from planetpack.analysis.noise_start import estimate
from planetpack.analysis.red_noise import keep_significant
from planetpack.analysis.transit_curves import WINDOW, Ephemeris, Sighting, coverage, split, survey
from planetpack.errors import PlanetPackError, listing
from planetpack.fitting import verdict
from planetpack.fitting.assessment import Assessment
from planetpack.fitting.fit import Fit, maximise
from planetpack.model import constraints, limb
from planetpack.model import graph as g
from planetpack.model.datasets import set_trends
from planetpack.model.noise_terms import add_term
from planetpack.model.plausibility import offset_hints
from planetpack.model.scope import Scope
from planetpack.model.system import Model, OwnTransit, Series

BEST_SCATTER = 0.05
"""A complete curve gets its own limb darkening if its r.m.s. is below this share of the depth."""


class Stage(NamedTuple):
    title: str
    d: int
    lnLt: float


@dataclass(frozen=True)
class TransitFit:
    fit: Fit
    stages: list[Stage]
    timing: Timing
    set_aside: dict[str, str]
    """The curves that were masked, each with the reason."""


class _Pipeline:
    def __init__(self, model: Model, planet: str, vary: Sequence[str], shared: bool) -> None:
        self.model, self.planet, self.fields, self.shared = model, planet, ("tc", *vary), shared
        self.stages: list[Stage] = []
        self.set_aside: dict[str, str] = {}
        self.sightings: dict[str, Sighting] = {}
        self.origins: dict[str, str] = {}
        """The long curve that each piece was cut from."""

    def value(self, field: str) -> float:
        return Scope(replace(self.model, series=(), noise=(), sinusoids=()), constant=True).value(
            f"{self.planet}.{field}"
        )

    @property
    def curves(self) -> list[Series]:
        return [self.model.dataset(name) for name in self.sightings]

    def adjust(self, **values: float) -> None:
        """Set those of the planet's fields that the user has not constrained, keeping its transit's shape."""
        kept = {field: self.value(field) for field in ("tc", "impact", "halfdur")} | values
        linked = {"impact": ("i", "aR"), "halfdur": ("i", "aR", "density"), "tc": ("longitude", "tp", "anomaly")}
        free = {
            f"{self.planet}.{field}": value
            for field, value in kept.items()
            if self.model.mentioned.isdisjoint(f"{self.planet}.{other}" for other in (field, *linked.get(field, ())))
        }
        if not self.model.mentioned.isdisjoint(("star.density", "star.radius")):
            free = {name: value for name, value in free.items() if not name.endswith((".impact", ".halfdur"))}
        with suppress(PlanetPackError):
            self.model = constraints.impose(self.model, free, quiet=True)

    def mask(self, reasons: dict[str, str]) -> None:
        masked = [self.model.dataset(name) for name in reasons]
        own = {f"{series.name}.{field}" for series in masked if series.transit for field in series.transit.fields}
        masked = [series._replace(data=series.data.masked(series.data.used & False), transit=None) for series in masked]
        self.model = self.model.forgetting(own.__contains__).with_series(*masked)
        self.set_aside |= reasons
        self.sightings = {name: one for name, one in self.sightings.items() if name not in reasons}

    def require_curves(self, hint: str = "") -> None:
        if not self.sightings:
            remedy = hint or f"check {self.planet}.P, {self.planet}.tc and the curves' time scales"
            raise PlanetPackError(f"no light curve has enough of a transit of {self.planet} to time it; {remedy}")

    def find_transits(self, trend: int) -> None:
        curves = [series for series in self.model.series if series.data.kind == "phot" and series.data.size]
        halfdur, hint = self.value("halfdur"), next(offset_hints(self.model), "")
        sightings, ephemeris = survey(
            curves, Ephemeris(self.value("tc"), self.value("P")), halfdur, self.value("r") ** 2
        )
        by_curve: dict[str, list[tuple[Sighting, str]]] = {series.name: [] for series in curves}
        for one in sorted(sightings):
            by_curve[one.dataset].append((one, coverage(self.model.dataset(one.dataset).data, one.time, halfdur)))
        lacking = {}
        for series in curves:
            usable = [one for one, covered in by_curve[series.name] if covered in ("complete", "partial")]
            if not usable:
                scant = any(covered == "scant" for _, covered in by_curve[series.name])
                lacking[series.name] = "too little of a transit" if scant else "no transit falls in it"
            elif usable[1:] or series.data.span > max(3 * WINDOW * halfdur, 1.0):
                self.model, usable = split(self.model, series, usable, min(WINDOW * halfdur, ephemeris.P / 2.001))
                self.origins |= {one.dataset: series.name for one in usable}
            self.sightings |= {one.dataset: one for one in usable}
        self.mask(lacking)
        self.require_curves(hint)
        # Curves of no stated band share their limb darkening, as far as the user has left it alone.
        loose = [
            s for s in self.curves if not s.band and self.model.mentioned.isdisjoint((f"{s.name}.A", f"{s.name}.B"))
        ]
        self.model = self.model.with_series(*(series._replace(band="other") for series in loose))
        self.model = set_trends(self.model, self.curves, trend)
        self.adjust(P=ephemeris.P, tc=ephemeris.t0, impact=math.sqrt(0.5))

    def release(self, names: Collection[str], fields: tuple[str, ...]) -> None:
        """Give curves a mid-time of their own, and perhaps a shape, starting from the planet's."""
        scope = Scope(self.model, constant=True)
        shape = {field: scope.value(f"{self.planet}.{field}") for field in fields[1:]}
        period, start, halfdur = (scope.value(f"{self.planet}.{field}") for field in ("P", "tc", "halfdur"))
        seen = {one.cycle: one.time for one in self.sightings.values() if one.clear}
        values, changed = dict[str, float](), []
        for one in (self.sightings[name] for name in names):
            time = g.value(scope.planet(self.planet).midtime(start + one.cycle * period))
            time = seen[one.cycle] if abs(seen.get(one.cycle, time) - time) > 0.25 * halfdur else time
            values |= {f"{one.dataset}.{field}": value for field, value in {"tc": time, **shape}.items()}
            transit = OwnTransit(self.planet, one.cycle, fields, self.shared)
            changed.append(self.model.dataset(one.dataset)._replace(transit=transit))
        self.model = replace(self.model, values=values | dict(self.model.values)).with_series(*changed)

    def fit(self, title: str, held: Collection[str] = ()) -> None:
        shape = {f"{self.planet}.{field}" for field in ("e", "omega", "ecosw", "esinw")}
        result = maximise(replace(self.model, frozen=frozenset({*held, *shape})), tolerance=1e-4, limit=200)
        self.model = replace(result.model, frozen=frozenset())
        self.stages.append(Stage(title, result.d, result.objective))

    def first_fit(self) -> None:
        """On a linear ephemeris, but for any transit that is plainly elsewhere. Curves that show none are dropped."""
        start, period, halfdur = self.value("tc"), self.value("P"), self.value("halfdur")
        astray = {
            o.cycle for o in self.sightings.values() if o.clear and abs(o.time - start - o.cycle * period) > halfdur / 2
        }
        if astray:
            self.release([name for name, one in self.sightings.items() if one.cycle in astray], ("tc",))
        names = [f"{name}.{field}" for name in self.sightings for field in limb.START]
        self.model = self.model.with_values({name: limb.START[name[-1]] for name in set(names) - self._spoken_for()})
        linear = {one.cycle for one in self.sightings.values()} - astray
        held = [*names, f"{self.planet}.impact", *[f"{self.planet}.P"] * (len(linear) < 2)]
        self.fit("linear ephemeris, impact and limb darkening held", held)
        if faults := _without_transit(self.model, self.planet, list(self.sightings)):
            self.mask(faults)
            self.require_curves()
            self.stages.pop()
            self.fit("linear ephemeris, impact and limb darkening held", held)

    def _spoken_for(self) -> set[str]:
        """The limb darkening that the user has constrained, with all that shares it."""
        ties = (tie for tie in self.model.all_ties if not self.model.mentioned.isdisjoint(tie))
        named = self.model.mentioned.union(*ties)
        return {f"{name.partition('.')[0]}.{field}" for name in named if name.endswith((".A", ".B")) for field in "AB"}

    def free_best_limbs(self) -> None:
        found, halfdur, limit = Assessment(self.model), self.value("halfdur"), BEST_SCATTER * self.value("r") ** 2
        spoken_for, shared = self._spoken_for(), {name for tie in self.model.all_ties for name in tie}
        best = [
            series._replace(own_limb=True)
            for series in self.curves
            if f"{series.name}.A" in shared - spoken_for
            and np.sqrt(np.mean(found.residuals[series.name].residual ** 2)) < limit
            and coverage(series.data, self.model.values[f"{series.name}.tc"], halfdur) == "complete"
        ]
        self.model = self.model.with_series(*best)
        self.fit(f"own limb darkening for {len(best) or 'none'} of the best curves")

    def add_red_noise(self, red: Literal["auto", "all"] | Collection[str]) -> None:
        found, halfdur = Assessment(self.model), self.value("halfdur")
        covered = {name for term in self.model.noise for name in term.on}
        bare = sorted((s for s in self.curves if s.name not in covered), key=lambda s: quality(found, s, halfdur))
        if red == "auto":
            self.model = keep_significant(self.model, bare)[1].model
        else:
            for series in (s for s in bare if red == "all" or self.origins.get(s.name, s.name) in red):
                self.model = add_term(
                    self.model, f"red_{series.name}", "exp", [series], estimate(found, "exp", [series], {})
                )
        self.fit(
            f"red noise in {len({name for term in self.model.noise for name in term.on} & set(self.sightings))} curves"
        )

    def drop_untimed(self) -> None:
        """Set aside the transits whose mid-times the data leave wide open."""
        found, halfdur = Assessment(self.model), self.value("halfdur")
        errors = {name: found.covariance.error(found.scope.scalar(f"{name}.tc")) for name in self.sightings}
        if vague := {name: "too little of a transit" for name, error in errors.items() if not error < halfdur}:
            self.mask(vague)
            self.require_curves()

    def settle_planet(self) -> None:
        """Give the planet the refitted ephemeris, and the mean of each shape that varies."""
        timing = time_transits(Assessment(self.model), self.planet)
        means = {
            field: float(np.mean([self.model.values[f"{name}.{field}"] for name in self.sightings]))
            for field in self.fields[1:]
        }
        self.adjust(P=timing.P, tc=timing.t0, **means)


def _without_transit(model: Model, planet: str, names: list[str]) -> dict[str, str]:
    """The curves that are flat where a transit should plainly show."""
    with_transit, without = Assessment(model), Assessment(model.with_values({f"{planet}.r": 1e-6}))
    depths = {}
    for name in names:
        series, residual = model.dataset(name), with_transit.residuals[name].residual
        time, template = series.data.time[series.data.rows], without.residuals[name].residual - residual
        columns = [((time - time.mean()) / (np.ptp(time) or 1.0)) ** power for power in range(series.trend + 1)]
        columns += [series.data.columns[column][series.data.rows] - zero for column, zero in series.detrend]
        basis = np.linalg.qr(np.column_stack(columns))[0]
        template, flux = (row - basis @ (basis.T @ row) for row in (template, residual + template))
        if power := float(template @ template):
            depth = float(template @ flux) / power
            depths[name] = depth, float(np.std(flux - depth * template)) / math.sqrt(power)
    usual = max(1.0, float(np.median([depth for depth, _ in depths.values()]))) if depths else 1.0
    flat = [name for name, (depth, error) in depths.items() if depth < 0.25 * usual and usual - depth > 5 * error]
    return dict.fromkeys(flat, "it shows no transit") | {
        name: "no transit falls in it" for name in names if name not in depths
    }


def _afresh(model: Model) -> Model:
    """Without what an earlier run of the pipeline added."""
    timed = [series for series in model.series if series.transit]
    own = {f"{series.name}.{field}" for series in timed if series.transit for field in series.transit.fields}
    model = model.without(*({f"red_{series.name}" for series in timed} & {term.name for term in model.noise}))
    return model.forgetting(own.__contains__).with_series(*(s._replace(transit=None, own_limb=False) for s in timed))


def transitfit(
    model: Model,
    planet: str,
    trend: int = 3,
    red: Literal["auto", "all"] | Collection[str] = "auto",
    vary: Sequence[str] = (),
    shared: bool = True,
) -> TransitFit:
    """Time every transit of a planet in the light curves. Other data take no part, and stay in the model.

    `red` names the curves that get red noise. `vary` gives each transit its own r, halfdur or impact. Unless
    `shared`, each curve has its own mid-time, even where several show the same transit.
    """
    if "phot" not in model.kinds:
        raise PlanetPackError("transitfit needs light curves; try: load phot FILE")
    if not model.values[f"{model.planet(planet).name}.r"]:
        raise PlanetPackError(f"{planet} does not transit; give it a radius ratio first: set {planet}.r=0.1")
    if planet in model.integrated:
        raise PlanetPackError("transitfit measures mid-times with no dynamics to tie them; first run: dynamics kepler")
    others = [series for series in model.series if series.data.kind != "phot"]
    alone = _afresh(model).with_series(*(s._replace(data=s.data.masked(s.data.used & False)) for s in others))
    work = _Pipeline(verdict.onto_the_disc(alone), planet, vary, shared)
    with notices.progress("transitfit", 6) as advance:
        work.find_transits(trend)
        work.first_fit()
        advance(1)
        work.release(list(work.sightings), work.fields)
        limbs = [f"{name}.{field}" for name in work.sightings for field in limb.START]
        work.fit(f"{listing(['mid-times', 'impact', *(field for field in vary if field != 'impact')])} free", limbs)
        work.drop_untimed()
        advance(1)
        work.fit("limb darkening free, by band")
        advance(1)
        work.free_best_limbs()
        advance(1)
        if red:
            work.add_red_noise(red)
        advance(1)
        work.drop_untimed()
        work.settle_planet()
        fit = verdict.fit(work.model)
    for name, reason in work.set_aside.items():
        notices.warn(f"{name} is set aside: {reason}; to use it again, run: include on={name}")
    timing = time_transits(Assessment(fit.model), planet)
    return TransitFit(
        fit._replace(model=fit.model.with_series(*others)) if others else fit, work.stages, timing, work.set_aside
    )

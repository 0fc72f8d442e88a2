"""Which of a planet's parameters the loaded data bear on. The others are held."""

from typing import NamedTuple

from planetpack.model.system import Model, Planet, Series


class Evidence(NamedTuple):
    velocities: bool
    shape: bool
    """The shape of its transits is seen: in light curves, or in the Rossiter-McLaughlin effect."""
    timed: bool
    """Its transits are seen or timed, so its conjunction is known far better than its mean longitude."""
    ephemeris: bool
    """Some data depend on its period and phase; curves with mid-times of their own do not."""
    ecosw: bool
    esinw: bool
    pulls: bool
    """It is integrated with others, so its mass and its whole orbit show in theirs."""
    sky: bool
    """Its orbit is seen on the sky, in the star's wobble or in images of itself."""
    own: frozenset[str]
    """Fields that every transit has for itself."""


def _has_occultations(series: Series, period: float, near_transit: float) -> bool:
    phase = (series.data.time[series.data.rows] - near_transit) / period % 1
    return bool((abs(phase - 0.5) < 0.25).any())


def weigh(model: Model, planet: Planet) -> Evidence:
    name, values = planet.name, model.values
    used = [series for series in model.series if series.data.size]
    transits, velocities = values[f"{name}.r"] > 0, "rv" in model.kinds
    curves = [series for series in used if series.data.kind == "phot" and transits]
    times = [series for series in used if series.planet == name and series.data.kind == "times"]
    owners = [series.transit for series in curves if series.transit and series.transit.planet == name]
    shape = bool(curves) or (velocities and "rm" in planet.effects)
    ephemeris = velocities or bool(times) or len(owners) < len(curves)
    # A transit alone trades the eccentricity against the star's density: something else must settle one of them.
    dense = bool(curves) and not model.mentioned.isdisjoint(("star.density", "star.radius"))
    both = velocities or dense or "precession" in planet.effects or (bool(curves) and "eclipse" in planet.effects)
    pulls = name in model.integrated and len(model.integrated) > 1 and bool(used)
    sky = "astrometry" in model.kinds or any(s.planet == name and s.data.kind == "imaging" for s in used)
    both, ephemeris = both or pulls or sky, ephemeris or pulls or sky
    conjunction = model.reference + values[f"{name}.P"] * (90 - values[f"{name}.longitude"]) / 360
    occulted = any(_has_occultations(series, values[f"{name}.P"], conjunction) for series in times)
    own = frozenset(owners[0].fields) if owners and len(owners) == len(curves) else frozenset()
    return Evidence(velocities, shape, shape or bool(times), ephemeris, both or occulted, both, pulls, sky, own)

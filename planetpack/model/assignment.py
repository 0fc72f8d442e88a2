"""Giving quantities new values, in closed form: which stored numbers change, and which stay."""

import math
from collections import defaultdict
from collections.abc import Mapping

from planetpack.errors import PlanetPackError
from planetpack.model import graph as g
from planetpack.model import orbits
from planetpack.model.arithmetic import CONSTANTS, DEGREE
from planetpack.model.planet import PHASES, PlanetView
from planetpack.model.scope import Scope
from planetpack.model.system import Model

Values = Mapping[str, float]


def assign(model: Model, values: Values) -> Model:
    """The model with these values, constraints aside. Where two of them compete, the earlier one wins."""
    by_object: dict[str, dict[str, float]] = defaultdict(dict)
    for name, value in values.items():
        owner, _, field = name.partition(".")
        by_object[owner][field] = value
    before = Scope(model, constant=True)
    stored = {name: before.field(name).wrapped(value) for name, value in values.items() if name in model.values}
    model = _star(model.with_values(stored), before, by_object["star"])
    for view in before.planets:
        if given := by_object[view.name]:
            model = _planet(model, view, given)
    return model


def _first(given: Values, fields: tuple[str, ...]) -> str | None:
    return next((field for field in given if field in fields), None)


def _view(model: Model, name: str) -> PlanetView:
    return next(view for view in Scope(model, constant=True).planets if view.name == name)


def _star(model: Model, before: Scope, given: Values) -> Model:
    if "density" in given and "radius" in given and "mass" not in given and "star.mass" in model.freed:
        return model.with_values({"star.mass": given["density"] * given["radius"] ** 3})
    if "density" in given or not _first(given, ("mass", "radius")):
        return model
    radius = given.get("radius", before.value("star.radius"))
    return model.with_values({"star.density": g.value(model.values["star.mass"] * g.power(radius, -3.0))})


def _planet(model: Model, before: PlanetView, given: Values) -> Model:
    name = before.name
    if _first(given, ("e", "omega", "ecosw", "esinw")):
        model = model.with_values(_shape(before, given))
    mass = _first(given, ("K", "msini", "mass"))
    # The period, the mass and K depend on each other weakly; a few rounds settle them.
    for _ in range(30 if "a" in given and "P" not in given else 1):
        if "a" in given and "P" not in given:
            stretch = given["a"] / g.value(_view(model, name).a)
            model = model.with_values({f"{name}.P": model.values[f"{name}.P"] * g.value(g.power(stretch, 1.5))})
        if mass in ("msini", "mass"):
            now = _view(model, name)
            ratio = given[mass] / (now.sin_i if mass == "msini" else 1) / (now.star.stored["mass"] * CONSTANTS["Msun"])
            amplitude = orbits.amplitude_of(ratio, now.at_epoch, now.sin_i, now.star.stored["mass"])
            model = model.with_values({f"{name}.K": g.value(amplitude)})
    planet = before.planet._replace(
        anchor=_first(given, PHASES) or before.planet.anchor,
        tc_near=given.get("tc", before.planet.tc_near),
        tp_near=given.get("tp", before.planet.tp_near),
    )
    phase = given[planet.anchor] if planet.anchor in given else g.value(before.get(planet.anchor))
    model = model.with_planet(planet)
    return model.with_values({f"{name}.longitude": _longitude(_view(model, name), planet.anchor, phase)})


def _shape(before: PlanetView, given: Values) -> Values:
    """e and ω from any of e, ω, e cos ω and e sin ω."""
    e, omega = (given.get(field, before.named(field)[1]) for field in ("e", "omega"))
    k, h = given.get("ecosw", g.value(before.ecosw)), given.get("esinw", g.value(before.esinw))
    part = _first(given, ("ecosw", "esinw"))
    if part and not ("e" in given and "omega" in given):
        if "omega" in given and not ("ecosw" in given and "esinw" in given):
            share = math.cos(omega * DEGREE) if part == "ecosw" else math.sin(omega * DEGREE)
            e = max(given[part] / share, 0.0) if abs(share) > 1e-12 else e
        else:
            if "e" in given and not ("ecosw" in given and "esinw" in given):
                rest = math.sqrt(max(e * e - given[part] ** 2, 0.0))
                k, h = (k, math.copysign(rest, h)) if part == "ecosw" else (math.copysign(rest, k), h)
            e, omega = math.hypot(k, h), math.degrees(math.atan2(h, k)) if k or h else omega
    if e >= 1:
        raise PlanetPackError(f"these values give {before.name}.e = {e:.6g}; the eccentricity must be below 1")
    if given.get("e") == 0 and "omega" not in given:
        omega = 90.0  # so that a circular orbit's periastron is its conjunction
    return {f"{before.name}.e": e, f"{before.name}.omega": omega % 360}


def _longitude(view: PlanetView, field: str, value: float) -> float:
    """The mean longitude at the epoch, in degrees, that gives a phase quantity this value."""
    omega, lapse, orbit = view.named("omega")[1], value - view.model.reference, view.at_epoch
    if field in ("longitude", "anomaly"):
        return (value if field == "longitude" else value + omega) % 360
    theta = orbits.CONJUNCTION if field == "tc" else omega * DEGREE + orbit.precession * lapse
    return g.value(orbit.through(lapse, theta).longitude) / DEGREE % 360

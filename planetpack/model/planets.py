"""Adding a planet to a model."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, count

from planetpack.errors import PlanetPackError, listing, unknown
from planetpack.model import constraints
from planetpack.model.planet import DEFAULTS, FIELDS, PHASES
from planetpack.model.system import Model, Planet

_ALTERNATIVES = ((("P", "a"), 1), (("K", "msini", "mass"), 1), (PHASES, 1), (("e", "omega", "ecosw", "esinw"), 2))
"""Fields that say the same thing, and how many of them it takes."""


def next_name(model: Model) -> str:
    """The first of b, c, d, … that is not taken."""
    taken = set(model.objects())
    return next(name for name in chain("bcdefghijklmnopqrstuvwxyz", map("p{}".format, count(26))) if name not in taken)


def check_fields(given: Mapping[str, float], circular: bool) -> None:
    for field in given:
        if field not in FIELDS:
            raise unknown("planet field", field, FIELDS)
    for fields, most in _ALTERNATIVES:
        if len(clash := [field for field in given if field in fields]) > most:
            raise PlanetPackError(
                f"{listing(clash)} determine each other; give only {('one', 'two')[most - 1]} of them"
            )
    if circular and any(given.get(field) for field in ("e", "ecosw", "esinw")):
        raise PlanetPackError("a circular orbit has e = 0; leave out the eccentricity, or the word circular")


def add_planet(model: Model, name: str, given: Mapping[str, float], circular: bool = False) -> Model:
    """The model with a planet that has the given fields; the rest get neutral values."""
    model.check_new_name(name, "choose another, or remove that object first")
    check_fields(given, circular)
    for field, value in given.items():
        FIELDS[field].check(f"{name}.{field}", value)
    model = model.with_epoch_settled().with_values({f"{name}.{field}": value for field, value in DEFAULTS.items()})
    if model.epoch is None and (date := given.get("tc", given.get("tp"))) is not None:
        model = replace(model, epoch=float(round(date)))
    model = replace(model, planets=(*model.planets, Planet(name)))
    if circular:
        model = replace(
            model.with_values({f"{name}.omega": given.get("omega", 90.0) % 360}),
            fixed={**model.fixed, f"{name}.e": 0.0},
        )
        given = {"omega": model.values[f"{name}.omega"], **given}
    return constraints.impose(model, {f"{name}.{field}": value for field, value in given.items()})

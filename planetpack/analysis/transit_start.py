"""Starting values for what a new planet's transits and mid-times show."""

import math
from collections.abc import Mapping
from contextlib import suppress

from planetpack.errors import PlanetPackError
from planetpack.model.planet_fields import PHASES, TRANSIT
from planetpack.model.system import Model


def transit_values(model: Model, name: str, given: Mapping[str, float], hint: Mapping[str, float]) -> dict[str, float]:
    """The fields that were not given, from a box peak's `hint` or else from the light curves and mid-times."""
    found: dict[str, float] = {}
    phased, period = not set(PHASES).isdisjoint(given), given.get("P")
    for series in model.series:
        if series.planet == name and series.data.kind == "times" and series.data.size and not phased:
            found["tc"], phased = float(series.data.time[series.data.rows[series.data.size // 2]]), True
    if given.get("r") == 0 or {"r", *TRANSIT}.isdisjoint([*given, *hint]):
        return found
    others = any(model.values[f"{planet.name}.r"] for planet in model.planets)
    sized = others or not math.isclose(model.values["star.density"], model.values["star.mass"])
    sized |= "aR" in given or "halfdur" in given or ("i" in given and "impact" in given)
    wanted = {"tc": not phased, "r": "r" not in given and "radius" not in given, "halfdur": not sized}
    if any(wanted.values()) and "r" not in hint and "phot" in model.kinds and period and (not phased or "tc" in given):
        from planetpack.analysis.box import box_at

        with suppress(PlanetPackError):
            box = box_at(model, period, given.get("tc"))
            hint = box_hint(box.tc + model.extent[0], box.depth, box.duration) if box.gain > 20 else {}
    found |= {field: hint[field] for field in wanted if wanted[field] and field in hint}
    if "i" not in given and "impact" not in given and not ("halfdur" in given and (others or "aR" in given)):
        found["impact"] = 0.4
    return found


def box_hint(tc: float, depth: float, duration: float) -> dict[str, float]:
    """A planet's fields from a box, which is a little shorter than the transit that it fits."""
    return {"tc": tc, "r": math.sqrt(min(max(depth, 1e-8), 0.8)), "halfdur": 0.58 * duration}

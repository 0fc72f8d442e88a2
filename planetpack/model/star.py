"""The star's variables and quantities."""

from functools import cached_property

from planetpack.model import graph as g
from planetpack.model.fields import POSITIVE, Field, View
from planetpack.model.graph import Scalar
from planetpack.model.variables import LOGARITHM, PLAIN, Variable, Variables

FIELDS = {
    "mass": Field("Msun", "star's mass", POSITIVE),
    "radius": Field("Rsun", "star's radius", POSITIVE, moves=".density"),
    "density": Field("rhosun", "star's mean density", POSITIVE),
}


def trend_field(unit: str, power: int) -> Field:
    per = "/d" if power == 1 else f"/d^{power}"
    return Field((unit or "1") + per, f"trend's coefficient of time^{power}")


class StarView(View):
    name = "star"

    def __init__(self, variables: Variables) -> None:
        values = variables.model.values
        self.fields = dict(FIELDS)
        self.stored = {}
        for field in ("mass", "density"):
            variable = Variable(f"star.{field}", values[f"star.{field}"], 0.5, dormant=True)
            self.stored[field] = g.exp(variables.direct(LOGARITHM, variable, held=field == "mass"))
        self.trend = []
        for power in range(1, variables.model.trend + 1):
            field = f"trend{power}"
            self.fields[field] = trend_field("m/s", power)
            self.stored[field] = variables.direct(PLAIN, Variable(f"star.{field}", values[f"star.{field}"]))
            self.trend.append(self.stored[field])

    @cached_property
    def radius(self) -> Scalar:
        return g.power(self.stored["mass"] / self.stored["density"], 1 / 3)

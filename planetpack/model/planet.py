"""A planet's variables and quantities."""

import math
from functools import cached_property

from planetpack.model import graph as g
from planetpack.model import orbits
from planetpack.model.arithmetic import CONSTANTS, DEGREE
from planetpack.model.fields import NOT_NEGATIVE, POSITIVE, Domain, Field, View
from planetpack.model.graph import Scalar
from planetpack.model.orbits import CONJUNCTION, Orbit
from planetpack.model.star import StarView
from planetpack.model.system import Planet
from planetpack.model.variables import FREQUENCY, PLAIN, RADIANS, Chart, Variable, Variables

_COMPONENT = Domain(-1.0, 1.0, False, False, "between -1 and 1")
FIELDS = {
    "P": Field("d", "orbital period", POSITIVE),
    "K": Field("m/s", "semi-amplitude of the star's velocity", NOT_NEGATIVE),
    "e": Field("", "eccentricity", Domain(0.0, 1.0, True, False, "at least 0 and below 1")),
    "omega": Field("deg", "argument of the star's periastron", wraps_at=0.0),
    "ecosw": Field("", "e cos(omega)", _COMPONENT),
    "esinw": Field("", "e sin(omega)", _COMPONENT),
    "tc": Field("d", "time of conjunction"),
    "tp": Field("d", "time of periastron"),
    "longitude": Field("deg", "mean longitude at the epoch", wraps_at=0.0),
    "anomaly": Field("deg", "mean anomaly at the epoch", wraps_at=0.0),
    "i": Field("deg", "inclination", Domain(0.0, 180.0, False, False, "between 0 and 180")),
    "node": Field("deg", "longitude of the node", wraps_at=0.0),
    "msini": Field("MJup", "minimum mass", NOT_NEGATIVE, moves=".K"),
    "mass": Field("MJup", "mass", NOT_NEGATIVE, moves=".K"),
    "a": Field("au", "semi-major axis of the relative orbit", POSITIVE, moves=".P"),
}
DEFAULTS = {"P": 1.0, "K": 0.0, "e": 0.0, "omega": 90.0, "longitude": 0.0, "i": 90.0, "node": 0.0}
PHASES = ("tc", "tp", "longitude", "anomaly")

_STRETCH = Chart(lambda e: g.divide(e, g.sqrt(g.maximum(1 - e * e, 0.0))), lambda w: w / g.sqrt(1 + w * w))
_LONGEST = 1e4
"""The limit of the stretched eccentricity e/√(1 − e²): e = 1 − 5e-9."""


class PlanetView(View):
    """The variables are the frequency, the phase at the centre of the data, K, and an eccentricity vector."""

    def __init__(self, variables: Variables, planet: Planet, star: StarView) -> None:
        self.name, self.planet, self.star, self.fields = planet.name, planet, star, FIELDS
        self.variables, self.model = variables, variables.model
        self.centre, self.span = self.model.extent
        self.stored = {}
        frequency = Variable(*self.named("P"), reach=1 / self.span, lower=1e-6 / self.span)
        motion = variables.direct(FREQUENCY, frequency)
        self.stored["P"] = FREQUENCY.decode(motion)
        self.ecosw, self.esinw = self._eccentricity()
        self.orbit = self._phase(Orbit(motion, 0.0, self.ecosw, self.esinw))
        """Counted from the centre of the data."""
        self.stored["longitude"] = RADIANS.decode(self.orbit.at(self.model.reference - self.centre).longitude)
        self.stored["K"] = variables.direct(PLAIN, Variable(*self.named("K"), dormant="rv" not in self.model.kinds))
        self.stored["node"] = RADIANS.decode(
            variables.direct(RADIANS, Variable(*self.named("node"), 1.0, dormant=True))
        )
        tilt = Variable(*self.named("i"), 20.0, lower=1e-6, upper=180 - 1e-6, dormant=True)
        self.stored["i"] = variables.direct(PLAIN, tilt)
        self.sin_i = g.sin(self.stored["i"] * DEGREE)

    def named(self, field: str) -> tuple[str, float]:
        """A stored quantity's full name and its value."""
        name = f"{self.name}.{field}"
        return name, self.model.values[name]

    def mentions(self, *fields: str) -> bool:
        return any(f"{self.name}.{field}" in self.model.mentioned for field in fields)

    def _eccentricity(self) -> tuple[Scalar, Scalar]:
        """e cos ω and e sin ω. The variables are Cartesian, and so regular at e = 0, unless a constraint is polar."""
        (e_name, e), (omega_name, omega) = self.named("e"), self.named("omega")
        if e_name in self.variables.fixed or self.mentions("omega", "tp", "anomaly"):
            stretched = self.variables.direct(_STRETCH, Variable(e_name, e, 0.4, 0.4, 0.0, _LONGEST))
            size = self.variables.fixed.get(e_name, _STRETCH.decode(stretched))
            angle = self.variables.direct(RADIANS, Variable(omega_name, omega, 1.0), held=size == 0)
            self.stored.update(e=size, omega=RADIANS.decode(angle))
            return size * g.cos(angle), size * g.sin(angle)
        length = g.value(_STRETCH.encode(e))
        u, v = (
            self.variables.auxiliary(
                Variable(f"{self.name}.{field}", length * part(omega * DEGREE), 0.4, 0.4, -_LONGEST, _LONGEST)
            )
            for field, part in (("ecosw", math.cos), ("esinw", math.sin))
        )
        shrink = g.power(1 + u * u + v * v, -0.5)
        self.stored.update(e=g.hypot(u, v) * shrink, omega=RADIANS.decode(g.atan2(v, u)))
        return u * shrink, v * shrink

    def _phase(self, at_epoch: Orbit) -> Orbit:
        """The orbit from the centre of the data, where its phase is least correlated with its frequency."""
        lapse = self.centre - self.model.reference
        name, longitude = self.named("longitude")
        now = Orbit(*map(g.value, at_epoch))._replace(longitude=longitude * DEGREE).at(lapse)
        phase = self.variables.auxiliary(Variable(name, g.value(g.wrap(now.longitude, 2 * math.pi)), 1.0))
        return at_epoch.at(lapse)._replace(longitude=phase)

    def get(self, field: str) -> Scalar:
        if field == "omega" and self.named("e")[1] == 0 and not self.mentions("omega", "tp", "anomaly"):
            return self.named("omega")[1]  # a circle has no periastron: keep the one that was given
        return super().get(field)

    def _near(self, field: str, given: float | None) -> float:
        """The time that picks which conjunction or periastron a field means."""
        name = f"{self.name}.{field}"
        if name in self.variables.fixed:
            return self.variables.fixed[name]
        if prior := self.model.priors.get(name):
            return prior.first if prior.kind == "normal" else (prior.first + prior.second) / 2
        return self.model.reference if given is None else given

    @cached_property
    def tc(self) -> Scalar:
        near = self._near("tc", self.planet.tc_near) - self.centre
        return self.centre + self.orbit.time_of(CONJUNCTION + self.orbit.turns_near(near, CONJUNCTION), near)

    @cached_property
    def tp(self) -> Scalar:
        near = self._near("tp", self.planet.tp_near)
        then = self.orbit.at(near - self.centre)
        anomaly = then.longitude - self.get("omega") * DEGREE - then.precession * (near - self.model.reference)
        anomaly = anomaly - g.value(anomaly - g.wrap(g.value(anomaly), 2 * math.pi))
        rate = then.motion - then.precession
        return near + -2 * anomaly / (rate + g.sqrt(rate * rate - 2 * then.spin_up * anomaly))

    @cached_property
    def anomaly(self) -> Scalar:
        return self.stored["longitude"] - self.get("omega")

    @cached_property
    def at_epoch(self) -> Orbit:
        return self.orbit.at(self.model.reference - self.centre)

    @cached_property
    def mass_ratio(self) -> Scalar:
        return orbits.mass_ratio(self.stored["K"], self.at_epoch, self.sin_i, self.star.stored["mass"])

    @cached_property
    def mass(self) -> Scalar:
        return self.mass_ratio * self.star.stored["mass"] * CONSTANTS["Msun"]

    @cached_property
    def msini(self) -> Scalar:
        return self.mass * self.sin_i

    @cached_property
    def a(self) -> Scalar:
        return orbits.semi_major_axis(self.at_epoch.motion, self.star.stored["mass"] * (1 + self.mass_ratio))

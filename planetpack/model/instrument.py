"""The variables and quantities that belong to one dataset, and those of a sinusoid."""

import math

from planetpack.data.names import identifier
from planetpack.model import graph as g
from planetpack.model.fields import NOT_NEGATIVE, POSITIVE, UNITS, Domain, Field, View
from planetpack.model.graph import Scalar
from planetpack.model.processes import least_amplitude, modulation, modulation_fields
from planetpack.model.star import trend_field
from planetpack.model.system import Series, Sinusoid
from planetpack.model.variables import FREQUENCY, PLAIN, RADIANS, Variable, Variables

FACTS = {
    "N": "number of unmasked rows",
    "first": "first time",
    "last": "last time",
    "median_error": "median stated error",
    "rms": "r.m.s. residual",
    "chi2": "sum of squared whitened residuals",
}
"""A dataset's quantities that describe it, and are not parameters."""

_SMALLEST_SCALE = 1e-4
"""How far below its stated error a point's noise may go. With no limit, a few points fitted exactly win outright."""


def column_field(column: str) -> str:
    """The field that holds a column's coefficient: its name, as far as an expression can spell it."""
    return ".".join(identifier(part) for part in column.split(".") if part) or "_"


class SeriesView(View):
    def __init__(self, variables: Variables, series: Series) -> None:
        self.name, self.series, self.variables = series.name, series, variables
        self.unit = UNITS[series.data.kind]
        self.fields: dict[str, Field] = {}
        self.stored = {}
        self.polynomial = [self._linear("offset", Field(self.unit, "zero point"))]
        """The offset, then the coefficients of the dataset's own trend."""
        self.polynomial += [self._linear(f"trend{n}", trend_field(self.unit, n)) for n in range(1, series.trend + 1)]
        self.slopes = [
            self._linear(column_field(column), Field(self.unit, f"coefficient of {column}"))
            for column, _ in series.detrend
        ]
        self.white = self._white()
        """The parameter p of the white noise."""
        self.modulation: list[Scalar] = []
        if series.modulated:
            self.fields |= modulation_fields(self.fields["jitter"].unit)
            self.modulation = modulation(variables, self, self.white)

    def _linear(self, field: str, description: Field) -> Scalar:
        name = f"{self.name}.{field}"
        self.fields[field] = description
        self.stored[field] = self.variables.direct(PLAIN, Variable(name, self.variables.model.values[name]))
        return self.stored[field]

    def _white(self) -> Scalar:
        model, typical = self.series.white, self.series.data.median_error
        if model == "none":
            return 0.0
        if model == "multiplicative":
            self.fields["jitter"] = Field("", "factor on the stated errors", POSITIVE)
            typical, least = 1.0, _SMALLEST_SCALE
        else:
            domain = NOT_NEGATIVE if model == "additive" else Domain()
            self.fields["jitter"] = Field(self.unit, f"{model} jitter", domain)
            least = 0.0 if model == "additive" else -typical / _SMALLEST_SCALE
        if self.series.modulated:
            least = max(least, least_amplitude(self.variables, self.name))
        # The offset fits a single point exactly, which leaves nothing to measure its noise by.
        lone = self.series.data.size < 2
        self.stored["jitter"], square = self.variables.variance(f"{self.name}.jitter", typical, least, lone)
        return square


class SinusoidView(View):
    """K cos(360°·(t − epoch)/P + phase), fitted by its cosine and sine parts about the centre of the data."""

    def __init__(self, variables: Variables, term: Sinusoid) -> None:
        self.name, self.on = term.name, term.on
        model = variables.model
        centre, span = model.extent
        self.fields = {
            "P": Field("d", "sinusoid's period", POSITIVE),
            "K": Field(UNITS[model.dataset(term.on[0]).data.kind], "sinusoid's amplitude", NOT_NEGATIVE),
            "phase": Field("deg", "sinusoid's phase at the epoch", wraps_at=0.0),
        }
        period, amplitude, phase = (model.values[f"{term.name}.{field}"] for field in self.fields)
        frequency = Variable(f"{term.name}.P", period, 1 / span, lower=1e-6 / span)
        self.frequency = variables.direct(FREQUENCY, frequency, held=True)
        advance = self.frequency * (centre - model.reference)
        if not model.mentioned.isdisjoint((f"{term.name}.K", f"{term.name}.phase")):
            size = variables.direct(PLAIN, Variable(f"{term.name}.K", amplitude))
            angle = variables.direct(RADIANS, Variable(f"{term.name}.phase", phase, 1.0), held=size == 0)
            self.cosine, self.sine = size * g.cos(angle + advance), -size * g.sin(angle + advance)
        else:
            start = math.radians(phase) + g.value(advance)
            self.cosine = variables.auxiliary(Variable(f"{term.name}.K", amplitude * math.cos(start)))
            self.sine = variables.auxiliary(Variable(f"{term.name}.phase", -amplitude * math.sin(start)))
            size, angle = g.hypot(self.cosine, self.sine), g.atan2(-self.sine, self.cosine) - advance
        self.stored = {"P": FREQUENCY.decode(self.frequency), "K": size, "phase": RADIANS.decode(angle)}

"""Reasons to doubt that the signals found in velocities are planets."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from planetpack import notices
from planetpack.analysis.indicators import indicator_model, indicator_names
from planetpack.analysis.periodogram import Null
from planetpack.errors import PlanetPackError, listing
from planetpack.fitting.assessment import assess
from planetpack.model.datasets import add_sinusoid
from planetpack.model.system import Model

_FAP = 0.01
_CYCLES = 3
"""Signals looked for in each indicator, one behind another: a magnetic cycle often hides the rotation."""


def _indicator_periods(model: Model, column: str, periods: tuple[float, float]) -> list[tuple[float, float]]:
    """The significant periods of a column, each with the resolution in frequency."""
    found = []
    with suppress(PlanetPackError):
        model = indicator_model(model, model.names_of("rv"), column)
        for _ in range(_CYCLES):
            null = Null(model, (), max(periods[0], min(1.1, periods[1] / 2)), periods[1])
            peaks = null.sines(3).peaks
            if peaks[0].fap > _FAP:
                break
            found += [(peak.P, 1 / null.span) for peak in peaks if peak.fap <= _FAP and peak.Z > 0.8 * peaks[0].Z]
            model = add_sinusoid(null.fit.model, model.series, peaks[0].P, None)
    return found


def warn_of_activity(model: Model, planets: Sequence[str], periods: tuple[float, float]) -> None:
    """Warn where an indicator varies with a planet's period, or twice or three times it, as rotating spots do."""
    shown = {column: _indicator_periods(model, column, periods) for column in indicator_names(model)}
    for name in planets:
        period = model.values[f"{name}.P"]
        for multiple, words in ((1, "the same period"), (2, "twice that period"), (3, "three times that period")):
            matches = {
                column: other
                for column, peaks in shown.items()
                for other, resolution in reversed(peaks)
                if abs(multiple / other - 1 / period) < min(0.7 * resolution, 0.25 / period)
            }
            if matches:
                column = next(iter(matches))
                notices.warn(
                    f"{name}, at {period:.5g} d, may be stellar activity: {listing(matches, 4)} "
                    f"show{'s' * (len(matches) == 1)} {words} ({matches[column]:.5g} d); see: periodogram of={column}"
                )
                break


def warn_of_correlation(model: Model) -> None:
    """Warn if neighbouring residuals go together, for then the false-alarm probabilities were too small."""
    found = assess(model)
    series = [found.residuals[name].whitened for name in model.names_of("rv") if name in found.residuals]
    pairs = sum(one.size - 1 for one in series)
    correlation = sum(float(one[1:] @ one[:-1]) for one in series) / float(np.square(np.concatenate(series)).sum())
    if not model.noise and correlation * math.sqrt(pairs) > 3.5:
        notices.warn(
            f"neighbouring residuals are correlated (by {correlation:.2f}), so the weaker signals may be red noise; "
            "to allow for it: undo; noise add exp; search"
        )

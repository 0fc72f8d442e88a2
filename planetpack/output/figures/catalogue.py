"""The kinds of figure."""

from collections.abc import Callable

from planetpack.output.figures import analyses, folded, orbits, series, timing
from planetpack.output.figures.common import Subject
from planetpack.output.figures.description import Figure

KINDS: dict[str, Callable[[Subject], Figure]] = {
    "data": series.data,
    "phase": folded.phase,
    "transits": folded.transits,
    "ttv": timing.ttv,
    "rm": folded.rm,
    "residuals": series.residuals,
    "noise": series.noise,
    "periodogram": analyses.periodogram,
    "scan": analyses.scan,
    "inject": analyses.inject,
    "corner": analyses.corner,
    "orbits": orbits.orbits,
}

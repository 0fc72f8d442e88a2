"""Starting values for a new planet: whatever the user has not given is estimated from the data."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planetpack import notices, workers
from planetpack.analysis.linearised import Linearised
from planetpack.analysis.orbit_scan import TrialOrbit, best_near
from planetpack.analysis.periodogram import Peak, frequency_grid, periodogram, scan
from planetpack.analysis.transit_start import box_hint, transit_values
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment
from planetpack.fitting.fit import maximise
from planetpack.model import constraints
from planetpack.model.planet_fields import PHASES, TRANSIT
from planetpack.model.planets import MASSES, add_planet
from planetpack.model.system import Model

_ECCENTRICITIES = (0.0, 0.25, 0.5, 0.65, 0.8, 0.9, 0.95)
_DECISIVE = 10.0
"""A lead in Z that chance does not explain."""
_STORED = ("P", "K", "e", "omega", "longitude")


def start_planet(
    model: Model, name: str, given: Mapping[str, float], circular: bool, hint: Mapping[str, float] | None = None
) -> Model:
    """The model with one more planet. `given` values are kept as they are; those of `hint` may be refined."""
    model = model.with_epoch_settled()
    values = {field: value for field, value in (hint or {}).items() if field == "P" and "a" not in given} | dict(given)
    transit = transit_values(model, name, values, hint or {})
    values, given = values | transit, {**given, **transit}
    rough = add_planet(model, name, values, circular)
    shape = circular or given.get("e") == 0 or len({"e", "omega", "ecosw", "esinw"} & set(given)) > 1
    if "rv" not in model.kinds or (shape and set(PHASES) & set(given) and set(MASSES) & set(given)):
        return rough
    try:
        others = (series.name for series in model.series if series.data.kind != "rv")
        base = maximise(replace(model.without(*others), nbody=None), tolerance=1e-3, limit=40).model
    except PlanetPackError:
        return rough  # too few points to estimate anything, as fit will say
    linear, period = Linearised(Assessment(base), model.names_of("rv")), rough.values[f"{name}.P"]
    if "P" in given and not set(PHASES) & set(given):
        _check_period(linear, name, period)
    known = circular or "e" in given or {"ecosw", "esinw"} <= set(given)
    eccentricities = [rough.values[f"{name}.e"]] if known else _ECCENTRICITIES
    trials = [best_near(linear, period, e, 0.0 if set(PHASES) & set(given) else 0.5) for e in eccentricities]
    # The circular orbit is always followed up: with a weak signal the others fit the noise.
    trials[1:] = sorted(trials[1:], key=lambda trial: -trial.gain)[:3]
    best, highest = None, -math.inf
    for trial in trials:
        with suppress(PlanetPackError):
            start = _from_trial(add_planet(base, name, values, circular), name, trial, given)
            fit = maximise(start, tolerance=1e-3, limit=60)
            score = fit.objective - (0.0 if known else _suspicion(fit.model.values[f"{name}.e"]))
            if score > highest:
                best, highest = fit.model, score
    return rough if best is None else _adopt(rough, best, name, given)


def peak_hint(peak: Peak) -> dict[str, float]:
    """A periodogram's peak as fields of a planet."""
    box = box_hint(peak.more["tc"], peak.more["depth"], peak.more["duration"]) if "depth" in peak.more else {}
    return {"P": peak.P, **box}


def find_signal(model: Model) -> dict[str, float]:
    """The strongest signal left, as fields of a planet: in the velocities if there are any, else in light curves."""
    if "rv" in model.kinds:
        return {"P": find_period(model)}
    if "phot" not in model.kinds:
        raise PlanetPackError("with no velocities or light curves to find it in, the planet needs a period: P=DAYS")
    from planetpack.analysis.box import box_periodogram

    return peak_hint(box_periodogram(model).peaks[0])


def find_period(model: Model) -> float:
    """The strongest period in the velocities. A very eccentric orbit may show in a periodogram only by an overtone."""
    peaks = [peak.P for peak in periodogram(model).peaks]
    found = Assessment(maximise(model, tolerance=1e-3, limit=40).model)
    linear = Linearised(found, model.names_of("rv"))

    def merit(period: float) -> tuple[float, float]:
        trials = (best_near(linear, period, e, 0.5) for e in (0.0, 0.5, 0.8, 0.9))
        return max((linear.z(trial.gain) - _suspicion(trial.e), trial.P) for trial in trials)

    periods = [multiple * period for period in peaks[:4] for multiple in (1, 2, 3)]
    plain, *others = workers.spread(merit, periods, "trying eccentric orbits")
    return max(others)[1] if max(others)[0] > plain[0] + _DECISIVE else peaks[0]


def _check_period(linear: Linearised, name: str, period: float) -> None:
    """Warn if a far stronger signal lies within 2%, but too far for a fit to reach it."""
    span = float(np.ptp(linear.time))
    if 50 < span / period < 1e5:
        frequency = frequency_grid(span, period / 1.02, period * 1.02)
        gain = scan(linear, frequency).gain
        top, near = int(np.argmax(gain)), np.abs(frequency - 1 / period) * span < 0.75
        if linear.z(gain[top]) > 1.3 * linear.z(gain[near].max()) + _DECISIVE:
            notices.warn(
                f"a much stronger signal lies at {1 / frequency[top]:.7g} d, which a fit from {name}.P = {period:.7g} "
                "may not reach; if that is the planet, undo and add it with that period"
            )


def _suspicion(e: float) -> float:
    """The log of the number of distinct orbits of this eccentricity: how far the best of them wins by chance."""
    return -3 * math.log(1 - e)


def _from_trial(model: Model, name: str, trial: TrialOrbit, given: Mapping[str, float]) -> Model:
    """The planet on a trial orbit, but for what was given. That is held, except for the period."""
    longitude = trial.anomaly + trial.omega + 360 * (model.reference - model.extent[0]) / trial.P
    omega = trial.omega if trial.e else 90.0
    start = dict(zip(_STORED, (trial.P, trial.K, trial.e, omega, longitude % 360), strict=True))
    model = model.with_values({f"{name}.{field}": value for field, value in start.items()})
    loose = () if set(PHASES) & set(given) else ("P", "a")
    return constraints.fix(
        model, {f"{name}.{field}": value for field, value in given.items() if field not in (*loose, *TRANSIT)}
    )


def _adopt(model: Model, fitted: Model, name: str, given: Mapping[str, float]) -> Model:
    """`model`, with the fitted planet's values where none were given, and its phase at the centre of the data."""
    values = {f"{name}.{field}": fitted.values[f"{name}.{field}"] for field in _STORED}
    if {"P", "a"} & set(given):
        period, lapse = model.values[f"{name}.P"], fitted.extent[0] - model.reference
        values[f"{name}.longitude"] = (
            values[f"{name}.longitude"] + 360 * lapse * (1 / values[f"{name}.P"] - 1 / period)
        ) % 360
        values[f"{name}.P"] = period
    model = model.with_values(values)
    if model.values[f"{name}.K"] < 0:
        # At the given phase the data show nothing; but from K = 0 a fit could not move the orbit at all.
        model = model.with_values({f"{name}.K": -0.1 * model.values[f"{name}.K"]})
    return constraints.impose(model, {f"{name}.{field}": value for field, value in given.items()})

"""What an expert would distrust in a fit."""

import math
from collections.abc import Iterator

from planetpack.errors import listing
from planetpack.fitting.assessment import Assessment
from planetpack.model.noise_terms import amplitude_of, kernel_fields
from planetpack.model.plausibility import periastron_hints


def remarks(found: Assessment) -> Iterator[str]:
    model, problem = found.model, found.problem
    limited = {v.name for v in problem.variables if min(v.start - v.lower, v.upper - v.start) <= 1e-9 * abs(v.start)}
    for series in model.series:
        name = f"{series.name}.jitter"
        if name in limited and series.white != "additive" and name not in model.priors and not series.modulated:
            yield (
                f"{name} ran to its lower limit: the model passes almost exactly through the {series.data.size} "
                f"points of {series.name}, so the errors of the fit are too small. Hold it with: "
                f"fix {name}={int(series.white == 'multiplicative')}"
            )
        elif series.white == "regularized" and name not in model.mentioned and series.data.size:
            shrink = math.hypot(1, min(model.values[name], 0) / series.data.median_error)
            if shrink > 3:
                yield (
                    f"the fit shrinks the stated errors of {series.name} {shrink:.0f} times. With few points that is "
                    f"chance, and makes all errors too small; unless they are overstated, run: fix {name}=0"
                )
    if found.N - found.d < 3 and problem.in_noise.any():
        yield f"only {found.N - found.d} of the points are left to measure the noise by, so the errors are unreliable"
    if model.integrated and (excess := found.scope.motion.excess()) > 0.02:
        yield f"the integration errs by {excess:.2g} of the data's errors at its tightest: the system is too chaotic"
    yield from _noise_remarks(found, limited)
    yield from _transit_remarks(found, limited)
    for name, prior in model.priors.items():
        if prior.kind != "normal" and name not in model.fixed:
            value = found.scope.value(name)
            if min(abs(value - prior.first), abs(value - prior.second)) < 1e-7 * min(prior.second - prior.first, 1):
                yield f"{name} is on a bound of its prior, {value:.8g}; its error takes no account of that"
    for planet in model.planets:
        name = planet.name
        if model.values[f"{name}.K"] < 0:
            yield f"{name}.K is negative: at the phase that it is held to, the data show no sign of this planet"
        if model.values[f"{name}.e"] > 0.99 and f"{name}.e" not in model.fixed:
            yield f"{name}.e is above 0.99, where an orbit can fit a single point; try: prior {name}.e uniform 0 0.9"


def _noise_remarks(found: Assessment, limited: set[str]) -> Iterator[str]:
    model = found.model
    owners = [term.name for term in model.noise if term.modulation] + [
        one.name for one in model.series if one.modulated
    ]
    for owner, swing in ((owner, f"{owner}.mod_sigma") for owner in owners):
        if swing not in model.fixed and model.values[swing] <= 1e-3 * model.values[amplitude_of(model, owner)]:
            yield f"{swing} ran to zero, so the data show no such modulation; drop it: noise modulate {owner} remove"
    for term in model.noise:
        datasets = [data for name in term.on if (data := model.dataset(name).data).size]
        sigma, tau = f"{term.name}.sigma", f"{term.name}.tau"
        if not datasets:
            continue
        span = max(data.time[data.rows[-1]] for data in datasets) - min(data.time[data.rows[0]] for data in datasets)
        fields = [f"{term.name}.{field}" for field in kernel_fields(term.kernel)]
        remedy = f"fix it, or drop the term with: noise remove {term.name}"
        if sigma not in model.fixed and model.values[sigma] < 1e-3 * min(data.median_error for data in datasets):
            yield f"{sigma} ran to zero, so the data show no such noise and its other fields mean nothing; {remedy}"
        elif tau not in model.fixed and model.values.get(tau, math.nan) < 0.2 * min(data.spacing for data in datasets):
            yield f"{tau} ran towards zero, below the spacing of the data, where the term is white noise; {remedy}"
        elif tau not in model.fixed and model.values.get(tau, math.nan) > 10 * span:
            yield f"{tau} ran towards infinity, far beyond the span of the data, which cannot measure it; {remedy}"
        elif loose := [name for name in fields if _is_loose(found, name, limited)]:
            yield f"the data cannot determine {listing(loose)}; fix one, give it a prior, or use a simpler kernel"


def _is_loose(found: Assessment, name: str, limited: set[str]) -> bool:
    error = found.covariance.error(found.scope.reported(name))
    return (name in limited and name not in found.model.priors) or not error < 30 * abs(found.model.values[name])


def _transit_remarks(found: Assessment, limited: set[str]) -> Iterator[str]:
    model, scope = found.model, found.scope
    if any(view.transits for view in scope.planets):
        yield from periastron_hints(model)
    for name in (view.name for view in scope.planets if view.transits):
        r, impact = scope.value(f"{name}.r"), abs(scope.value(f"{name}.impact"))
        if f"{name}.r" in limited and r < 1e-3:
            yield f"{name}.r ran to zero: the data show no transit at this ephemeris"
        elif 1 - r < impact < 1 + r and r <= 1 and found.covariance.error(scope.reported(f"{name}.r")) > 0.2 * r:
            yield f"the transit of {name} is grazing, so r and impact trade against each other; see: interval {name}.r"
    if model.values["star.vsini"] < 0:
        yield "star.vsini is negative: with the obliquity as it is constrained, the anomaly has the wrong sign"
    for series in (series for series in model.series if series.data.kind == "times" and series.data.size):
        worst = float(abs(found.residuals[series.name].residual).max())
        if worst > 0.1 * model.values[f"{series.planet}.P"]:
            yield (
                f"a time in {series.name} is {worst:.3g} d from its place, so cycles may be miscounted; start from a "
                f"better {series.planet}.P and {series.planet}.tc"
            )

"""The checked fit: it refuses a degenerate model, and warns of what an expert would distrust."""

from collections.abc import Iterator

from planetpack import notices
from planetpack.errors import PlanetPackError, listing
from planetpack.fitting.assessment import Assessment, assess
from planetpack.fitting.fit import Fit, maximise
from planetpack.model.system import Model


def fit(model: Model) -> Fit:
    """Maximise the likelihood from the model's present parameters, and check the result."""
    result = maximise(model.with_epoch_settled())
    found = assess(result.model)
    groups = _degenerate(found)
    # A fit that runs away ends degenerate too, but there the place it ran to is what the user needs to see.
    if groups and (result.converged or _degenerate(assess(maximise(model, limit=1).model))):
        raise _degeneracy(groups)
    if not result.converged:
        notices.warn(
            f"the fit has not converged: after {result.steps} steps {result.straggler} is still moving, and lnL may "
            f"rise by {abs(result.shortfall):.2g} or more. Run fit again, or fix that parameter or give it a prior"
        )
    for remark in _remarks(found):
        notices.warn(remark)
    return result


def _degenerate(found: Assessment) -> list[list[str]]:
    """The groups of the curve's parameters that the data cannot determine."""
    problem = found.problem
    groups = [group[~problem.slack[group]] for group in found.covariance.degeneracies()]
    named = [[problem.variables[i].name for i in group[::-1]] for group in groups if problem.in_curve[group].any()]
    circles = [
        [f"{planet.name}.omega"] for planet in found.model.planets if found.model.values[f"{planet.name}.e"] == 0
    ]
    return [group for group in named if group not in circles]


def _degeneracy(groups: list[list[str]]) -> PlanetPackError:
    alone = [group[0] for group in groups if len(group) == 1]
    faults = [f"{listing(alone)} {'has' if len(alone) == 1 else 'have'} no effect on the fit"] if alone else []
    faults += list(dict.fromkeys(f"the data cannot tell {listing(group)} apart" for group in groups if group[1:]))[:3]
    return PlanetPackError(f"the model is degenerate: {'; '.join(faults)}. Fix such a parameter, or remove its term")


def _remarks(found: Assessment) -> Iterator[str]:
    model, problem = found.model, found.problem
    limited = {v.name for v in problem.variables if min(v.start - v.lower, v.upper - v.start) <= 1e-9 * abs(v.start)}
    for series in model.series:
        name = f"{series.name}.jitter"
        if name in limited and series.white != "additive" and name not in model.priors:
            yield (
                f"{name} ran to its lower limit: the model passes almost exactly through the {series.data.size} "
                f"points of {series.name}, so the errors of the fit are too small. Hold it with: "
                f"fix {name}={int(series.white == 'multiplicative')}"
            )
    yield from _noise_remarks(model)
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


def _noise_remarks(model: Model) -> Iterator[str]:
    for term in model.noise:
        datasets = [data for name in term.on if (data := model.dataset(name).data).size]
        sigma, tau = f"{term.name}.sigma", f"{term.name}.tau"
        if not datasets:
            continue
        span = max(data.time[data.rows[-1]] for data in datasets) - min(data.time[data.rows[0]] for data in datasets)
        remedy = f"fix it, or drop the term with: noise remove {term.name}"
        if sigma not in model.fixed and model.values[sigma] < 1e-3 * min(data.median_error for data in datasets):
            yield f"{sigma} ran to zero, so the data show no such noise and its other fields mean nothing; {remedy}"
        elif tau in model.values and tau not in model.fixed:
            if model.values[tau] < 0.2 * min(data.spacing for data in datasets):
                yield f"{tau} ran towards zero, far below the spacing of the data, where the term is white noise; {remedy}"
            elif model.values[tau] > 10 * span:
                yield f"{tau} ran towards infinity, far beyond the span of the data, which cannot measure it; {remedy}"

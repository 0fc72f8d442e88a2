"""Posteriors and evidence as people read them, and the tables of draws and covariances."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from planetpack.analysis.draws import Draws
from planetpack.errors import PlanetPackError
from planetpack.model import graph as g
from planetpack.output.formats import Columns
from planetpack.output.numbers import rounded
from planetpack.output.reply import Reply, Table
from planetpack.session.names import Names
from planetpack.session.state import State

if TYPE_CHECKING:
    from planetpack.analysis.posterior.nested import Evidence
    from planetpack.analysis.posterior.sampling import Posterior
    from planetpack.analysis.posterior.target import Target

_SHARES = {"low95": 0.025, "low": 0.158655, "median": 0.5, "high": 0.841345, "high95": 0.975}
_ALSO = ("tc", "e", "omega", "msini", "a", "i", "aR")
"""A planet's quantities that are shown beside those that have priors."""


def _priors(target: "Target") -> tuple[Table, list[dict[str, Any]]]:
    space = target.space
    rows = [(law.name, law.text, "given" if law.name in target.model.priors else "default") for law in space.laws]
    rows += [(law.name, law.text, "given; multiplies the others") for law in space.factors]
    rows += [(name, "held", "no data, and no proper prior") for name in space.held]
    data = [dict(zip(("name", "prior", "source"), row, strict=True)) for row in rows]
    return Table(("quantity", "prior", ""), rows, "<<<"), data


def _intervals(target: "Target", draws: Draws) -> tuple[Table, list[dict[str, Any]]]:
    shown = {law.name for law in (*target.space.laws, *target.space.factors)}
    shown.update(f"{planet.name}.{field}" for planet in target.model.planets for field in _ALSO)
    rows, data = [], []
    for name, column in varying(draws).items():
        found = dict(zip(_SHARES, np.quantile(column, list(_SHARES.values())).tolist(), strict=True))
        data.append({"name": name, **found, "unit": (unit := target.scope.field(name).unit)})
        if name in shown:
            below, above = found["median"] - found["low"], found["high"] - found["median"]
            numbers = (
                found["median"],
                below,
                above,
                found["median"] - found["low95"],
                found["high95"] - found["median"],
            )
            cells = [rounded(number, max(min(below, above), 0.1 * max(below, above)))[0] for number in numbers]
            rows.append((name, cells[0], f"-{cells[1]} +{cells[2]}", f"-{cells[3]} +{cells[4]}", unit))
    return Table(("quantity", "median", "68%", "95%", "unit"), rows, "<><<<"), data


def _report(target: "Target", draws: Draws, ending: list[str], data: dict[str, Any]) -> Reply:
    (priors, laws), (intervals, values) = _priors(target), _intervals(target, draws)
    return Reply([priors, "", intervals, "", *ending], {**data, "draws": len(draws), "priors": laws, "values": values})


def samples(result: "Posterior") -> Reply:
    ess, rhat = float(result.diagnosis.ess.min()), float(result.diagnosis.rhat.max())
    verdict = "NOT CONVERGED" if result.unconverged else "converged"
    lines = [
        f"{verdict} after {result.steps} steps of {result.walkers} walkers",
        f"{len(result.draws)} draws, effective size {ess:.0f}, R-hat {rhat:.3f}",
    ]
    if not result.walkers:
        lines = [f"there are no data: these are {len(result.draws)} independent draws from the priors"]
    data = {"ess": ess, "rhat": rhat, "converged": not result.unconverged, "unconverged": result.unconverged}
    return _report(result.target, result.draws, lines, {**data, "steps": result.steps, "walkers": result.walkers})


def evidence(result: "Evidence") -> Reply:
    value, error = rounded(result.lnZ, result.error)
    estimate = f"{result.laplace:.2f}" if math.isfinite(result.laplace) else "none, for this fit"
    lines = [f"lnZ = {value} ± {error}", f"Laplace's estimate: {estimate}"]
    data = {"lnZ": result.lnZ, "lnZ_error": result.error, "laplace": result.laplace, "ess": result.ess}
    return _report(result.target, result.draws, lines, data)


def varying(draws: Draws) -> dict[str, Any]:
    """The columns that differ from draw to draw by more than rounding."""
    return {name: one for name, one in draws.columns.items() if np.ptp(one) > 1e-14 * abs(one[0]) + 1e-25}


def draw_columns(state: State) -> Columns:
    if state.draws is None:
        raise PlanetPackError("there are no draws yet; first run: simulate N, sample or evidence")
    return {name: column.tolist() for name, column in (varying(state.draws) or state.draws.columns).items()}


def covariance_columns(state: State) -> Columns:
    """The fit's covariance, among all the quantities that it moves. An undetermined one has no numbers."""
    names = Names(state, with_errors=True)
    if (covariance := names.covariance) is None:
        raise PlanetPackError("the covariance comes from a fit, and the present model is not fitted; run fit first")
    scalars = {name: names.scope.reported(name) for name in names.scope}
    errors = {name: covariance.error(scalar) for name, scalar in scalars.items() if g.support(scalar)}
    if not (moved := [name for name, error in errors.items() if error != 0]):
        raise PlanetPackError("the fit moves no parameter, so it has no covariance; free one, and fit again")
    with np.errstate(all="ignore"):
        matrix = covariance.of([scalars[name] for name in moved])
        # Where a root's slope is capped to give a sensible error, its covariances must shrink with it.
        shrink = np.array([errors[name] for name in moved]) / np.sqrt(matrix.diagonal())
        matrix = (matrix + matrix.T) / 2 * np.outer(shrink, shrink)
    cells = [[value if math.isfinite(value) else None for value in row] for row in matrix.tolist()]
    return {"name": moved, **dict(zip(moved, cells, strict=True))}

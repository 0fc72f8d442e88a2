"""Tests of one model against another on the same data."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from planetpack.analysis.significance import z_statistic
from planetpack.arrays import Floats
from planetpack.errors import PlanetPackError
from planetpack.fitting.assessment import Assessment


class Comparison(NamedTuple):
    """Positive Z, dbic and vuong favour the current model."""

    Z: float
    p: float
    """The χ² tail of 2Z, taking the smaller model to be nested in the larger; NaN if they are of one size."""
    dbic: float
    vuong: float
    extra: int
    """How many more free parameters the current model has."""


def _pointwise(found: Assessment) -> tuple[Floats, Floats]:
    """The (time, value) of each point, and its log-density, in an order that does not depend on the datasets."""
    points, densities = [], []
    for name, residuals in found.residuals.items():
        data = found.model.dataset(name).data
        points.append(np.column_stack([data.time[data.rows], data.value[data.rows]]))
        densities.append(-0.5 * (np.log(2 * math.pi * residuals.pivots) + residuals.whitened**2))
    order = np.lexsort(np.concatenate(points).T)
    return np.concatenate(points)[order], np.concatenate(densities)[order]


def compare(current: Assessment, other: Assessment) -> Comparison:
    """The likelihood ratio, the difference in BIC, and Vuong's (1989) statistic for models that are not nested."""
    (ours, our_density), (theirs, their_density) = _pointwise(current), _pointwise(other)
    if not np.array_equal(ours, theirs):
        raise PlanetPackError(
            f"the two models describe different points ({current.N} now, {other.N} in the stored one), so their "
            "likelihoods cannot be compared; load and mask the same data, then fit and store the model again"
        )
    if current.model.bias != other.model.bias:
        raise PlanetPackError("one model has option bias=on and the other bias=off; fit both with the same setting")
    if not math.isfinite(current.lnLt + other.lnLt):
        raise PlanetPackError("a model has no fewer parameters than there are points; simplify it or load more data")
    extra = current.problem.free - other.problem.free
    sign, small, large = (1, other, current) if (extra, current.d - other.d) >= (0, 0) else (-1, current, other)
    z = z_statistic(large.lnLt - small.lnLt, current.N, small.d, large.d, current.model.bias)
    tail = float(chdtrc(abs(extra), 2 * max(z, 0.0))) if extra else math.nan
    gaps = our_density - their_density
    vuong = math.sqrt(gaps.size) * float(gaps.mean() / gaps.std()) if gaps.std() > 1e-9 else 0.0
    return Comparison(sign * z, tail, other.bic - current.bic, vuong, extra)

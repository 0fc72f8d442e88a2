"""White noise: each point's variance from its stated variance s² and its group's parameter p, and the likelihood's
derivatives by each p when there is no other noise.

    REGULARIZED     s² + p, and s⁴/(s² − p) for p < 0, which is positive and smooth for every p
    ADDITIVE        s² + p
    MULTIPLICATIVE  p·s²
    STATED          s²
"""

import math

from planetpack.arrays import Floats, Ints
from planetpack.kernels.jit import kernel
from planetpack.kernels.lanes import unsigned

REGULARIZED, ADDITIVE, MULTIPLICATIVE, STATED = range(4)


@kernel
def inflate(stated: Floats, model: Ints, group: Ints, parameters: Floats, variance: Floats, slope: Floats) -> None:
    """Write each point's variance, for p = parameters[group], and its derivative by p."""
    for i in range(stated.size):
        slope[i] = parameters[unsigned(group[i])]
    for i in range(stated.size):
        square, p, kind = stated[i], slope[i], model[i]
        soft, shrink = (kind == REGULARIZED) & (p < 0), square / (square - p)
        rate = square if kind == MULTIPLICATIVE else 0.0 if kind == STATED else 1.0
        variance[i] = square * shrink if soft else rate * p + (0.0 if kind == MULTIPLICATIVE else square)
        slope[i] = shrink * shrink if soft else rate


@kernel
def factorise(variance: Floats, scale: Floats) -> float:
    """Write 1/√variance, and return ln det V; that is not finite unless every variance is positive."""
    for i in range(variance.size):
        scale[i] = 1 / math.sqrt(variance[i])
    product, total = 1.0, 0.0
    for i in range(variance.size):
        product *= scale[i]
        if not 1e-100 < product < 1e100:
            total += math.log(product)
            product = 1.0
    return -2 * (total + math.log(product))


@kernel
def score(scale: Floats, slope: Floats, group: Ints, residual: Floats, weight: float, out: Floats) -> None:
    """Add to `out` the gradient of −½ ln det V − ½·weight·r'V⁻¹r."""
    for i in range(scale.size):
        inverse = scale[i] * scale[i]
        out[unsigned(group[i])] += 0.5 * slope[i] * inverse * (weight * residual[i] * residual[i] * inverse - 1)


@kernel
def inform(scale: Floats, slope: Floats, group: Ints, out: Floats) -> None:
    """Add to `out` the Fisher matrix, which is diagonal."""
    for i in range(scale.size):
        own, relative = unsigned(group[i]), slope[i] * scale[i] * scale[i]
        out[own, own] += 0.5 * relative * relative

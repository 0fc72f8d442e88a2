"""Help for loops too short for the vectoriser: unsigned indices, and a product in explicit vector instructions."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8

# An unsigned index spares the test for a negative one, which keeps a loop scalar. Add it only to others of its kind.
unsigned = cast(Callable[[Any], int], np.uint64)


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, word = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
    target_at, source_at, source_step, weight_at, weight_step, count = (arguments[k] for k in (1, 3, 4, 6, 7, 8))
    target, source, weights = (
        context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 2, 5)
    )

    def lanes(data: Any, index: Any) -> Any:
        return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())

    total = cgutils.alloca_once_value(builder, builder.load(lanes(target, target_at), align=8, typ=vector))
    # Two sums take turns, so that an addition need not wait for the one before it.
    other = cgutils.alloca_once_value(builder, vector(None))
    with cgutils.for_range(builder, count) as loop:
        row = lanes(source, builder.add(source_at, builder.mul(loop.index, source_step)))
        weight = builder.load(builder.gep(weights, [builder.add(weight_at, builder.mul(loop.index, weight_step))]))
        single = builder.insert_element(vector(ir.Undefined), weight, word(0))
        copies = builder.shuffle_vector(single, single, ir.VectorType(word, LANES)(None))
        product = builder.fmul(copies, builder.load(row, align=8, typ=vector), flags=["contract"])
        updated = builder.fsub(builder.load(total), product, flags=["contract"])
        builder.store(builder.load(other), total)
        builder.store(updated, other)
    builder.store(builder.fadd(builder.load(total), builder.load(other)), lanes(target, target_at), align=8)
    return context.get_dummy_value()


def _subtract_rows(
    context: Any, target: Any, t: Any, source: Any, s: Any, ds: Any, weights: Any, w: Any, dw: Any, count: Any
) -> Any:
    """target[t : t + LANES] −= Σ weights[w + k·dw] · source[s + k·ds : s + k·ds + LANES], over k < count.

    The arrays are contiguous doubles, indexed as if flat. Nothing is checked: the caller pads them.
    """
    index = types.intp
    return types.void(target, index, source, index, index, weights, index, index, index), _generate


subtract_rows = intrinsic(_subtract_rows)

"""A matrix-vector product in explicit vector instructions, for rows too short for the loop vectoriser."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, word = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
    target_at, source_at, source_step, weight_at, weight_step, count = (arguments[k] for k in (1, 3, 4, 6, 7, 8))
    target, source, weights = (
        context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 2, 5)
    )

    def lanes(data: Any, index: Any) -> Any:
        return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())

    total = cgutils.alloca_once_value(builder, builder.load(lanes(target, target_at), align=8, typ=vector))
    with cgutils.for_range(builder, count) as loop:
        row = lanes(source, builder.add(source_at, builder.mul(loop.index, source_step)))
        weight = builder.load(builder.gep(weights, [builder.add(weight_at, builder.mul(loop.index, weight_step))]))
        single = builder.insert_element(vector(ir.Undefined), weight, word(0))
        copies = builder.shuffle_vector(single, single, ir.VectorType(word, LANES)(None))
        product = builder.fmul(copies, builder.load(row, align=8, typ=vector), flags=["contract"])
        builder.store(builder.fsub(builder.load(total), product, flags=["contract"]), total)
    builder.store(builder.load(total), lanes(target, target_at), align=8)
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

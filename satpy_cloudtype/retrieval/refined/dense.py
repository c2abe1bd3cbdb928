"""A fully connected layer at close to the processor's peak.

Numba would leave most of the vector registers idle, so the innermost block is written for LLVM directly. Every unit of
every pixel is summed by the same instructions in the order of its inputs, so no result depends on its place in a batch.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from satpy_cloudtype.jit import subroutine

PIXELS_IN_BLOCK = 6  # with two vectors each, their sums fill twelve of the sixteen registers of AVX2
UNITS_MULTIPLE = 32  # every layer's width is a multiple of this
_LANES = 16 if binding.get_host_cpu_features().get("avx512f") else 8
_UNITS_IN_BLOCK = 2 * _LANES


def connections(weights: np.ndarray) -> np.ndarray:
    """Return, for each block of units, how many inputs have a weight for it, and then which. An eighth have none."""
    is_used = weights.reshape(len(weights), -1, _UNITS_IN_BLOCK).any(axis=2).T
    return np.ascontiguousarray(np.column_stack([is_used.sum(axis=1), np.argsort(~is_used, axis=1, kind="stable")]))


def _block(
    values: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    floor: np.float32,
    out: np.ndarray,
    pixel: int,
    unit: int,
    used: np.ndarray,
) -> None:
    """What ``_vector_block`` does, for when numba is switched off."""
    pixels, units = slice(pixel, pixel + PIXELS_IN_BLOCK), slice(unit, unit + _UNITS_IN_BLOCK)
    out[pixels, units] = np.maximum(bias[units] + values[pixels, used] @ weights[used, units], floor)


def _emit_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values, weights, bias, out, used = (
        context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 2, 4, 7)
    )
    floor, pixel, unit = arguments[3], arguments[5], arguments[6]
    vector, index = ir.VectorType(ir.FloatType(), _LANES), pixel.type
    multiply_add = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{_LANES}f32"
    )

    def element(array: Any, row: Any, column: Any) -> Any:
        width = cgutils.unpack_tuple(builder, array.shape)[-1]
        return builder.gep(array.data, [builder.add(builder.mul(row, width), column)])

    def vector_at(array: Any, row: Any, half: int) -> Any:
        return builder.bitcast(element(array, row, builder.add(unit, index(half * _LANES))), vector.as_pointer())

    def spread(scalar: Any) -> Any:
        first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))

    rows = [builder.add(pixel, index(k)) for k in range(PIXELS_IN_BLOCK)]
    starts = [builder.load(vector_at(bias, index(0), half), align=4) for half in (0, 1)]
    sums = [[cgutils.alloca_once_value(builder, start) for start in starts] for _ in rows]
    with cgutils.for_range(builder, cgutils.unpack_tuple(builder, used.shape)[0]) as loop:
        source = builder.load(builder.gep(used.data, [loop.index]))
        factors = [builder.load(vector_at(weights, source, half), align=4) for half in (0, 1)]
        for row, own in zip(rows, sums, strict=True):
            value = spread(builder.load(element(values, row, source)))
            for factor, total in zip(factors, own, strict=True):
                builder.store(builder.call(multiply_add, [value, factor, builder.load(total)]), total)
    least = spread(floor)
    for row, own in zip(rows, sums, strict=True):
        for half, total in enumerate(map(builder.load, own)):
            held = builder.select(builder.fcmp_ordered("<", total, least), least, total)
            builder.store(held, vector_at(out, row, half), align=4)
    return context.get_dummy_value()


@intrinsic
def _vector_block(
    _: Any, values: Any, weights: Any, bias: Any, floor: Any, out: Any, pixel: Any, unit: Any, used: Any
) -> Any:
    if all(array.layout == "C" and array.dtype == types.float32 for array in (values, weights, bias, out)):
        return types.void(
            values, weights, bias, types.float32, out, types.intp, types.intp, types.intp[::1]
        ), _emit_block
    return None


@overload(_block, inline="always", strict=False)
def _compiled_block(*_: Any) -> Any:
    block: Any = _vector_block
    return lambda values, weights, bias, floor, out, pixel, unit, used: block(
        values, weights, bias, floor, out, pixel, unit, used
    )


@subroutine
def dense(
    values: np.ndarray, weights: np.ndarray, inputs: np.ndarray, bias: np.ndarray, floor: np.float32, out: np.ndarray
) -> None:
    """out = max(values @ weights + bias, floor), for whole blocks of pixels. ``inputs`` are the ``connections``."""
    for number in range(inputs.shape[0]):
        used = inputs[number][1 : 1 + inputs[number, 0]]
        for pixel in range(0, values.shape[0] - PIXELS_IN_BLOCK + 1, PIXELS_IN_BLOCK):
            _block(values, weights, bias, floor, out, pixel, number * _UNITS_IN_BLOCK, used)

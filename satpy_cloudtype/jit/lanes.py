"""Eight float32 numbers that a kernel works on at once: the channels of a pixel, or the unknowns of its fit.

Numba vectorises only long loops, and a fit has none. So this module gives it a type for one of the processor's
vectors, with ``+ - * /`` and the functions below. A plain number stands for eight equal ones. In Python, lanes are
numpy arrays, and each function's body says what its machine code does.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from satpy_cloudtype.jit import inline

Lanes = Any
Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8
_CACHE_LINE_BYTES = 64
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
# The lower bound keeps products of a few exponentials from becoming subnormal, which is a hundred times as slow.
_EXPONENT_RANGE = -30.0, 80.0
_ROUNDER = 1.5 * 2**23  # adding this leaves the nearest whole number in the last bits


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("satpy_cloudtype.Lanes")


_TYPE = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, own_type: Any) -> None:
        super().__init__(manager, own_type, _FLOATS)


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
    """Return an array that begins on a cache line, so that no vector in it straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    first = -raw.ctypes.data % _CACHE_LINE_BYTES
    return raw[first : first + size].view(dtype).reshape(shape)


def as_lanes(values: Any) -> np.ndarray:
    """Return a copy that ``load`` can read. The last axis is filled up with its last value."""
    values = np.asarray(values)
    table = aligned_zeros((*values.shape[:-1], LANES))
    table[..., : values.shape[-1]], table[..., values.shape[-1] :] = values, values[..., -1:]
    return table


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_INTEGERS, order))


def _argument(context: Any, builder: Any, kind: str, own_type: Any, value: Any) -> Any:
    if kind == "a":
        return builder.bitcast(context.make_array(own_type)(context, builder, value).data, _FLOATS.as_pointer())
    if kind == "i":
        return context.cast(builder, value, own_type, types.intp)
    if own_type == _TYPE:
        return value
    number = context.cast(builder, value, own_type, types.float32)
    one = builder.insert_element(ir.Constant(_FLOATS, None), number, ir.IntType(32)(0))
    return _shuffle(builder, one, one, [0] * LANES)


def _fits(kind: str, own_type: Any) -> bool:
    if kind == "a":
        return isinstance(own_type, types.Array) and own_type.dtype == types.float32 and own_type.layout == "C"
    return own_type == _TYPE if kind == "L" else isinstance(own_type, _ACCEPTED[kind])


_ACCEPTED: dict[str, Any] = {"i": types.Integer, "n": types.Number, "l": (types.Number, _LanesType)}
_PATTERNS = {"a": types.Array, "i": types.Integer, "n": types.Number, "L": _LanesType, "l": types.Any}


def _compiled_as(kinds: str, build: Callable[..., Any], result: Any = _TYPE) -> Callable[[Function], Function]:
    """Give a function its machine code, ``build(builder, *arguments)``.

    ``kinds`` has a letter for each argument: a float32 (a)rray, an (i)ndex, a (n)umber, (L)anes, or either (l).
    """

    def register(function: Function) -> Function:
        class Template(AbstractTemplate):
            key = function

            def generic(self, arguments: Any, keywords: Any) -> Any:
                fitting = len(arguments) == len(kinds) and not keywords and all(map(_fits, kinds, arguments))
                return signature(result, *arguments) if fitting else None

        def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
            made = build(builder, *(_argument(context, builder, *own) for own in zip(kinds, call.args, values)))  # noqa: B905
            return context.get_dummy_value() if result == types.none else made

        infer_global(function, types.Function(Template))
        lower_builtin(function, *(_PATTERNS[kind] for kind in kinds))(lower)
        return function

    return register


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), values)

    return build


def _load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(builder.gep(array, [index], inbounds=True), align=4)


def _store(builder: Any, array: Any, index: Any, value: Any) -> None:
    builder.store(value, builder.gep(array, [index], inbounds=True), align=4)


def _moved(builder: Any, array: Any, offset: Any) -> Any:
    numbers = builder.bitcast(array, ir.FloatType().as_pointer())
    return builder.bitcast(builder.gep(numbers, [offset], inbounds=True), array.type)


def _load_from(builder: Any, array: Any, offset: Any) -> Any:
    return builder.load(_moved(builder, array, offset), align=4)


def _store_from(builder: Any, array: Any, offset: Any, value: Any) -> None:
    builder.store(value, _moved(builder, array, offset), align=4)


def _if_above(builder: Any, test: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, bound), then, otherwise)


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return _if_above(builder, second, first, second, first)


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return _if_above(builder, first, second, second, first)


def _across(join: Callable[..., Any]) -> Callable[..., Any]:
    def build(builder: Any, value: Any) -> Any:
        for bit in (4, 2, 1):
            value = join(builder, value, _shuffle(builder, value, value, [k ^ bit for k in range(LANES)]))
        return builder.extract_element(value, ir.IntType(32)(0))

    return build


def _transpose(builder: Any, source: Any, target: Any) -> None:
    places = [ir.IntType(32)(k) for k in range(LANES)]
    rows = [_load(builder, source, place) for place in places]
    for bit in (1, 2, 4):  # swap the corners of ever larger squares
        low = [LANES + k - bit if k & bit else k for k in range(LANES)]
        high = [LANES + k if k & bit else k + bit for k in range(LANES)]
        rows = [_shuffle(builder, rows[k & ~bit], rows[k | bit], high if k & bit else low) for k in range(LANES)]
    for place, row in zip(places, rows, strict=True):
        _store(builder, target, place, row)


def _exp(builder: Any, x: Any) -> Any:
    """exp(x) = 2^n exp(r), with n whole and |r| < 0.35, where seven terms of the series are enough."""

    def all_of(number: float, kind: Any = _FLOATS) -> Any:
        return ir.Constant(kind, [number] * LANES)

    fused = _llvm("fmuladd")
    x = _smaller(builder, _larger(builder, x, all_of(_EXPONENT_RANGE[0])), all_of(_EXPONENT_RANGE[1]))
    rounded = fused(builder, x, all_of(1 / math.log(2)), all_of(_ROUNDER))
    rest = fused(builder, builder.fsub(rounded, all_of(_ROUNDER)), all_of(-math.log(2)), x)
    series = all_of(1 / math.factorial(6))
    for power in range(5, -1, -1):
        series = fused(builder, series, rest, all_of(1 / math.factorial(power)))
    biased = builder.add(builder.bitcast(rounded, _INTEGERS), all_of(127, _INTEGERS))
    return builder.fmul(series, builder.bitcast(builder.shl(biased, all_of(23, _INTEGERS)), _FLOATS))


def _register_arithmetic() -> None:
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for kinds in ("LL", "Ln", "nL"):
            for function in (getattr(operator, name), getattr(operator, f"i{name}")):
                _compiled_as(kinds, getattr(ir.IRBuilder, instruction))(function)
    _compiled_as("L", ir.IRBuilder.fneg)(operator.neg)
    _compiled_as("L", _llvm("fabs"))(abs)
    _compiled_as("L", _exp)(math.exp)  # so that the formulas of ``radiation.adding`` take lanes as they are


_register_arithmetic()


@_compiled_as("ai", _load)
def load(array: np.ndarray, index: int) -> Lanes:
    """The ``index``-th eight numbers of a contiguous float32 array, whatever its shape."""
    return array.reshape(-1, LANES)[index].copy()


@_compiled_as("ail", _store, types.none)
def store(array: np.ndarray, index: int, value: Lanes) -> None:
    """Write where ``load`` reads."""
    array.reshape(-1, LANES)[index] = value


@_compiled_as("ai", _load_from)
def load_from(array: np.ndarray, offset: int) -> Lanes:
    """The eight numbers from any place on. All of them must lie in the array."""
    return array.reshape(-1)[offset : offset + LANES].copy()


@_compiled_as("ail", _store_from, types.none)
def store_from(array: np.ndarray, offset: int, value: Lanes) -> None:
    """Write where ``load_from`` reads."""
    array.reshape(-1)[offset : offset + LANES] = value


@_compiled_as("aa", _transpose, types.none)
def transpose(source: np.ndarray, target: np.ndarray) -> None:
    """Mirror eight by eight numbers. The two arrays may be the same."""
    target[:] = source.T.copy()


@_compiled_as("n", lambda builder, value: value)
def each(number: float) -> Lanes:
    """The same number in each lane."""
    return np.full(LANES, number, np.float32)


@_compiled_as("Li", ir.IRBuilder.extract_element, types.float32)
def lane(value: Lanes, index: int) -> float:
    """One of the numbers."""
    return value[index]


@_compiled_as("llll", _if_above)
def if_above(test: Lanes, bound: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """Choose lane by lane. NaN is above nothing."""
    return np.where(test > bound, then, otherwise)


@_compiled_as("ll", _larger)
def at_least(value: Lanes, bound: Lanes) -> Lanes:
    """Raise the lanes that are below a bound."""
    return np.where(bound > value, bound, value)


@_compiled_as("ll", _smaller)
def at_most(value: Lanes, bound: Lanes) -> Lanes:
    """Lower the lanes that are above a bound."""
    return np.where(value > bound, bound, value)


@_compiled_as("lll", _llvm("fmuladd"))
def multiply_add(first: Lanes, second: Lanes, rest: Lanes) -> Lanes:
    """One instruction, where the processor has it."""
    return first * second + rest


@_compiled_as("L", _exp)
def exp(value: Lanes) -> Lanes:
    """The exponential, which stops falling at 1e-13."""
    return np.exp(np.clip(value, *_EXPONENT_RANGE))


@_compiled_as("L", _llvm("sqrt"))
def sqrt(value: Lanes) -> Lanes:
    """The square root."""
    return np.sqrt(value)


@_compiled_as("L", _across(ir.IRBuilder.fadd), types.float32)
def total(value: Lanes) -> float:
    """The sum of the lanes."""
    return value.sum()


@_compiled_as("L", _across(_larger), types.float32)
def largest(value: Lanes) -> float:
    """The largest of the lanes, which must not be NaN."""
    return value.max()


@inline
def mix(first: Lanes, second: Lanes, share: Lanes) -> Lanes:
    """Go a ``share`` of the way from the first to the second."""
    return multiply_add(second - first, share, first)

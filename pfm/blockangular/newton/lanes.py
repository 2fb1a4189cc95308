"""Vector arithmetic for kernels. One source serves a single block, or `LANES` blocks of one pattern at once.

A kernel's arrays come in a named tuple, with the axes (batch, item, lane). In `batch(arrays, b)`, `a[i]` is one float
if there is one lane, and a vector register if there are `LANES`. Numba would not vectorise loops so short by itself.
The Python bodies below say what each function means, and are what runs when compiling is off.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ...machinery import jit  # noqa: F401  (it loads Numba off the solve's clock)

# isort: split
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8  # floats in a cache line


def batch(arrays: Any, b: int) -> Any:
    """Batch b of each array, with no check of bounds. An array with one axis, or one batch, is shared by all.

    The last field may be a tuple with an item for each lane. It tells the compiler their number, and becomes zero.
    """

    def part(field: Any) -> Any:
        if isinstance(field, tuple):
            return 0.0
        return field[b if len(field) > 1 else 0] if np.ndim(field) > 1 else field

    return type(arrays)(*map(part, arrays))


def larger(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def if_positive(test: Any, a: Any, b: Any) -> Any:
    return np.where(test > 0, a, b)


def lane_sum(a: Any) -> float:
    return float(np.sum(a))


def lane_max(a: Any) -> float:
    return float(np.max(a))


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


class _Strip(types.Type):
    """One batch of an array. It holds no reference, so the array must outlive it."""

    def __init__(self, number: Any, wide: bool) -> None:
        self.number, self.wide = number, wide
        super().__init__(f"strip({number}, {wide})")


_LANES, _VECTOR = _Lanes(), ir.VectorType(ir.DoubleType(), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


@register_model(_Strip)
class _StripModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.number)), ("size", types.intp)])


@type_callable(batch)
def _type_batch(_: Any) -> Any:
    def typer(arrays: Any, b: Any) -> Any:
        wide = isinstance(arrays[-1], types.BaseTuple) and len(arrays[-1]) == LANES

        def part(field: Any) -> Any:
            if isinstance(field, types.BaseTuple):
                return _LANES if wide else types.float64
            if isinstance(field, types.Array):
                assert field.layout == "C"
                return _Strip(field.dtype, wide and field.ndim == 3)
            return field

        return types.NamedTuple([part(field) for field in arrays], arrays.instance_class)

    return typer


@lower_builtin(batch, types.BaseTuple, types.Integer)
def _lower_batch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    b = context.cast(builder, values[1], signature.args[1], types.intp)
    parts = []
    fields = zip(signature.args[0], signature.return_type, cgutils.unpack_tuple(builder, values[0]), strict=True)
    for given, kind, value in fields:
        if isinstance(given, types.BaseTuple):
            value = context.get_constant_null(kind)
        elif isinstance(given, types.Array):
            array = context.make_array(given)(context, builder, value)
            strip = context.make_helper(builder, kind)
            shape = cgutils.unpack_tuple(builder, array.shape)
            strip.data = array.data
            strip.size = shape[given.ndim > 1]
            if given.ndim > 1:
                step = builder.mul(shape[1], b.type(LANES if kind.wide else 1))
                start = builder.select(builder.icmp_signed(">", shape[0], b.type(1)), builder.mul(b, step), b.type(0))
                strip.data = builder.gep(array.data, [start])
            value = strip._getvalue()
        parts.append(value)
    return context.make_tuple(builder, signature.return_type, parts)


def _item(strip: Any, index: Any) -> Any:
    return _LANES if strip.wide and isinstance(index, types.Integer) else strip.number


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of `strip[i]`, or of `strip[i, lane]`."""
    strip, index = signature.args[:2]
    given = [(values[1], index)]
    if isinstance(index, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True))
    i, *lane = (context.cast(builder, value, kind, types.intp) for value, kind in given)
    data = context.make_helper(builder, strip, values[0]).data
    if not strip.wide:
        return builder.gep(data, [i])
    first = builder.gep(data, [builder.mul(i, i.type(LANES))])
    return builder.gep(first, lane) if lane else builder.bitcast(first, _VECTOR.as_pointer())


def _cast(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """A number becomes a vector by standing in every lane."""
    if wanted != _LANES or given == _LANES:
        return context.cast(builder, value, given, wanted)
    number = context.cast(builder, value, given, types.float64)
    vector = ir.Constant(_VECTOR, None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


type_callable(operator.getitem)(lambda _: lambda strip, i: _item(strip, i) if isinstance(strip, _Strip) else None)
type_callable(operator.setitem)(lambda _: lambda strip, i, value: types.none if isinstance(strip, _Strip) else None)
type_callable(len)(lambda _: lambda strip: types.intp if isinstance(strip, _Strip) else None)


@lower_builtin(len, _Strip)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_helper(builder, signature.args[0], values[0]).size


@lower_builtin(operator.getitem, _Strip, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


@lower_builtin(operator.setitem, _Strip, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _cast(context, builder, values[2], signature.args[2], _item(*signature.args[:2]))
    builder.store(value, _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _define(function: Any, arity: int, emit: Callable[..., Any], reduces: bool = False) -> None:
    """Compile `function` as `emit(builder, *operands)`, on vectors. Our own functions take plain floats too."""
    own = function.__module__ == __name__

    def common(*kinds: Any) -> Any:
        return _LANES if _LANES in kinds else types.float64 if own else None

    def result(*kinds: Any) -> Any:
        return types.float64 if reduces else common(*kinds)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_cast(context, builder, *operand, common(*signature.args)) for operand in operands))

    typer: Any = [lambda a: result(a), lambda a, b: result(a, b), lambda a, b, c: result(a, b, c)][arity - 1]
    type_callable(function)(lambda _: typer)
    if own:
        lower_builtin(function, *[types.Any] * arity)(lower)
    else:
        for kinds in [(_Lanes,)] if arity == 1 else [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)]:
            lower_builtin(function, *kinds)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, flags=["contract"])


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _if_positive(builder: Any, test: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, ir.Constant(test.type, None)), a, b)


def _folded(emit: Callable[..., Any]) -> Callable[..., Any]:
    def fold(builder: Any, a: Any) -> Any:
        if a.type != _VECTOR:
            return a
        total = builder.extract_element(a, cgutils.int32_t(0))
        for lane in range(1, LANES):
            total = emit(builder, total, builder.extract_element(a, cgutils.int32_t(lane)))
        return total

    return fold


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), 2, _instruction(_code))
    _define(getattr(operator, f"i{_name}"), 2, _instruction(_code))
_define(operator.neg, 1, _instruction("fneg"))
_define(abs, 1, lambda builder, a: _choice(">")(builder, a, builder.fneg(a)))
_define(larger, 2, _choice(">"))
_define(smaller, 2, _choice("<"))
_define(if_positive, 3, _if_positive)
_define(lane_sum, 1, _folded(_instruction("fadd")), reduces=True)
_define(lane_max, 1, _folded(_choice(">")), reduces=True)

"""Eight numbers that compiled code adds and multiplies at once, in the processor's vector registers.

A formula that is written for one number then gives eight results for about the same work. numba does not vectorise so
short a loop by itself. All of this exists only inside compiled functions.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from xlmort.arrays import Floats
from xlmort.parallel.aligned import LANES

Lanes = Any  # has +, -, * and /, also with a plain number, and [] for one of its numbers
VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


LANES_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, own: models.PrimitiveModel(manager, own, VECTOR))


def in_vector(context: Any, builder: Any, value: Any, given: Any) -> Any:
    """A plain number goes into every lane."""
    if given == LANES_TYPE:
        return value
    first = builder.insert_element(
        VECTOR(ir.Undefined), context.cast(builder, value, given, types.float64), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


def vector_at(context: Any, builder: Any, row: Any, given: Any, *place: Any) -> Any:
    """The address of the row's start, or of a place in it."""
    assert (given.dtype, given.ndim, given.layout) == (types.float64, 1, "C")
    start = context.make_array(given)(context, builder, row).data
    return builder.bitcast(builder.gep(start, place) if place else start, VECTOR.as_pointer())


def _define(operation: Any, combine: Callable[[Any, Any, Any], Any]) -> None:
    """On two sets of lanes, or on one and a plain number."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return combine(
            builder, *(in_vector(context, builder, *each) for each in zip(values, signature.args, strict=True))
        )

    type_callable(operation)(
        lambda context: lambda first, second=None: LANES_TYPE if LANES_TYPE in (first, second) else None
    )
    for given in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *given)(build)


def _arithmetic(instruction: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, first, second: getattr(builder, instruction)(first, second, flags=("contract",))


def _choice(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, first, second: builder.select(builder.fcmp_ordered(comparison, first, second), first, second)


_define(operator.add, _arithmetic("fadd"))
_define(operator.iadd, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
_define(operator.truediv, _arithmetic("fdiv"))
_define(min, _choice("<"))
_define(max, _choice(">"))
type_callable(operator.getitem)(lambda context: lambda lanes, place: types.float64 if lanes == LANES_TYPE else None)
lower_builtin(operator.getitem, _LanesType, types.Integer)(
    lambda context, builder, signature, values: builder.extract_element(*values)
)


def _all(typing: Any, value: Any) -> Any:
    return LANES_TYPE(value), lambda context, builder, signature, values: in_vector(context, builder, values[0], value)


def _load(typing: Any, row: Any) -> Any:
    return LANES_TYPE(row), lambda context, builder, signature, values: builder.load(
        vector_at(context, builder, values[0], row), align=8
    )


def _store(typing: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(
            in_vector(context, builder, values[1], value), vector_at(context, builder, values[0], row), align=8
        )

    return types.none(row, value), build


def _floor(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(32), LANES) if value == LANES_TYPE else ir.IntType(32)
        return builder.sitofp(builder.fptosi(values[0], integers), values[0].type)

    return value(value), build


whole_part: Callable[[Lanes], Lanes] = intrinsic(_floor)  # of small numbers, or of one
in_all_lanes: Callable[[float], Lanes] = intrinsic(_all)
load: Callable[[Floats], Lanes] = intrinsic(_load)  # the first eight of a row, which must have that many
store: Callable[[Floats, Lanes], None] = intrinsic(_store)

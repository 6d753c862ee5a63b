"""Four numbers in one register, for code that no compiler would vectorise by itself.

Lanes add and compare like numbers, and a number beside them counts for all four.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4


class _Vector(types.Type):
    def __init__(self, name: str, item: Any) -> None:
        self.machine_type = ir.VectorType(item, WIDTH)
        super().__init__(name)


_LANES, _MASK = _Vector("lanes", ir.DoubleType()), _Vector("mask", ir.IntType(1))


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.machine_type)


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_place(context, builder, array, *arguments), align=8)

    return _LANES(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = _place(context, builder, array, *arguments[:2])
        builder.store(_spread(builder, arguments[2]), place, align=8)

    return types.none(array, types.intp, values), lower


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return _LANES(_MASK, _LANES, _LANES), lower


@intrinsic
def count_true(_: Any, mask: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(_MASK), lower


def _extreme(beats: str) -> Any:
    @intrinsic
    def extreme(_: Any, first: Any, second: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            old, new = (_spread(builder, each) for each in arguments)
            return builder.select(builder.fcmp_ordered(beats, new, old), new, old)

        return _LANES(first, second), lower

    return extreme


lesser, greater = _extreme("<"), _extreme(">")


def _define(operation: Any, result: _Vector, build: Callable[[Any, Any, Any], Any]) -> None:
    @type_callable(operation)
    def _(typing: Any) -> Any:
        return lambda left, right: result if left == _LANES else None

    @lower_builtin(operation, _Vector, types.Float)
    def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *(_spread(builder, each) for each in arguments))


_define(operator.add, _LANES, lambda builder, *both: builder.fadd(*both))
_define(operator.lt, _MASK, lambda builder, *both: builder.fcmp_ordered("<", *both))
_define(operator.le, _MASK, lambda builder, *both: builder.fcmp_ordered("<=", *both))


def _place(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    item = builder.gep(context.make_array(kind)(context, builder, array).data, [start], True)
    return builder.bitcast(item, _LANES.machine_type.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    lanes = _LANES.machine_type(ir.Undefined)
    for lane in range(WIDTH):
        lanes = builder.insert_element(lanes, value, ir.IntType(32)(lane))
    return lanes

"""Named tuples that kernels read through one pointer.

Numba would copy every field of every array at each call and each use, which was most of what it
had to compile. In a kernel a record has its fields, but cannot be built or unpacked.
"""

import hashlib
from functools import reduce
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Record(types.Type):
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(f"{name}({', '.join(f'{key}: {each}' for key, each in members.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Short, yet distinct: kernels that were cached by different runs share one linker."""
        return f"Record{hashlib.sha256(self.name.encode()).hexdigest()[:12]}", ()


class _Row(types.Type):
    """Each array of a record, at one position on its first axis."""

    def __init__(self, whole: Record) -> None:
        self.whole = whole
        self.members = {key: each.copy(ndim=each.ndim - 1) for key, each in whole.members.items()}
        super().__init__(f"Row({whole})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Record]]:
        return "Row", (self.whole,)


def record(named_tuple: Class) -> Class:
    @typeof_impl.register(named_tuple)
    def _(value: Any, context: Any) -> Record:
        members = {key: typeof_impl(each, context) for key, each in value._asdict().items()}
        return Record(named_tuple.__name__, members)

    return named_tuple


@intrinsic
def row_of(_: Any, whole: Record, position: Any) -> Any:
    if any(each.layout != "C" for each in whole.members.values()):
        raise TypingError(f"the rows of {whole} do not lie one after the other")
    row = _Row(whole)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, arguments)

    return row(whole, types.intp), lower


@register_model(Record)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Record) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@register_model(_Row)
class _RowModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Row) -> None:
        super().__init__(manager, kind, [("whole", kind.whole), ("position", types.intp)])


class _Fields(AttributeTemplate):
    def generic_resolve(self, kind: Record | _Row, name: str) -> Any:
        return kind.members.get(name)


for _key in (Record, _Row):
    infer_getattr(type("_Fields", (_Fields,), {"key": _key}))


@lower_getattr_generic(Record)
def _field(context: Any, builder: Any, kind: Record, pointer: Any, name: str) -> Any:
    place = _place_of(context, builder, kind, pointer, name)
    if isinstance(kind.members[name], Record):
        return builder.bitcast(place, cgutils.voidptr_t)
    value = builder.load(place)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(_Row)
def _field_of_row(context: Any, builder: Any, kind: _Row, row: Any, name: str) -> Any:
    pointer, position = cgutils.unpack_tuple(builder, row)
    array = _field(context, builder, kind.whole, pointer, name)
    whole = context.make_array(kind.whole.members[name])(context, builder, array)
    part = context.make_array(kind.members[name])(context, builder)
    shape = cgutils.unpack_tuple(builder, whole.shape)[1:]
    part.shape = cgutils.pack_array(builder, shape)
    part.strides = cgutils.pack_array(builder, cgutils.unpack_tuple(builder, whole.strides)[1:])
    part.nitems, part.itemsize = reduce(builder.mul, shape), whole.itemsize
    part.data = builder.gep(whole.data, [builder.mul(position, part.nitems)], inbounds=True)
    return part._getvalue()


@unbox(Record)
def _unbox(kind: Record, value: Any, unboxing: Any) -> NativeValue:
    place = cgutils.alloca_once(unboxing.builder, _layout(unboxing.context, kind))
    _fill(kind, value, place, unboxing)
    return NativeValue(unboxing.builder.bitcast(place, cgutils.voidptr_t))


def _fill(kind: Any, value: Any, place: Any, unboxing: Any) -> None:
    """Nothing can fail here, as the call was matched to these very types."""
    builder, python = unboxing.builder, unboxing.pyapi
    if isinstance(kind, Record):
        for position, member in enumerate(kind.members.values()):
            field = cgutils.gep_inbounds(builder, place, 0, position)
            _fill(member, python.tuple_getitem(value, position), field, unboxing)
    elif isinstance(kind, types.Array):
        python.numba_array_adaptor(value, builder.bitcast(place, cgutils.voidptr_t))
    else:
        builder.store(unboxing.unbox(kind, value).value, place)


def _place_of(context: Any, builder: Any, kind: Record, pointer: Any, name: str) -> Any:
    whole = builder.bitcast(pointer, _layout(context, kind).as_pointer())
    return cgutils.gep_inbounds(builder, whole, 0, list(kind.members).index(name))


def _layout(context: Any, kind: Any) -> Any:
    if isinstance(kind, Record):
        return ir.LiteralStructType([_layout(context, each) for each in kind.members.values()])
    return context.get_value_type(kind)

"""Short machine code for the commonest uses of a C-ordered array."""

from typing import Any

from numba.core import types

_MEMINFO, _PARENT, _ITEMS, _ITEM_SIZE, _DATA, _SHAPE, _STRIDES = range(7)


def is_plain(array: Any, index: Any) -> bool:
    """Whether whole numbers pick an item or a row."""
    parts = index if isinstance(index, types.BaseTuple) else [index]
    is_ordered = isinstance(array, types.Array) and array.layout == "C"
    return is_ordered and all(isinstance(part, types.Integer) for part in parts)


def pointer_to(builder: Any, array: Any, positions: list[Any]) -> Any:
    """To the item at these positions, or to the first of the row."""
    offset = positions[0]
    for axis in range(1, array.type.elements[_SHAPE].count):
        offset = builder.mul(offset, length_of(builder, array, axis), flags=["nsw"])
        if axis < len(positions):
            offset = builder.add(offset, positions[axis], flags=["nsw"])
    return builder.gep(builder.extract_value(array, _DATA), [offset], inbounds=True)


def length_of(builder: Any, array: Any, axis: int) -> Any:
    return builder.extract_value(array, [_SHAPE, axis])


def row_at(builder: Any, array: Any, positions: list[Any], row_type: Any) -> Any:
    row, items = row_type(None), positions[0].type(1)
    for axis in range(row_type.elements[_SHAPE].count):
        for field in (_SHAPE, _STRIDES):
            size = builder.extract_value(array, [field, axis + len(positions)])
            row = builder.insert_value(row, size, [field, axis])
        items = builder.mul(items, length_of(builder, row, axis))
    row = builder.insert_value(row, items, _ITEMS)
    row = builder.insert_value(row, builder.extract_value(array, _ITEM_SIZE), _ITEM_SIZE)
    return builder.insert_value(row, pointer_to(builder, array, positions), _DATA)

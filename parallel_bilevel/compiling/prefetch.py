"""Asking for memory before it is needed."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .arrays import pointer_to
from .marks import rare_step

_A_LINE = 8  # numbers
_MOST = 128  # along a longer row, the processor sees by itself what comes next


@rare_step
def prefetch(row: Any) -> None:
    for position in range(0, min(row.size, _MOST), _A_LINE):
        _prefetch_line(row, position)


@intrinsic
def _prefetch_line(_: Any, row: Any, position: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = pointer_to(builder, arguments[0], [arguments[1].type(0)])
        place = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [place, flag(0), flag(3), flag(1)])  # to read; keep it near; data

    return types.none(row, types.intp), lower

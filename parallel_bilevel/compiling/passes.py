"""The stages of Numba's compiler that kernels need, with two of our own."""

from typing import Any

from numba.core import cgutils, config, ir, typed_passes, types, untyped_passes
from numba.core.compiler import DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.lowering import Lower

from .arrays import is_plain, length_of, pointer_to, row_at
from .lanes import BUILTINS
from .records import Record

_UNUSED = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.AnnotateTypes,
)


def pipeline(state: Any) -> PassManager:
    manager = PassManager("kernel")
    for stage, about in DefaultPassBuilder.define_nopython_pipeline(state).passes:
        if stage is untyped_passes.FindLiterallyCalls:  # after view steps are pasted in
            manager.add_pass(_Specialise, "specialise")
            manager.add_pass(untyped_passes.DeadBranchPrune, "drop what is never reached")
        if stage not in _UNUSED:
            manager.add_pass(_Lowering if stage is typed_passes.NativeLowering else stage, about)
    manager.finalize()
    return manager


@register_pass(mutates_CFG=False, analysis_only=False)
class _Specialise(FunctionPass):
    """Put in our `min` and `max`, and each field of a record argument that is `None`.

    Code under `if rules.has_shifting` is then not compiled for a case without it.
    """

    _name = "parallel_bilevel_specialise"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        arguments = dict(zip(state.func_ir.arg_names, state.args, strict=True))
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                value = statement.value
                if isinstance(value, ir.Global) and (value.value is min or value.value is max):
                    statement.value = ir.Global(f"_{value.name}", BUILTINS[value.value], value.loc)
                elif isinstance(value, ir.Expr) and value.op == "getattr":
                    owner = arguments.get(value.value.name)
                    if isinstance(owner, Record) and owner.members.get(value.attr) == types.none:
                        statement.value = ir.Const(None, value.loc)
        state.func_ir._definitions = untyped_passes.build_definitions(state.func_ir.blocks)
        return True


class _PlainLower(Lower):
    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if not self._is_plain(array, index):
            return super().lower_getitem(kind, expression, array, index, call)
        value, positions = self._located(array, index)
        if isinstance(call.return_type, types.Array):
            row_type = self.context.get_value_type(call.return_type)
            item = row_at(self.builder, value, positions, row_type)
        else:
            place = pointer_to(self.builder, value, positions)
            item = self.context.unpack_value(self.builder, call.return_type, place)
        return self.context.cast(self.builder, item, call.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, item: Any, call: Any) -> Any:
        kind = self.typeof(array.name)
        if self._is_plain(array, index):
            value, positions = self._located(array, index)
            if len(positions) == kind.ndim:
                place = pointer_to(self.builder, value, positions)
                stored = self._cast_var(item, kind.dtype)
                return self.context.pack_value(self.builder, kind.dtype, stored, place)
        return super().lower_setitem(array, index, item, call)

    def _is_plain(self, array: Any, index: Any) -> bool:
        return not config.BOUNDSCHECK and is_plain(self.typeof(array.name), self.typeof(index.name))

    def _located(self, array: Any, index: Any) -> tuple[Any, list[Any]]:
        builder, value, kind = self.builder, self.loadvar(array.name), self.typeof(index.name)
        kinds, given = [kind], [self.loadvar(index.name)]
        if isinstance(kind, types.BaseTuple):
            kinds, given = list(kind), cgutils.unpack_tuple(builder, given[0])
        positions = []
        for axis, (own, each) in enumerate(zip(kinds, given, strict=True)):
            position = self.context.cast(builder, each, own, types.intp)
            if own.signed:
                from_end = builder.add(position, length_of(builder, value, axis))
                position = builder.select(cgutils.is_neg_int(builder, position), from_end, position)
            positions.append(position)
        return value, positions


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "parallel_bilevel_lowering"
    lowering_class = _PlainLower

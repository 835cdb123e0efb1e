"""`few`: a `range` for kernels, whose loop LLVM neither unrolls nor vectorises.

Both put a choice between several copies of the loop before it. Where the count is small and changes
from call to call, the CPU mispredicts that choice, and it costs more than the loop.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable


def few(start: int, stop: int, step: int = 1) -> range:
    """range(start, stop, step), for a positive step."""
    return range(start, stop, step)


class _FewType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("few", types.intp)


_FEW = _FewType()


@register_model(_FewType)
class _FewModel(models.StructModel):
    def __init__(self, manager: Any, kind: _FewType) -> None:
        cursor = types.EphemeralPointer(types.intp)
        members = [("cursor", cursor), ("stop", types.intp), ("step", types.intp)]
        super().__init__(manager, kind, members)


@type_callable(few)
def _type(context: Any) -> Any:
    return lambda start, stop, step=None: _FEW


@lower_builtin(few, types.VarArg(types.Integer))
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop, *step = (
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(values, signature.args, strict=True)
    )
    loop = context.make_helper(builder, _FEW)
    loop.cursor = cgutils.alloca_once_value(builder, start)
    loop.stop = stop
    loop.step = step[0] if step else start.type(1)
    return loop._getvalue()  # noqa: SLF001 - Numba's way to read a structure


@lower_builtin("iternext", _FewType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    loop = context.make_helper(builder, _FEW, value=values[0])
    index = builder.load(loop.cursor)
    result.set_valid(builder.icmp_signed("<", index, loop.stop))
    result.yield_(index)
    # An empty piece of assembly hides the step, and with it the count, from the optimiser.
    identity = ir.FunctionType(index.type, [index.type])
    following = builder.asm(identity, "", "=r,0", [builder.add(index, loop.step)], False)
    following.attributes.add("readnone")
    following.attributes.add("nounwind")
    builder.store(following, loop.cursor)

"""How compiled code calls a model's block weights, whichever the model.

A model's kernel has the form

    log_weight(table, row, sites, size, seed, floor, work) -> log(−V_τ)

`table` and `row` are what the model's `tables` made of its parameters and of one observation.
`sites` lists the observed sites, those of τ (`size` of them) first; the kernel may reorder the
others if `work.reorder`. `seed` shifts the integration points. A kernel that finds its value to be
under `floor` may return any upper bound that is also under `floor`, and spoil the list of others.

Kernels are called by address, so that the sampler and the likelihoods are compiled only once.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from maxstable.numerics.jit import kernel
from maxstable.numerics.workspace import WORKSPACE

MATRIX = types.float64[:, ::1]
VECTOR = types.float64[::1]
_ARGUMENTS = (MATRIX, VECTOR, types.int16[::1], types.int64, types.uint64, types.float64, WORKSPACE)

weight_kernel = kernel(types.float64(*_ARGUMENTS), by_address=True)


@intrinsic
def call_weight(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the weight kernel at `address` with a tuple of arguments."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [
            context.cast(builder, builder.extract_value(values[1], i), arguments[i], wanted)
            for i, wanted in enumerate(_ARGUMENTS)
        ]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in given])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), given)

    return types.float64(types.int64, arguments), emit

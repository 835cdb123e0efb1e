"""How compiled code calls a model's block weights, whichever the model.

A model's kernel has the form

    log_weight(table, row, sites, size, seed, floor, work) -> log(−V_τ)

`table` and `row` are what the model's `tables` made of its parameters and of one observation.
`sites` lists the observed sites, those of τ (`size` of them) first; the kernel may reorder the
others if `work.reorder`. `seed` shifts the integration points. A kernel that finds its value to be
under `floor` may return any upper bound that is also under `floor`, and spoil the list of others.

A model may also have a kernel that takes many small blocks in bundles, and no floors:

    log_weights(tables, rows, observations, sites, sizes, seeds, bench, out)

Block b is in the observation `observations[b]`. It has a row of `sites`, `sizes` and `out`.
That of `out` has a value for each table. Those after the first lie very close to it, and their
values are right to first order. The rows of such a model do not depend on its parameters.

Kernels are called by address, so that the sampler and the likelihoods are compiled only once.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from maxstable.numerics.bench import BENCH
from maxstable.numerics.jit import kernel
from maxstable.numerics.workspace import WORKSPACE

MATRIX = types.float64[:, ::1]
_MATRICES = types.float64[:, :, ::1]
VECTOR = types.float64[::1]
INDICES = types.int64[::1]
KEYS = types.uint64[::1]
SHORT_VECTOR = types.int16[::1]
SHORT_ROWS = types.int16[:, ::1]
MEMBERS, LISTED = range(2)  # the columns of `sizes`: the block's sites, and all that are listed

_OF_ONE = types.float64(
    MATRIX, VECTOR, SHORT_VECTOR, types.int64, types.uint64, types.float64, WORKSPACE
)
OF_MANY = types.void(_MATRICES, MATRIX, INDICES, SHORT_ROWS, SHORT_ROWS, KEYS, BENCH, MATRIX)

weight_kernel = kernel(_OF_ONE, by_address=True)
bundled_weight_kernel = kernel(OF_MANY, by_address=True)


def _caller(callee: Any) -> Any:
    def call(typing: Any, address: Any, arguments: Any) -> Any:
        """Call the kernel at `address` with a tuple of arguments."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = [
                context.cast(builder, builder.extract_value(values[1], i), arguments[i], wanted)
                for i, wanted in enumerate(callee.args)
            ]
            result = context.get_value_type(callee.return_type)
            kind = ir.FunctionType(result, [value.type for value in given])
            return builder.call(builder.inttoptr(values[0], kind.as_pointer()), given)

        return callee.return_type(types.int64, arguments), emit

    return intrinsic(call)


call_weight = _caller(_OF_ONE)
call_weights = _caller(OF_MANY)

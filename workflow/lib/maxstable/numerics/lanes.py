"""A SIMD value for Numba: many floats that arithmetic treats as one.

Kernels written on lanes are vector code by construction, on any CPU: LLVM splits a value over as
many registers as it takes. Several registers to a value hide the latency of long polynomials.
Twice the width is no faster on long integrals, and wasted on SEM's short ones.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes = Any
WIDTH = 32  # float32 lanes
DOUBLE_WIDTH = 8  # float64 lanes
TILE = 16  # float32 lanes, where there are few things to put in them
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)


class LanesType(types.Type):
    def __init__(self, dtype: Any, width: int = 0) -> None:
        self.dtype = dtype
        self.width = width or (WIDTH if dtype == types.float32 else DOUBLE_WIDTH)
        super().__init__(name=f"Lanes({dtype}, {self.width})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


_SINGLES = LanesType(types.float32)
_INTEGERS = ir.VectorType(_I32, WIDTH)


def _splat(builder: Any, value: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), None)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, width), None))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    bits = 32 if value.type.element == ir.FloatType() else 64
    full_name = f"llvm.{name}.v{value.type.count}f{bits}"
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [value])


def _elementwise(function: Any, arity: int, emit: Callable[..., Any]) -> None:
    """Teach Numba `function` on lanes; plain numbers among its arguments are broadcast."""

    def result(*kinds: Any) -> Any:
        return next((kind for kind in kinds if isinstance(kind, LanesType)), None)

    typers = {
        1: lambda a: result(a),
        2: lambda a, b: result(a, b),
        3: lambda a, b, c: result(a, b, c),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = signature.return_type
        operands = [
            value
            if kind == lanes
            else _splat(builder, context.cast(builder, value, kind, lanes.dtype), lanes.width)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    # Every mix of lanes and numbers, other than numbers alone.
    for scalars in range(2**arity - 1):
        kinds = [types.Number if scalars >> i & 1 else LanesType for i in range(arity)]
        lower_builtin(function, *kinds)(lower)


def _operation(arity: int) -> Callable[[Callable[..., Any]], Any]:
    """The decorated function emits the code, and its name becomes callable in kernels."""

    def register(emit: Callable[..., Any]) -> Any:
        _elementwise(emit, arity, emit)
        return emit

    return register


_FUSE = ("contract",)
_elementwise(operator.add, 2, lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
_elementwise(operator.sub, 2, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_elementwise(operator.mul, 2, lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_elementwise(operator.truediv, 2, lambda builder, a, b: builder.fdiv(a, b))
_elementwise(abs, 1, lambda builder, a: _llvm(builder, "fabs", a))


@_operation(1)
def sqrt(builder: Any, a: Any) -> Any:
    return _llvm(builder, "sqrt", a)


@_operation(1)
def floor(builder: Any, a: Any) -> Any:
    return _llvm(builder, "floor", a)


@_operation(2)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_operation(2)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation(3)
def where_negative(builder: Any, test: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", test, ir.Constant(test.type, None)), a, b)


class _Layout(NamedTuple):
    """Of the floats in some lanes."""

    words: Any  # lanes of integers of the same size
    short: Any  # lanes of 32-bit integers
    digits: int  # of the mantissa
    root_half: int  # the bits of √½


def _layout(a: Any) -> _Layout:
    short = ir.VectorType(_I32, a.type.count)
    if a.type.element == ir.FloatType():
        return _Layout(short, short, 23, 0x3F3504F3)
    return _Layout(ir.VectorType(_I64, a.type.count), short, 52, 0x3FE6A09E667F3BCD)


@_operation(2)
def times_power_of_two(builder: Any, a: Any, power: Any) -> Any:
    """a × 2^power for a whole power; the result must be a normal number."""
    words, short, digits, _ = _layout(a)
    shifted = builder.shl(builder.sext(builder.fptosi(power, short), words), words(digits))
    return builder.bitcast(builder.add(builder.bitcast(a, words), shifted), a.type)


def _exponent_bits(builder: Any, a: Any) -> Any:
    words, _, digits, root_half = _layout(a)
    above = builder.sub(builder.bitcast(a, words), words(root_half))
    return builder.and_(above, words(-(1 << digits)))


@_operation(1)
def exponent(builder: Any, a: Any) -> Any:
    """The e of a = m × 2^e with m in [√½, √2)."""
    words, short, digits, _ = _layout(a)
    whole = builder.ashr(_exponent_bits(builder, a), words(digits))
    return builder.sitofp(builder.trunc(whole, short), a.type)


@_operation(1)
def mantissa(builder: Any, a: Any) -> Any:
    """The m that goes with `exponent`."""
    bits = builder.sub(builder.bitcast(a, _layout(a).words), _exponent_bits(builder, a))
    return builder.bitcast(bits, a.type)


def _reduce(builder: Any, value: Any, combine: Callable[..., Any]) -> Any:
    while (half := value.type.count // 2) > 0:
        halves = [
            ir.Constant(ir.VectorType(_I32, half), list(range(start, start + half)))
            for start in (0, half)
        ]
        value = combine(builder, *(builder.shuffle_vector(value, value, h) for h in halves))
    return builder.extract_element(value, _I32(0))


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduce(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _reduce(builder, values[0], combine)

        return lanes.dtype(lanes), emit

    return intrinsic(reduce)


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(maximum)


def _address(context: Any, builder: Any, kind: Any, values: Any, vector: Any) -> Any:
    array = context.make_array(kind)(context, builder, values[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, values[1:3])
    return builder.bitcast(pointer, vector.as_pointer())


def _loader(width: int) -> Any:
    def load(typing: Any, array: Any, row: Any, column: Any) -> Any:
        """The lanes that start at array[row, column]."""
        lanes = LanesType(array.dtype, width)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = context.get_value_type(lanes)
            return builder.load(_address(context, builder, array, values, vector), align=4)

        return lanes(array, types.intp, types.intp), emit

    return intrinsic(load)


load = _loader(0)
load_tile = _loader(TILE)


@intrinsic
def load_flat(typing: Any, array: Any, start: Any) -> Any:
    """The lanes that start at array[start]."""
    lanes = LanesType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(lanes)
        return builder.load(_address(context, builder, array, values, vector), align=4)

    return lanes(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write lanes from array[row, column] on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, array, values, values[3].type), align=4)

    return types.void(array, types.intp, types.intp, LanesType(array.dtype, lanes.width)), emit


@intrinsic
def load_whole(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """A tile of an int32 array, as floats."""
    lanes = LanesType(types.float32, TILE)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _address(context, builder, array, values, ir.VectorType(_I32, TILE))
        return builder.sitofp(builder.load(place, align=4), context.get_value_type(lanes))

    return lanes(array, types.intp, types.intp), emit


@intrinsic
def store_whole(typing: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write the lanes' whole parts to an int32 array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        words = builder.fptosi(values[3], ir.VectorType(_I32, lanes.width))
        builder.store(words, _address(context, builder, array, values, words.type), align=4)

    return types.void(array, types.intp, types.intp, lanes), emit


@intrinsic
def uniform_tile(typing: Any, state: Any) -> Any:
    """Numbers in (0, 1) from a generator in each lane: xoshiro128+ of Blackman and Vigna.

    `state` is uint32 with shape (4, TILE), and is advanced.
    """
    lanes = LanesType(types.float32, TILE)
    words = ir.VectorType(_I32, TILE)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = [
            _address(context, builder, state, [values[0], _I64(k), _I64(0)], words)
            for k in range(4)
        ]
        a, b, c, d = (builder.load(place, align=4) for place in places)
        odd = builder.or_(builder.lshr(builder.add(a, d), words(8)), words(1))
        c, d = builder.xor(c, a), builder.xor(d, b)
        turned = builder.or_(builder.shl(d, words(11)), builder.lshr(d, words(21)))
        mixed = builder.xor(c, builder.shl(b, words(9)))
        new_state = builder.xor(a, d), builder.xor(b, c), mixed, turned
        for value, place in zip(new_state, places, strict=True):
            builder.store(value, place, align=4)

        floats = context.get_value_type(lanes)
        return builder.fmul(builder.sitofp(odd, floats), floats(2.0**-24))

    return lanes(state), emit


@intrinsic
def progression(typing: Any, start: Any, step: Any) -> Any:
    """start + step × lane in wrapping signed 32-bit arithmetic, as float32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, stride = (_splat(builder, builder.trunc(v, _I32), WIDTH) for v in values)
        terms = builder.add(first, builder.mul(stride, ir.Constant(_INTEGERS, list(range(WIDTH)))))
        return builder.sitofp(terms, context.get_value_type(_SINGLES))

    return _SINGLES(types.int64, types.int64), emit


@intrinsic
def gather(typing: Any, array: Any, row: Any, columns: Any, start: Any) -> Any:
    """The lanes array[row, columns[start]], array[row, columns[start + 1]], and so on."""
    lanes = LanesType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def item(position: int, *indices: Any) -> Any:
            kind = signature.args[position]
            source = context.make_array(kind)(context, builder, values[position])
            return builder.load(cgutils.get_item_pointer(context, builder, kind, source, indices))

        out = ir.Constant(context.get_value_type(lanes), None)
        for lane in range(lanes.width):
            column = item(2, builder.add(values[3], _I64(lane)))
            out = builder.insert_element(out, item(0, values[1], column), _I32(lane))
        return out

    return lanes(array, types.intp, columns, types.intp), emit


def _lesser_integer(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


@intrinsic
def rank(typing: Any, lanes: Any, first: Any) -> Any:
    """An integer that orders as the least float64 lane does, with `first` + lane in 16 low bits."""
    longs = ir.VectorType(_I64, DOUBLE_WIDTH)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], longs)
        ordered = builder.xor(bits, builder.lshr(builder.ashr(bits, longs(63)), longs(1)))
        lane = builder.add(_splat(builder, values[1], DOUBLE_WIDTH), longs([*range(DOUBLE_WIDTH)]))
        keys = builder.or_(builder.and_(ordered, longs(-(2**16))), lane)
        return _reduce(builder, keys, _lesser_integer)

    return types.int64(lanes, types.int64), emit

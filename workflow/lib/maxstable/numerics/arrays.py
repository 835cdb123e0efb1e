"""Names for array types, and two ways to make an array."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxstable.errors import InputError

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]

_CACHE_LINE = 64  # bytes


def numbers(name: str, values: ArrayLike) -> Floats:
    """A fresh array of floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        return np.array(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error})") from None


def aligned(shape: tuple[int, ...], dtype: Any = np.float32) -> Any:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)

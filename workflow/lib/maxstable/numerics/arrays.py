"""Names for array types, and a checked conversion."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxstable.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]


def numbers(name: str, values: ArrayLike) -> Floats:
    """A fresh array of floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        return np.array(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error})") from None

"""The one exception for bad input, and the checks that arguments share."""

import numbers
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; commands print it alone."""


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` as an int, or say which whole numbers are allowed."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)

"""The one exception for bad input, and the checks that arguments share."""

import numbers
import re
from typing import Any

# What a terminal would obey, and the marks that reverse the direction of text.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; commands print it alone.

    Examples:
        >>> try:
        ...     ms.Logistic(dim=1)
        ... except ms.InputError as error:
        ...     print(error)
        dim must be a whole number from 2 to 32767, not 1
    """


def printable(text: str) -> str:
    """With each control character spelled out, as in \\x1b."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def is_number(value: Any) -> bool:
    """True and False are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` as an int, or say which whole numbers are allowed."""
    is_whole = is_number(value) and isinstance(value, numbers.Integral)
    if not is_whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)

"""The one exception for bad input, and the checks that arguments share."""

import numbers
import re
import shlex
from collections.abc import Mapping
from typing import Any

# What a terminal would obey, and the marks that reverse the direction of text.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_CODES = ("missing", "trace", "genuine")  # whose values may begin with a minus sign


class Advice:
    """Options that would mend something, by their names in Python. It prints as they are typed."""

    def __init__(self, **options: Any) -> None:
        self.options = options

    @property
    def words(self) -> list[str]:
        words = []
        for name, value in self.options.items():
            flag = f"--{name.replace('_', '-')}"
            if value is True:
                words.append(flag)
            elif isinstance(value, Mapping):
                words += [word for key, item in value.items() for word in (flag, f"{key}={item}")]
            elif name in _CODES:
                words.append(f"{flag}={value}")
            else:
                words += [flag, *map(str, value if isinstance(value, list | tuple) else [value])]
        return words

    def __str__(self) -> str:
        return shlex.join(self.words)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause; commands print it alone.

    Examples:
        >>> try:
        ...     ms.Logistic(dim=1)
        ... except ms.InputError as error:
        ...     print(error)
        dim must be a whole number from 2 to 32767, not 1
    """

    def __init__(self, message: str, *advice: Advice) -> None:
        super().__init__(message)
        self.advice = advice  # that the message gives, the likeliest first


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

"""Taking values of the right kind from a JSON object. A ValueError says what is wrong."""

import math
import reprlib
from typing import Any

import numpy as np

from maxstable.errors import is_number, printable

_KINDS = {
    dict: "an object",
    list: "a list",
    str: "text",
    int: "a whole number",
    bool: "true or false",
}


def need(condition: Any, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def as_list(array: Any) -> Any:
    return None if array is None else array.tolist()


class Entries:
    """An optional entry may be absent, as in an earlier version. Text is made printable."""

    def __init__(self, values: Any, name: str = "") -> None:
        self._prefix = f"{name}." if name else ""
        where = f"its {name}" if name else "it"
        need(isinstance(values, dict), f"{where} holds {reprlib.repr(values)}, not a JSON object")
        self.values: dict[str, Any] = values

    def _refuse(self, key: str, wanted: str) -> ValueError:
        given = reprlib.repr(self.values[key])
        return ValueError(f"its {self._prefix}{key} must be {wanted}, not {given}")

    def _get(self, key: str, optional: bool) -> Any:
        need(optional or key in self.values, f"it lacks '{self._prefix}{key}'")
        return self.values.get(key)

    def of_kind(self, kind: type, key: str, optional: bool = False) -> Any:
        value = self._get(key, optional)
        if type(value) is not kind and not (optional and value is None):
            raise self._refuse(key, _KINDS[kind])
        return value

    def part(self, key: str, optional: bool = False) -> "Entries":
        return Entries(self.of_kind(dict, key, optional) or {}, self._prefix + key)

    def whole_number(self, key: str) -> int:
        return int(self.of_kind(int, key))

    def text(self, key: str, optional: bool = False) -> str:
        return printable(self.of_kind(str, key, optional) or "")

    def texts(self, key: str, optional: bool = False) -> list[str]:
        items = self.of_kind(list, key, optional) or []
        if not all(isinstance(item, str) for item in items):
            raise self._refuse(key, "a list of texts")
        return [printable(item) for item in items]

    def number(self, key: str, optional: bool = False) -> float:
        """NaN for null."""
        value = self._get(key, optional)
        if value is None:
            return math.nan
        if not is_number(value) or math.isinf(value):
            raise self._refuse(key, "a number")
        return float(value)

    def size(self, key: str, optional: bool = False) -> float:
        """A number that cannot be negative."""
        value = self.number(key, optional)
        if value < 0:
            raise self._refuse(key, "at least 0")
        return value

    def array(self, key: str, optional: bool = False) -> Any:
        """Of floats, with NaN for each null in it. None if it is null itself."""
        value = self._get(key, optional)
        if value is None:
            return None
        try:
            return np.array(self.of_kind(list, key), float)
        except (ValueError, TypeError):
            raise self._refuse(key, "a table of numbers") from None

"""A model's parameters: what values they may take, and the scale on which they are fitted."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from maxstable.errors import InputError


@dataclass(frozen=True)
class Parameter:
    """A number in (0, upper]. Its working scale is the logit of value / upper, or the log."""

    name: str
    start: float
    bounds: tuple[float, float]  # of the search, well inside what is allowed
    upper: float = math.inf
    is_distance: bool = False  # then `start` and `bounds` are in units of the sites' spacing
    attains_upper: bool = False  # an estimate at the upper bound is reported as `upper` itself

    def checked(self, value: Any) -> float:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and math.isfinite(value) and 0 < value <= self.upper):
            allowed = "above 0" + (f" and at most {self.upper:g}" if self.is_bounded else "")
            raise InputError(f"{self.name} must be a number {allowed}, not {value!r}")
        return float(value)

    @property
    def is_bounded(self) -> bool:
        return self.upper < math.inf

    def to_working(self, value: float) -> float:
        if not self.is_bounded:
            return math.log(value)
        return math.log(value / (self.upper - value)) if value < self.upper else math.inf

    def from_working(self, working: float) -> float:
        working = max(-600.0, min(working, 600.0))  # stay finite and above zero
        return self.upper / (1 + math.exp(-working)) if self.is_bounded else math.exp(working)

    def slope(self, value: float) -> float:
        """The derivative of the value with respect to its working scale."""
        return value * (1 - value / self.upper)

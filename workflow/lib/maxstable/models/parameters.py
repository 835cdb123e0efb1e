"""A model's parameters: what values they may take, and the scale on which they are fitted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from maxstable.errors import InputError, is_number


@dataclass(frozen=True)
class Parameter:
    """A number in (0, upper]. Its working scale is the logit of value / upper, or the log."""

    name: str
    start: float
    bounds: tuple[float, float]  # of the search, well inside what is allowed
    upper: float = math.inf
    is_distance: bool = False  # then `start` and `bounds` are in units of the sites' spacing
    attains_upper: bool = False  # an estimate at the upper bound is reported as `upper` itself
    starts: tuple[float, ...] = ()  # one for each maximum, if the likelihood may have several

    may_be_zero: ClassVar[bool] = False  # then an estimate of 0 is an ordinary one
    period: ClassVar[float] = math.inf

    def allows(self, value: float) -> bool:
        return 0 < value <= self.upper

    @property
    def domain(self) -> str:
        return f"above 0 and at most {self.upper:g}" if self.is_bounded else "above 0"

    def checked(self, value: Any) -> float:
        if not (is_number(value) and math.isfinite(value) and self.allows(value)):
            raise InputError(f"{self.name} must be a number {self.domain}, not {value!r}")
        return float(value)

    @property
    def is_bounded(self) -> bool:
        return self.upper < math.inf

    @property
    def is_positive(self) -> bool:
        """Whether it can be any positive number, and no other."""
        return not self.is_bounded and not self.allows(0.0)

    @property
    def highest_start(self) -> float:
        """On the working scale. At θ = 1 every block is a single site, and SEM could not leave."""
        return 4.0 if self.is_bounded else math.inf

    def nearest(self, value: float, other: float) -> float:
        """Of the values that mean the same as this one."""
        turns = round((value - other) / self.period)
        return value - turns * self.period if turns else value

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

    def interval(self, centre: float, down: float, up: float) -> tuple[float, float]:
        """From one on the working scale, as far as the domain goes."""
        low, high = self.from_working(centre - down), self.from_working(centre + up)
        return max(low, 0.0), min(high, self.upper)


class Nugget(Parameter):
    """A number in [0, upper). Its working scale is linear near 0, where a search may end."""

    may_be_zero = True
    _SHIFT = 0.1  # the working scale is linear well below this, and a log well above

    def allows(self, value: float) -> bool:
        return 0 <= value < self.upper

    @property
    def domain(self) -> str:
        return f"of at least 0 and below {self.upper:g}" if self.is_bounded else "of at least 0"

    def to_working(self, value: float) -> float:
        return math.log1p(value / (1 - value / self.upper) / self._SHIFT)

    def from_working(self, working: float) -> float:
        odds = self._SHIFT * math.expm1(min(working, 30.0))
        return odds / (1 + odds / self.upper)

    def slope(self, value: float) -> float:
        rest = 1 - value / self.upper
        return (self._SHIFT * rest + value) * rest

    def interval(self, centre: float, down: float, up: float) -> tuple[float, float]:
        """No further than the search could go, for a rough one would end in the billions."""
        low, high = super().interval(centre, down, up)
        return low, min(high, self.bounds[1])


class Share(Parameter):
    """A number in [0, 1]. Its working scale is linear near 0, and a square root near 1."""

    may_be_zero = True
    _STRETCH = 4.0

    def allows(self, value: float) -> bool:
        return 0 <= value <= 1

    @property
    def domain(self) -> str:
        return "from 0 to 1"

    @property
    def highest_start(self) -> float:
        return math.inf

    def to_working(self, value: float) -> float:
        return self._STRETCH * math.asin(value)

    def from_working(self, working: float) -> float:
        return math.sin(min(working / self._STRETCH, math.pi / 2))

    def slope(self, value: float) -> float:
        return math.sqrt(1 - value**2) / self._STRETCH


class Ratio(Parameter):
    """A number in (0, 1] on the log scale, for 1 is nothing special to the likelihood."""

    def to_working(self, value: float) -> float:
        return math.log(value)

    def from_working(self, working: float) -> float:
        return math.exp(max(-30.0, min(working, 30.0)))

    def slope(self, value: float) -> float:
        return value


class Angle(Parameter):
    """An axis, in degrees. A turn of its working scale is 180°."""

    period = 180.0

    def allows(self, value: float) -> bool:
        return abs(value) <= 360

    @property
    def domain(self) -> str:
        return "of degrees from -360 to 360"

    def to_working(self, value: float) -> float:
        return math.radians(2 * value)

    def from_working(self, working: float) -> float:
        return math.degrees(working / 2) % 180

    def slope(self, value: float) -> float:
        return math.degrees(0.5)

    def interval(self, centre: float, down: float, up: float) -> tuple[float, float]:
        value = self.from_working(centre)
        slope = self.slope(centre)
        return value - min(slope * down, 90.0), value + min(slope * up, 90.0)


class Mixing(NamedTuple):
    """Coordinates for two parameters, in which a search fares better than on their own scales."""

    names: tuple[str, str]
    to_search: Callable[[float, float], tuple[float, float]]
    from_search: Callable[[float, float], tuple[float, float]]
    box: float | None = None  # both lie within ± this, in place of the parameters' bounds

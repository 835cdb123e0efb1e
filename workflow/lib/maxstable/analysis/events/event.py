"""What an event is."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from maxstable.numerics.arrays import Floats


class Chance(NamedTuple):
    value: float
    error: float  # numerical, as a standard deviation


@dataclass(frozen=True, eq=False)
class Event:
    """In one year, at least `at_least` of the sites pass their levels."""

    sites: list[int]
    rates: Floats  # of the storms that pass each site's level: 1 / level on the unit Fréchet scale
    at_least: int

    @classmethod
    def at_period(cls, sites: list[int], period: float, at_least: int) -> Self:
        return cls(sites, np.full(len(sites), -math.log1p(-1 / period)), at_least)

    @property
    def each(self) -> Floats:
        """Each site's chance of passing its level."""
        return -np.expm1(-self.rates)

    @property
    def spare(self) -> int:
        """How many sites may stay below their levels."""
        return len(self.sites) - self.at_least

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest chance under any max-stable model.

        Its sites are never less dependent than independent ones.
        """
        likeliest_first = np.sort(self.each)[::-1]
        least = likeliest_first[: self.at_least].prod()

        # One of the `spare` + 1 unlikeliest must pass.
        most = -math.expm1(-np.sort(self.rates)[: self.spare + 1].sum())
        return float(least), most

"""What an event is."""

import dataclasses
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
    """In one year, the last `required` sites all pass their levels, and `at_least` of the rest."""

    sites: list[int]
    rates: Floats  # of the storms that pass each site's level: 1 / level on the unit Fréchet scale
    at_least: int
    required: int = 0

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
        return self.optional - self.at_least

    @property
    def optional(self) -> int:
        return len(self.sites) - self.required

    def among_possible(self) -> Self | None:
        """Without the sites that can never pass. None if the event is then impossible."""
        is_possible = self.rates > 0
        optional, required = np.split(is_possible, [self.optional])
        if optional.sum() < self.at_least or not required.all():
            return None
        sites = np.array(self.sites)[is_possible].tolist()
        return dataclasses.replace(self, sites=sites, rates=self.rates[is_possible])

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest chance under any of the models.

        Its sites are never less dependent than independent ones.
        """
        optional, required = np.split(self.each, [self.optional])
        least = np.sort(optional)[::-1][: self.at_least].prod() * required.prod()

        # One of the `spare` + 1 unlikeliest must pass.
        most = -math.expm1(-np.sort(self.rates[: self.optional])[: self.spare + 1].sum())
        return float(least), float(required.min(initial=most))

"""Models with a semivariogram: a power of the distance, and perhaps the pairs' own records."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from maxstable.errors import InputError, is_number
from maxstable.models.families import POWER, Family
from maxstable.models.fields import ANISOTROPY, FieldModel
from maxstable.models.parameters import Nugget
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors
from maxstable.numerics.arrays import Floats, Ints, numbers

OWN_WEIGHT = Nugget("own_weight", 0.5, (0.0, 0.99), upper=1.0)
EXTRAS = (Nugget("nugget", 0.05, (0.0, 100.0)), *ANISOTROPY)


class OwnRecords(NamedTuple):
    """A semivariogram among the sites.

    Its unit is the model's own at `distance`, so that it follows a change of the parameters.
    """

    table: Floats
    distance: float
    years: float  # that a typical pair's entry rests on


def _checked_records(given: OwnRecords | Mapping[str, Any], dim: int) -> OwnRecords:
    records = OwnRecords(**given) if isinstance(given, Mapping) else given
    table = numbers("own", records.table)
    is_a_table = table.shape == (dim, dim) and np.array_equal(table, table.T)
    if not (is_a_table and np.isfinite(table).all() and table.min() >= 0):
        raise InputError(f"own must hold a semivariogram among the {dim} sites")
    if not all(is_number(size) and 0 < size < math.inf for size in records[1:]):
        raise InputError("own must hold a distance and a number of years")
    return records._replace(table=table)


class VariogramModel(FieldModel):
    own_weight: float | None = None
    own: OwnRecords | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.own is None) != (self.own_weight is None):
            raise InputError("own_weight goes with the pairs' own records, which a fit provides")
        if self.own is not None:
            self.__dict__.update(
                own=_checked_records(self.own, self.dim),
                own_weight=OWN_WEIGHT.checked(self.own_weight),
                parameters=(*self.parameters, OWN_WEIGHT),
            )

    def arguments(self) -> dict[str, Any]:
        if self.own is None:
            return super().arguments()
        own = self.own._asdict() | {"table": self.own.table.tolist()}
        return self.by_distance().arguments() | {"own_weight": self.own_weight, "own": own}

    @property
    def family(self) -> Family:
        return POWER

    def semivariogram_at(self, distance: float) -> float:
        """By distance alone, in a direction of middling range."""
        mean_range = self.range * math.sqrt(self.ratio or 1.0)
        power = POWER.function(np.array(distance), mean_range, self.smooth)
        return float(power) + (self.nugget or 0.0)

    def semivariogram(self, pairs: Ints | None = None) -> Floats:
        values, nugget = self._values_and_nugget(pairs)
        if self.own is None or self.own_weight is None:
            return values + nugget
        own = self.own.table if pairs is None else self.own.table[tuple(pairs.T)]
        unit = self.semivariogram_at(self.own.distance)
        return (1 - self.own_weight) * (values + nugget) + self.own_weight * unit * own

    def field(self, pairs: Ints | None = None) -> GaussianField:
        return self._field_from(self.semivariogram(pairs), 0.0)

    def with_own_records(self, own: OwnRecords, weight: float) -> Self:
        return dataclasses.replace(self, own=own, own_weight=weight)  # type: ignore[type-var]

    def by_distance(self) -> Self:
        if self.own is None:
            return self
        return dataclasses.replace(self, own=None, own_weight=None)  # type: ignore[type-var]

    def among(self, sites: Sequence[int]) -> Self:
        if self.own is None:
            return super().among(sites)
        own = self.own._replace(table=self.own.table[np.ix_(sites, sites)])
        return dataclasses.replace(self, coords=self.coords[list(sites)], own=own)  # type: ignore[type-var]

    def redrawn(self, seed: int) -> Self:
        """A sample's semivariogram is a valid one, and errs as a record does."""
        if self.own is None or not self.own_weight:
            return self
        gamma = self.semivariogram()
        vectors = GaussianVectors(gamma[0][:, None] + gamma[0] - gamma, np.random.default_rng(seed))
        sample = vectors.take(math.ceil(self.own.years / self.own_weight))
        drawn = ((sample[:, :, None] - sample[:, None]) ** 2).mean(axis=0) / 2
        table = drawn / self.semivariogram_at(self.own.distance)
        return self.with_own_records(self.own._replace(table=table), 1 - 1e-6)

"""Values that are observed exactly, missing, or known only to lie below a bound."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """A row a year and a column a site, on any scale.

    In a likelihood, a censored site enters V and every block weight at its bound, and belongs to
    no block. A missing site enters nothing.
    """

    values: Floats  # the bound where censored, and NaN where missing
    is_censored: Bools

    @classmethod
    def uncensored(cls, values: Floats) -> Self:
        return cls(values, np.zeros(values.shape, bool))

    @property
    def is_present(self) -> Bools:
        """Exact or censored."""
        return ~np.isnan(self.values)

    @property
    def is_exact(self) -> Bools:
        return self.is_present & ~self.is_censored

    @property
    def exact_values(self) -> Floats:
        """With NaN where a value is censored, too."""
        return np.where(self.is_censored, np.nan, self.values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Self:
        values = np.asarray(self.values[index], order="C")  # as the kernels take them
        return type(self)(values, self.is_censored[index])

    def with_values(self, values: Floats) -> Self:
        """The same observations on another scale. A NaN makes one missing."""
        return type(self)(values, self.is_censored & ~np.isnan(values))

    def logged(self) -> Self:
        return self.with_values(np.log(self.values))

    def without(self, years: Bools) -> Self:
        """With these rows missing."""
        return self.with_values(np.where(years[:, None], np.nan, self.values))

    def censored_below(self, bounds: Floats | float) -> Self:
        """Forget everything about the values under `bounds`, except that they are."""
        is_below = self.values < bounds
        return type(self)(np.where(is_below, bounds, self.values), self.is_censored | is_below)

    def censored_at_quantile(self, probability: float) -> Self:
        """For values of log z. A probability of 0 censors nothing."""
        return self.censored_below(-math.log(-math.log(probability))) if probability else self


def check_exact_pairs(data: Observations, advice: str) -> None:
    """Refuse data in which censoring leaves nothing to learn the dependence from."""
    has_partner = data.is_present.sum(axis=1) > 1
    if not data.is_exact[has_partner].any():
        raise InputError(f"every value is censored, so dependence cannot be fitted; {advice}")

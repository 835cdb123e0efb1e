"""The distribution of a total, from years that each stand for a chance."""

from typing import Any, NamedTuple, Self

import numpy as np

from maxstable.numerics.arrays import Floats, Ints

_ROUNDING = 1e-12  # of a sum, which must not lift it over a level that it equals
_THINNING_POWER = 0.9  # at 1, each tenfold of the period would keep as many years


class Curve(NamedTuple):
    totals: Floats  # falling
    chances: Floats
    rows: Ints  # of the years that it was made of

    @classmethod
    def of(cls, totals: Floats, chances: Floats) -> Self:
        """Among equal totals, the rarer years come first."""
        rows = np.lexsort((chances, -totals))
        return cls(totals[rows], chances[rows], rows)

    @property
    def exceedances(self) -> Floats:
        """At the middle of each year's step."""
        return np.asarray(np.cumsum(self.chances) - self.chances / 2)

    def levels(self, chances: Any) -> Floats:
        """That are passed with these chances."""
        return np.asarray(np.interp(np.log(chances), np.log(self.exceedances), self.totals))

    def chance(self, levels: Any) -> Floats:
        """Of more than these levels."""
        counts = np.searchsorted(-self.totals, -levels - _ROUNDING * abs(levels))
        passing = np.append(0.0, np.cumsum(self.chances))
        return np.asarray(passing[counts] / passing[-1])

    @property
    def mean(self) -> float:
        return float(self.totals @ self.chances)

    def thinned(self, count: int) -> tuple[Ints, Floats]:
        """About so many rows, spread over all periods, and the chances that they then stand for."""
        wanted = self.chances / np.cumsum(self.chances) ** _THINNING_POWER
        kept_shares = np.minimum(count * wanted / wanted.sum(), 1.0)
        is_kept = np.diff(np.floor(np.cumsum(kept_shares) + 0.5), prepend=0) > 0
        return self.rows[is_kept], self.chances[is_kept] / kept_shares[is_kept]

"""What a station fit found: the value that is stored, and that all else is computed from."""

import functools
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.inference.result import Fit
from maxstable.margins import levels
from maxstable.margins.coefficients import Coefficients, coefficients_of
from maxstable.margins.fitted import Margins
from maxstable.reading.stations import Stations


def checked_period(period: Any) -> float:
    if not (isinstance(period, numbers.Real) and 1 < float(period) <= 1e12):
        raise InputError(f"period must be a number of years above 1, up to 1e12, not {period!r}")
    return float(period)


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    fit: Fit
    pairwise: Fit  # the start of the other methods
    stations: Stations
    marginal: Margins
    agreement: float = math.nan  # the p-value of the gap between the two fits

    @functools.cached_property
    def coefficients(self) -> Coefficients:
        return coefficients_of(self.marginal)

    @property
    def has_trend(self) -> bool:
        return "year" in self.marginal.design.used

    def checked_year(self, year: Any) -> float:
        """By default the record's last."""
        if year is None:
            return self.stations.years[-1]
        if isinstance(year, bool) or not (
            isinstance(year, numbers.Real) and abs(float(year)) < 1e6
        ):
            raise InputError(f"year must be a year, not {year!r}")
        return int(year) if float(year).is_integer() else float(year)  # type: ignore[call-overload]

    @functools.cached_property
    def _known_levels(self) -> dict[tuple[float, float], Any]:
        return {}

    def levels(
        self, periods: Sequence[float], year: float, places: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """A row for each place and period. Those at the stations are remembered."""
        known = self._known_levels if places is None else {}
        places = self.stations.places if places is None else places
        if wanted := [period for period in periods if (period, year) not in known]:
            found = levels.return_levels(self.marginal, wanted, places, year)
            known |= {(period, year): found[:, k] for k, period in enumerate(wanted)}
        values = np.array([known[period, year] for period in periods]).transpose(2, 0, 1)
        whole = [int(period) if float(period).is_integer() else period for period in periods]
        index = pd.MultiIndex.from_product([places.index, whole], names=["site", "period"])
        table = pd.DataFrame(values.reshape(-1, 3), index, ["level", "low", "high"]).reset_index()
        return table.assign(year=year) if self.has_trend else table

"""The climate that a question is about: a year, and any covariates that are set otherwise."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError, is_number
from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.data import Stations
from maxstable.stations.margins import spans
from maxstable.stations.names import listed

_FARTHEST_YEAR = 1e6


class Climate(NamedTuple):
    year: float
    given: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        settings = " and ".join(f"{name} = {value:g}" for name, value in self.given)
        return f"with {settings}" if settings else f"in {self.year:g}"


Time = Climate | float  # a bare year has its own covariates


def as_climate(time: Time) -> Climate:
    return time if isinstance(time, Climate) else Climate(time)


def without_fraction(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)


def checked_year(stations: Stations, year: Any) -> float:
    """By default the record's last."""
    if year is None:
        return stations.years[-1]
    if not (is_number(year) and abs(year) < _FARTHEST_YEAR):
        raise InputError(f"year must be a year, not {year!r}")
    return without_fraction(year)


def _filled(stations: Stations, name: str) -> Floats:
    """In a year of the record in which a site has no value, its nearest covariate will do."""
    table = pd.DataFrame(stations.yearly.values[name], stations.yearly.years)
    if table.shape[1] > 1:
        is_idle = pd.DataFrame(np.isnan(stations.values), stations.years)
        table = table.mask(is_idle.reindex(table.index, fill_value=False), table.ffill().bfill())
    return np.asarray(table.to_numpy())


def covariate(stations: Stations, name: str, times: Sequence[Time]) -> Floats:
    """A row a time, and a column a station or one for all."""
    table = _filled(stations, name)
    row_of = {year: row for row, year in enumerate(stations.yearly.years)}
    values = np.full((len(times), table.shape[1]), np.nan)
    for k, climate in enumerate(map(as_climate, times)):
        if name in dict(climate.given):
            values[k] = dict(climate.given)[name]
        elif climate.year in row_of:
            values[k] = table[row_of[int(climate.year)]]
    return values


def refuse_gaps(stations: Stations, name: str, times: Sequence[Time], is_lacking: Bools) -> None:
    """`is_lacking` is shaped like `covariate`."""
    if not is_lacking.any():
        return
    years = [as_climate(times[k]).year for k in np.flatnonzero(is_lacking.any(axis=1)).tolist()]
    where = ""
    if is_lacking.shape[1] > 1:
        where = (
            f" at {listed((stations.names[j] for j in np.flatnonzero(is_lacking.any(axis=0))), 5)}"
        )
    advice = "add that to the table, or choose other years with --years"
    if len(times) == 1:
        advice = f"give its value, as in --when {name}=1"
    raise InputError(
        f"the covariates lack {name} for {listed(map(str, years), 10)}{where}; {advice}"
    )


def checked_climate(
    stations: Stations, changing: Sequence[str], year: Any, when: Any, option: str = "when"
) -> Climate:
    """`changing` names what the margins' formulas use of the year and its covariates."""
    when = {} if when is None else when
    if not isinstance(when, Mapping):
        raise InputError(f"{option} must give values by name, as in {{'gmst': 1.2}}, not {when!r}")

    given = {}
    spellings = {name.casefold(): name for name in changing}
    for name, value in when.items():
        known = name if name in changing else spellings.get(str(name).casefold())
        if known is None:
            depends = f"depend on {listed(changing)}" if changing else "do not change over time"
            raise InputError(f"{option} names {name!r}, but this fit's margins {depends}")
        if not (is_number(value) and np.isfinite(value)):
            raise InputError(f"{option}[{name!r}] must be a number, not {value!r}")
        given[known] = float(value)

    climate = Climate(checked_year(stations, given.pop("year", year)), tuple(sorted(given.items())))
    for name in changing:
        if name == "year":
            values = np.array([climate.year])
            record = np.array(stations.years)
        else:
            values = covariate(stations, name, [climate])
            record = covariate(stations, name, stations.years)
        spans.check_span(name, values, record, spans.FOR_A_CLIMATE)
    return climate

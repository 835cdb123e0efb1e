"""From values in time to one for each year: as given, or as the maximum of a series."""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import Reading
from maxstable.reading.times import DAY, Times

_MONTH = 31 * DAY
_ALL_MONTHS = tuple(range(1, 13))


def block_years(times: Times, first_month: int | None) -> Ints:
    """A year is named for the calendar year in which it ends."""
    return np.asarray(times.year + ((times.month >= (first_month or 1)) & ((first_month or 1) > 1)))


def wanted_rows(times: Times, reading: Reading) -> Bools:
    if {1, 12} <= set(reading.months) < set(_ALL_MONTHS) and not reading.year_starts:
        first = max(set(_ALL_MONTHS) - set(reading.months)) + 1
        raise InputError(
            f"these months run over the new year; keep them together with --year-starts {first}, "
            "or cut them there with --year-starts 1"
        )
    wanted = (
        np.isin(times.month, reading.months) if reading.months else np.ones(len(times.year), bool)
    )
    if reading.years:
        years = block_years(times, reading.year_starts)
        wanted &= (years >= min(reading.years)) & (years <= max(reading.years))
    return wanted


def step_of(times: Times) -> int | None:
    """The minutes between the values of a series; None for maxima, which keep no rhythm."""
    steps = np.diff(np.unique(times.instant))
    if len(steps) < 10 or not times.month.any():
        return None
    sizes, counts = np.unique(steps, return_counts=True)
    step = int(sizes[counts.argmax()])
    if 3 * (abs(steps - _MONTH) <= 3 * DAY).sum() > len(steps):
        return _MONTH
    return step if step < _MONTH and 3 * counts.max() > len(steps) else None


def _expected(years: Ints, step: int, reading: Reading) -> Floats:
    """The values in a whole block."""
    months = np.array(sorted(set(reading.months or _ALL_MONTHS)))
    if step == _MONTH:
        return np.full(len(years), len(months))
    first = reading.year_starts or 1
    calendar = years[:, None] - ((months >= first) & (first > 1))
    starts = (12 * (calendar - 1970) + months - 1).astype("M8[M]")
    days = ((starts + 1).astype("M8[D]") - starts.astype("M8[D]")).astype(int)
    return np.asarray(days.sum(axis=1) * DAY / step)


class Blocks(NamedTuple):
    """The rows of one site, or those that all sites share."""

    place: Ints  # each row's place among the years
    step: int | None
    least: Floats  # the values that each year needs

    @classmethod
    def of(
        cls, times: Times, years: Ints, reading: Reading, repeated: Callable[[int, int], NoReturn]
    ) -> "Blocks":
        """`repeated` is told the first two rows that cannot both be right."""
        index = np.searchsorted(years, block_years(times, reading.year_starts))
        keys = index if (step := step_of(times)) is None else times.instant
        order = np.argsort(keys, kind="stable")
        clashes = np.flatnonzero(np.diff(keys[order]) == 0)
        # An hour a year comes twice where the clocks go back.
        if len(clashes) > (len(keys) / 1000 if step and step < DAY else 0):
            first = clashes[order[clashes + 1].argmin()]
            repeated(int(order[first]), int(order[first + 1]))
        whole = _expected(years, step, reading) if step else np.ones(len(years))
        return cls(index, step, reading.completeness * whole - 1e-9)

    def maxima(self, values: Floats) -> tuple[Floats, int]:
        """NaN for a block with too few values; and how many of those had any."""
        known, found = ~np.isnan(values), np.full(len(self.least), -np.inf)
        np.maximum.at(found, self.place[known], values[known])
        counts = np.bincount(self.place[known], minlength=len(found))
        is_short = (counts < self.least) & (counts > 0)
        return np.where(is_short | (counts == 0), np.nan, found), int(is_short.sum())

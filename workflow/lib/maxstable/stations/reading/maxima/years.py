"""Years as blocks of time, and the greatest value in each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.errors import Advice, InputError
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.reading.maxima.readings import Readings
from maxstable.stations.reading.maxima.rhythm import MONTH
from maxstable.stations.reading.times import DAY, Times, days_in

_ALL_MONTHS = tuple(range(1, 13))
_ROWS_PER_REPEATED_HOUR = 1000  # at least; an hour a year comes twice where the clocks go back


def _count_for_the_next_year(months: Ints, first_month: int | None) -> Bools:
    """A year is named for the calendar year in which it ends."""
    if first_month in (None, 1):
        return np.zeros(months.shape, bool)
    return np.asarray(months >= first_month)


def block_years(times: Times, first_month: int | None) -> Ints:
    """Without a `first_month`, the file's own holds."""
    is_early = _count_for_the_next_year(times.month, first_month or times.first_month)
    return np.asarray(times.year + is_early)


def wanted_rows(times: Times, reading: ReadOptions) -> Bools:
    has_start = reading.year_starts or times.first_month
    if {1, 12} <= set(reading.months) < set(_ALL_MONTHS) and not has_start:
        first = max(set(_ALL_MONTHS) - set(reading.months)) + 1
        together, cut = Advice(year_starts=first), Advice(year_starts=1)
        raise InputError(
            f"these months run over the new year; keep them together with {together}, or cut them "
            f"there with {cut}",
            together,
            cut,
        )
    is_wanted = np.ones(len(times.year), bool)
    if reading.months:
        is_wanted &= np.isin(times.month, reading.months)
    if reading.years:
        years = block_years(times, reading.year_starts)
        is_wanted &= (years >= min(reading.years)) & (years <= max(reading.years))
    return is_wanted


def _shares(
    years: Ints, block: Ints, durations: Ints, times: Times, reading: ReadOptions
) -> Floats:
    """Of its block, that each row covers. `block` is its place among the years."""
    months = np.array(sorted(set(reading.months or _ALL_MONTHS)))
    is_early = _count_for_the_next_year(months, reading.year_starts or times.first_month)
    days = days_in(years[:, None] - is_early, months, times.calendar).sum(axis=1)
    return np.where(durations == MONTH, 1 / len(months), durations / (DAY * days[block]))


def refuse_repeats(readings: Readings, rows: Ints, when: Callable[[int], str]) -> None:
    """Two of these rows at one time cannot both be right."""
    instants = readings.times.instant[rows]
    order = np.argsort(instants, kind="stable")
    clashes = np.flatnonzero(np.diff(instants[order]) == 0)
    durations = readings.durations
    within_a_day = 0 if durations is None else np.count_nonzero(durations < DAY)
    if len(clashes) <= within_a_day / _ROWS_PER_REPEATED_HOUR:
        return

    clash = clashes[order[clashes + 1].argmin()]
    first, second = rows[order[clash : clash + 2]].tolist()
    spot = readings.spot(second, None)
    other = readings.spot(first, None).seen_from(spot)
    spot.refuse(f"{when(second)} of {readings.names[0]!r} is repeated; it is also in {other}")


class YearlyMaxima(NamedTuple):
    """A row a year, and a column a site."""

    years: Ints
    maxima: Floats  # NaN without any value
    covered: Floats  # the share of the block that has values

    @classmethod
    def of(cls, readings: Readings, reading: ReadOptions) -> "YearlyMaxima":
        rows = np.flatnonzero(wanted_rows(readings.times, reading))
        labels = block_years(readings.times, reading.year_starts)
        is_series = readings.durations is not None
        refuse_repeats(readings, rows, lambda k: "this time" if is_series else f"year {labels[k]}")

        rows = rows[np.argsort(labels[rows], kind="stable")]
        years, begins, block = np.unique(labels[rows], return_index=True, return_inverse=True)
        values = readings.values[rows]
        if not len(rows):
            return cls(years, values, values)

        shares = np.ones(len(rows))
        if readings.durations is not None:
            shares = _shares(years, block, readings.durations[rows], readings.times, reading)
        covered = np.add.reduceat(~np.isnan(values) * shares[:, None], begins)
        return cls(years, np.fmax.reduceat(values, begins), covered)

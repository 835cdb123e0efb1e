"""Which columns of a table of maxima hold the time, the site and the values."""

import re

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Ints
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.evidence import NEARLY_UNIQUE, Columns, narrowed
from maxstable.stations.reading.stamps import stamp

LATEST_YEAR = 2400

# A table with more rows than this, and more of them a year, holds a series and no maxima.
_FEWEST_IN_A_SERIES = 40
_FEWEST_IN_A_YEAR = 5

_FEWEST_DATES = 5
_NO_VALUES = {"remark", "year", "date", "site", "lon", "lat"}


def _headed_times(columns: Columns) -> list[int]:
    """The columns of years or those of dates, whichever suit."""
    headed_dates = columns.headed("date")
    years = [k for k in columns.headed("year") if columns.share(k, stamp) > 0.5]
    if not years and not headed_dates:
        years = columns.headed("year")
    dates = narrowed(headed_dates, columns.holds_dates)
    dates = dates + [k for k in columns.headed("day") if columns.holds_dates(k)]
    if not (years and dates):
        return years or dates

    # Beside dates, a column of years names the blocks, unless it is one of a series' many rows.
    is_long = len(columns.table) > _FEWEST_IN_A_SERIES
    is_series = is_long and _rows_a_year(columns, years[0]) > _FEWEST_IN_A_YEAR
    needs_months = columns.reading.year_starts or columns.reading.months
    return dates if is_series or needs_months else years


def _guessed_times(columns: Columns) -> list[int]:
    free = [k for k in _unclaimed(columns) if not has_role(columns, k)]
    years = [k for k in free if columns.holds_years(k) and runs_like_years(columns, k)]
    guesses = years or [k for k in free if columns.holds_dates(k) and _is_no_name(columns, k)]
    if len(guesses) == 1 and (columns.table.names[guesses[0]] or guesses[0]):
        columns.note(guesses[0], "the year")
    return guesses


def time_column(columns: Columns) -> int | None:
    if "year" in columns.given:
        return columns.given["year"]
    candidates = _headed_times(columns) or _guessed_times(columns)
    if not candidates:
        return None
    first, *others = (columns.table.codes[:, k] for k in candidates)
    if any(not np.array_equal(other, first) for other in others):
        columns.ask("year", candidates)
    return candidates[0]


def _unclaimed(columns: Columns) -> list[int]:
    """Those that are neither a known site's nor named by the user."""
    return [k for k in columns.all if not columns.is_a_site(k) and k not in columns.given.values()]


def has_role(columns: Columns, k: int) -> bool:
    return bool(headings.roles(columns.table.names[k]) & {"site", "value", "y", "lon", "lat"})


def _rows_a_year(columns: Columns, year: int) -> float:
    keys = columns.groups(year).astype(np.int64)
    for k in columns.headed("site")[:1]:
        keys = keys * len(columns.table) + columns.groups(k)
    return len(keys) / len(pd.unique(keys))


def _is_no_name(columns: Columns, k: int) -> bool:
    """Eight digits may be a station's number as well as a date."""
    return columns.is_text(k) or len(pd.unique(columns.table.codes[:, k])) >= _FEWEST_DATES


def runs_like_years(columns: Columns, k: int) -> bool:
    """Floods of one or two thousand look like years too, but are scattered."""
    values = columns.numbers(k)
    if np.isnan(values).any():
        return columns.is_text(k) or k == 0

    distinct = np.unique(values)
    if len(distinct) >= 3 and np.median(np.diff(distinct)) == 1 and distinct[-1] < LATEST_YEAR:
        return True

    steps = np.diff(values)
    is_first = k == 0 or (k == 1 and not columns.table.names[0])
    return bool(is_first and (columns.known or (steps > 0).all() or (steps < 0).all()))


def runs_in_turn(columns: Columns, k: int) -> bool:
    """Whether it counts up by one and starts again, within the numbers of the months."""
    values = columns.numbers(k)
    steps = np.diff(values)
    is_in_turn = (steps == 1) | (values[1:] == np.min(values))
    return bool(np.isin(values, range(1, 13)).all() and is_in_turn.all())


def are_hours_in_steps(columns: Columns, k: int) -> bool:
    """Such as 6, 12 and 18, or 0000 and 1200. Sites are numbered from 1, and one by one."""
    values = np.unique(columns.numbers(k))
    hours = values / 100 if values.max() > 24 else values
    if len(hours) < 2 or not np.isin(hours, range(25)).all():
        return False
    steps = np.unique(np.diff(hours))
    return len(steps) == 1 and bool(steps[0] >= 3 or hours[0] == 0)


def _repeats(groups: Ints) -> bool:
    """Whether a third of the rows or more are in a group that an earlier row is in."""
    return bool(3 * (groups.max() + 1) <= 2 * len(groups))


class _SiteSearch:
    """For the column of names in a long table. `times` are the columns that give the time."""

    def __init__(self, columns: Columns, times: list[int]) -> None:
        self.columns = columns
        self.times = times
        self._time_groups = columns.combinations(times)
        self.times_repeat = _repeats(self._time_groups)

    def completes_the_key(self, k: int) -> bool:
        """Whether it tells apart the rows that share a time."""
        if self._time_groups.max() + 1 == len(self._time_groups):
            return True
        count = len(self._time_groups)
        keys = self._time_groups * count + self.columns.groups(k)
        return len(pd.unique(keys)) > NEARLY_UNIQUE * count

    def headed(self) -> list[int]:
        columns = self.columns
        others = [k for k in columns.headed("site") if k not in self.times]
        is_one_time = bool(self.times) and not self._time_groups.any()
        return [k for k in others if is_one_time or _repeats(columns.groups(k))]

    def _may_hold_names(self, k: int) -> bool:
        columns = self.columns
        table = columns.table
        if k in self.times or "remark" in headings.roles(table.names[k]):
            return False
        is_a_kind = headings.roles(table.names[k]) & {"kind", "layer"}
        is_molten = table.names[k] == "variable"  # as pandas and R call former headings
        if is_a_kind and not (columns.holds_sites(k) if columns.known else is_molten):
            return False
        if table.cells.blank[table.codes[:, k]].any():
            return False
        if not (columns.is_text(k) or (self.times_repeat and columns.is_whole(k))):
            return False
        has_days = any(map(columns.holds_dates, self.times)) or bool(columns.headed("day"))
        if has_days and are_hours_in_steps(columns, k) and not columns.holds_sites(k):
            return False
        groups = columns.groups(k)
        return bool(_repeats(groups) and groups.any() and self.completes_the_key(k))

    def guessed(self) -> list[int]:
        if not self.times:
            return []
        columns = self.columns
        guesses = [k for k in _unclaimed(columns) if self._may_hold_names(k)]
        if self.times_repeat and columns.is_headed_by_sites:
            return [k for k in guesses if columns.holds_sites(k) and not runs_in_turn(columns, k)]
        if self.times_repeat:
            return guesses
        # Dates of peaks hardly repeat; then each name has a row a year.
        return [k for k in guesses if columns.holds_sites(k) or len(columns.all) <= 3]


def has_site_column(columns: Columns, times: list[int], may_guess: bool) -> bool:
    if columns.headed("site"):
        return True
    if not any(columns.is_text(k) or columns.is_whole(k) for k in columns.all if k not in times):
        return False
    search = _SiteSearch(columns, times)
    guesses = search.guessed()
    is_known = any(columns.holds_sites(k) and columns.is_text(k) for k in guesses)
    return is_known or bool(guesses and may_guess and search.times_repeat)


def site_column(columns: Columns, times: list[int]) -> int | None:
    """The column of names in a long table; None for a wide one."""
    if "site" in columns.given and not columns.counts_rows(columns.given["site"]):
        return columns.given["site"]
    search = _SiteSearch(columns, times)
    if not search.times_repeat and columns.is_headed_by_sites:
        return None

    headed = search.headed()
    candidates = narrowed(headed or search.guessed(), columns.holds_sites, search.completes_the_key)
    if not candidates:
        return None
    first, *others = map(columns.groups, candidates)
    if any(not np.array_equal(other, first) for other in others):
        columns.ask("site", candidates)

    names = columns.table.names
    if not first.any():  # in one of many files, each of which must be named alike
        candidates = narrowed(candidates, lambda k: not re.search("(?i)nam|nom", names[k]))
    candidates = narrowed(candidates, lambda k: re.match("(?i)site|station", names[k]))
    if not headed:
        candidates = narrowed(candidates, columns.is_text)
        columns.note(candidates[0], "the site")
    return candidates[0]


def value_column(columns: Columns, free: list[int]) -> int:
    if "value" in columns.given:
        return columns.given["value"]
    names = columns.table.names
    free = [k for k in free if not headings.roles(names[k]) & _NO_VALUES]
    headed = [k for k in free if k in columns.headed("value")]
    numeric = [k for k in free if k in headed or not (columns.is_text(k) or columns.counts_rows(k))]

    has_rival = any(k not in headed and headings.sounds_measured(names[k]) for k in numeric)
    candidates = headed if headed and not has_rival else numeric
    if len(candidates) != 1:
        columns.ask("value", candidates, "the values")
    if len(numeric) > 1 or not headed:
        columns.note(candidates[0], "the values")
    return candidates[0]

"""The time of each row of a table."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.stations.reading.headings import roles
from maxstable.stations.reading.stamps import month_named, stamps, stamps_of_moments
from maxstable.stations.reading.table import Table

DAY = 1440  # minutes
_INVALID = -1
_DAYS = np.array([31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # from an unknown month on

# Numbers between these are a spreadsheet's dates.
_EPOCH = np.datetime64("1899-12-30T00:00")  # its day 0
_LAST_YEAR = 10_000
_LAST_YEAR_UNDER_A_DATE_S_HEADING = 3000
_LAST_DAY = 110_000  # in 2201


class Times(NamedTuple):
    """One for each row. A month or day of 0 is unknown."""

    year: Ints
    month: Ints
    day: Ints
    minute: Ints
    unclear: int | None = None  # a row whose day and month could be the other way round
    first_month: int | None = None  # of the year, where the file implies one
    calendar: str = "standard"  # as the CF conventions name them

    @property
    def instant(self) -> Ints:
        """In minutes, with 31 days in each month, which suits every calendar."""
        days = (self.year.astype(np.int64) * 12 + self.month) * 31 + self.day
        return np.asarray(days * DAY + self.minute)

    @property
    def exist(self) -> Bools:
        """False on such days as 30 February."""
        return np.asarray(self.day <= days_in(self.year, self.month, self.calendar))

    def take(self, rows: Ints | Bools | slice) -> "Times":
        year, month, day, minute = (field[rows] for field in self[:4])
        return self._replace(year=year, month=month, day=day, minute=minute, unclear=None)


def days_in(years: Ints, months: Ints, calendar: str) -> Ints:
    if calendar == "360_day":
        return np.full(np.broadcast(years, months).shape, 30)
    is_leap: Any = years % 4 == 0
    if calendar in ("noleap", "all_leap"):
        is_leap = np.full_like(is_leap, calendar == "all_leap")
    elif calendar != "julian":
        is_leap &= (years % 100 != 0) | (years % 400 == 0)
    return np.asarray(_DAYS[months] + (is_leap & (months == 2)))


def _are_day_numbers(values: Floats, heading: str) -> bool:
    kinds = roles(heading)
    if "year" in kinds and np.ptp(values) < 2 * len(values):  # a long simulation's
        return False
    last_year = _LAST_YEAR_UNDER_A_DATE_S_HEADING if "date" in kinds else _LAST_YEAR
    return bool(values.min() > 0 and last_year < values.max() < _LAST_DAY)


def _stamps(table: Table, column: int, distinct: Ints) -> Ints:
    """The fields of a `Stamp`, in a row for each distinct cell."""
    values = table.cells.values(distinct)
    if _are_day_numbers(values, table.names[column]):
        table.notes.append(
            f"The numbers in column {table.names[column]!r} were read as a spreadsheet's dates, "
            "with day 1 in 1900."
        )
        moments = _EPOCH + np.round(values * DAY).astype("timedelta64[m]")
        return stamps_of_moments(pa.array(moments.astype("datetime64[s]")))

    fields = stamps(table.cells.strings.take(distinct))
    is_wrong = fields[:, 0] < 0
    if is_wrong.any():
        row = int(np.isin(table.codes[:, column], distinct[is_wrong]).argmax())
        cause = f"{table.text(row, column)[:40]!r} is not a year, or a date with a four-digit year"
        table.refuse(row, column, cause)
    return fields


def _is_the_day(field: Ints, other: Ints) -> bool:
    """If it goes past 12; or if it is always 1 and the other varies, as in a monthly series."""
    is_monthly = (field == 1).all() and len(np.unique(other)) > 2 and (other <= 12).all()
    return bool((field > 12).any() or is_monthly)


def _dates(table: Table, column: int) -> Times:
    """All of a column's dates must have the day and the month the same way round."""
    which, distinct = table.distinct(column)
    year, month, day, minute, swaps = _stamps(table, column, distinct).astype(np.int32).T
    may_swap = swaps > 0

    unclear = None
    if _is_the_day(month[may_swap], day[may_swap]):
        month, day = np.where(may_swap, day, month), np.where(may_swap, month, day)
    elif not _is_the_day(day[may_swap], month[may_swap]):
        is_unclear = may_swap & (day != month)
        unclear = int(is_unclear[which].argmax()) if is_unclear.any() else None

    # Beside 1990-91, or in a run of their like, 2003-04 is a season and no month.
    has_month = month > 0
    if not day.any() and ((year + 1) % 100 == month)[has_month].all():
        month = np.zeros_like(month)

    is_wrong = (month > 12) | (day > 31)
    if is_wrong.any():
        row = int(is_wrong[which].argmax())
        table.refuse(row, column, f"{table.text(row, column)!r} is not a date like the others")
    return Times(year[which], month[which], day[which], minute[which], unclear)


def _part_in(text: str, role: str) -> int:
    """A month, a day, or an hour in minutes."""
    is_number = text.isdecimal() and len(text) < 4
    if role == "hour":
        clock = re.search(r"(\d\d?)[:.h](\d\d)", text) or re.fullmatch(r"(\d\d?)(\d\d)", text)
        if clock:
            return 60 * int(clock[1]) + int(clock[2])
        hour = re.fullmatch(r"(\d\d?) ?\D*", text)
        return 60 * int(hour[1]) if hour else 0
    if is_number:
        return int(text)
    if role == "month":
        return (month_named(text.casefold()) or _INVALID) if text else 0
    return _INVALID


def _part(table: Table, column: int, role: str, most: int) -> Ints:
    which, distinct = table.distinct(column)
    parts = [_part_in(text, role) for text in table.cells.texts(distinct)]
    values = np.array(parts, np.int32)[which]
    is_wrong = (values == _INVALID) | (values > most)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        table.refuse(row, column, f"{table.text(row, column)[:40]!r} is not a valid {role}")
    return values


def _with_months(times: Times, table: Table, parts: dict[str, int]) -> Times:
    """From columns of months and days, or from one of the days of the year."""
    if "month" in parts:
        month = _part(table, parts["month"], "month", 12)
        day = _part(table, parts["day"], "day", 31) if "day" in parts else times.day
        return times._replace(month=month, day=day)
    if "day" in parts:
        days = _part(table, parts["day"], "day", 366)
        dates = pd.DatetimeIndex((times.year - 1970).astype("M8[Y]") + (days - 1).astype("m8[D]"))
        return times._replace(month=dates.month.to_numpy(), day=dates.day.to_numpy())
    return times


def read_times(table: Table, column: int | None, parts: dict[str, int]) -> Times:
    """`parts` has any columns of months, days and hours. With no column, rows are numbered."""
    if column is None:
        zeros = np.zeros(len(table), np.int32)
        return Times(np.arange(1, len(table) + 1), zeros, zeros, zeros)

    times = _dates(table, column)
    if not times.month.any():
        times = _with_months(times, table, parts)
    elif "day" in parts and (times.day <= 1).all():  # the dates stand for months
        times = times._replace(day=_part(table, parts["day"], "day", 31))
    if "hour" in parts and not times.minute.any():
        times = times._replace(minute=_part(table, parts["hour"], "hour", DAY))
    return times._replace(first_month=table.first_month)

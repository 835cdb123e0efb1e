"""Years and dates, however they are written."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats, Ints
from maxstable.reading.headings import roles
from maxstable.reading.table import Table

DAY = 1440  # minutes
_MONTHS = (
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckt]t", "nov", "d[eéi][cz]"),
)
_YEAR = r"(?<!\d)([12]\d{3})"
_CLOCK = r"(?:[T ]+(\d\d?):(\d\d)(?:[:.\d]*\s*([ap]m))?)?"
_YEAR_FIRST = re.compile(rf"{_YEAR}([-/.])(\d\d?)\2(\d\d?)(?!\d){_CLOCK}", re.I | re.A)
_YEAR_LAST = re.compile(rf"(?<!\d)(\d\d?)([-/.]) ?(\d\d?)\2 ?{_YEAR}(?!\d){_CLOCK}", re.I | re.A)
_PACKED = re.compile(rf"{_YEAR}([01]\d)([0-3]\d)(?:([0-2]\d):?([0-5]\d)?)?(?!\d)", re.A)
_EPOCH = np.datetime64("1899-12-30T00:00")  # a spreadsheet's day 0
_LAST_YEAR, _LAST_DAY = 10_000, 110_000
Stamp = tuple[int, int, int, int, int]  # year, month, day, minute, and 1 if those two may swap


class Times(NamedTuple):
    """One for each row. A month or day of 0 is unknown."""

    year: Ints
    month: Ints
    day: Ints
    minute: Ints
    unclear: int | None = None  # a row whose day and month could be the other way round

    @property
    def instant(self) -> Ints:
        """In minutes, with 31 days in each month, which suits every calendar."""
        days = (self.year.astype(np.int64) * 12 + self.month) * 31 + self.day
        return np.asarray(days * DAY + self.minute)

    def take(self, rows: Ints | slice) -> "Times":
        return Times(self.year[rows], self.month[rows], self.day[rows], self.minute[rows])


def _minutes(hour: str | None, minute: str | None, half: str | None = None) -> int:
    hours = int(hour or 0) if not half else int(hour or 0) % 12 + 12 * (half.lower() == "pm")
    return 60 * hours + int(minute or 0)


def _month(text: str) -> int:
    return next((k for k, m in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({m})", text)), 0)


def stamp(text: str) -> Stamp | None:
    if re.fullmatch(r"\d{1,5}([.,]0+)?", text, re.ASCII):
        return int(re.split("[.,]", text)[0]), 0, 0, 0, 0
    if found := _YEAR_FIRST.search(text):
        return int(found[1]), int(found[3]), int(found[4]), _minutes(*found.group(5, 6, 7)), 0
    if found := _YEAR_LAST.search(text):
        clock = _minutes(*found.group(5, 6, 7))
        return int(found[4]), int(found[3]), int(found[1]), clock, int(found[2] != ".")
    if re.fullmatch(r"\d+[.,]\d+", text):
        return None
    if found := _PACKED.search(text):
        return int(found[1]), int(found[2]), int(found[3]), _minutes(found[4], found[5]), 0
    if not (found := re.search(rf"{_YEAR}(?!\d)", text, re.ASCII)):
        return None
    year, rest = int(found[1]), f"{text[: found.start()]} {text[found.end() :]}".casefold()
    if month := _month(rest):
        day, hour = re.search(r"(?<![\d:])\d\d?(?![\d:])", rest), re.search(r"(\d+):(\d+)", rest)
        return year, month, int(day[0]) if day else 0, _minutes(*hour.groups()) if hour else 0, 0
    # 1962-07 is a month, but 1962/63 is a season.
    month = int(found[1]) if (found := re.fullmatch(r" -(0[1-9]|1[0-2])", rest)) else 0
    return year, month, 0, 0, 0


def _day_numbers(values: Floats) -> Ints:
    moments = pd.DatetimeIndex(_EPOCH + np.round(values * DAY).astype("timedelta64[m]"))
    clock = 60 * moments.hour + moments.minute
    return np.column_stack([moments.year, moments.month, moments.day, clock, 0 * clock])


def _stamps(table: Table, column: int, distinct: Ints) -> Ints:
    values, kinds = table.cells.values(distinct), roles(table.names[column])
    least = _LAST_YEAR if "date" not in kinds else 3000
    in_years = "year" in kinds and np.ptp(values) < 2 * len(values)
    if values.min() > 0 and least < values.max() < _LAST_DAY and not in_years:
        table.notes.append(
            f"The numbers in column {table.names[column]!r} were read as a spreadsheet's dates, "
            "with day 1 in 1900."
        )
        return _day_numbers(values)
    stamps = [stamp(text) for text in table.cells.texts(distinct)]
    if None in stamps:
        row = int((table.codes[:, column] == distinct[stamps.index(None)]).argmax())
        cause = f"{table.text(row, column)[:40]!r} is not a year, or a date with a four-digit year"
        table.refuse(row, column, cause)
    return np.array(stamps)


def _part(table: Table, column: int, role: str, most: int) -> Ints:
    """A column of months, days or hours; the last in minutes."""

    def value(text: str) -> int:
        clock = re.search(r"(\d\d?):(\d\d)", text) or re.fullmatch(r"(\d\d?)(\d\d)", text)
        if clock and role == "hour":
            return _minutes(*clock.groups())
        if text.isdecimal() and len(text) < 4:
            return int(text) * (60 if role == "hour" else 1)
        return (_month(text.casefold()) or -1) if role == "month" and text else -(role == "day")

    which, distinct = pd.factorize(table.codes[:, column])
    values = np.array([value(text) for text in table.cells.texts(distinct)], np.int32)[which]
    if (wrong := (values < 0) | (values > most)).any():
        row = int(wrong.argmax())
        table.refuse(row, column, f"{table.text(row, column)[:40]!r} is not a valid {role}")
    return values


def read_times(table: Table, column: int | None, parts: dict[str, int]) -> Times:
    """`parts` has any columns of months, days and hours. With no column, rows are numbered."""
    zeros = np.zeros(len(table), np.int32)
    if column is None:
        return Times(np.arange(1, len(table) + 1), zeros, zeros, zeros)
    which, distinct = pd.factorize(table.codes[:, column])
    year, month, day, minute, swaps = _stamps(table, column, distinct).astype(np.int32).T
    unclear = None
    if (swaps * month > 12).any():
        month, day = np.where(swaps, day, month), np.where(swaps, month, day)
    elif not (swaps * day > 12).any() and (doubt := (swaps > 0) & (day != month)).any():
        unclear = int(doubt[which].argmax())
    if ((year + 1) % 100 == month)[day == 0].all() and not day.any():
        month = 0 * month  # seasons, such as 2003-04
    if (wrong := (month > 12) | (day > 31)).any():
        row = int(wrong[which].argmax())
        table.refuse(row, column, f"{table.text(row, column)!r} is not a date like the others")
    year, month, day, minute = (part[which] for part in (year, month, day, minute))
    if not month.any() and "month" in parts:
        month = _part(table, parts["month"], "month", 12)
        day = _part(table, parts["day"], "day", 31) if "day" in parts else day
    elif not month.any() and "day" in parts:
        days = _part(table, parts["day"], "day", 366)
        dates = pd.DatetimeIndex((year - 1970).astype("M8[Y]") + (days - 1).astype("m8[D]"))
        month, day = dates.month.to_numpy(), dates.day.to_numpy()
    if "hour" in parts and not minute.any():
        minute = _part(table, parts["hour"], "hour", DAY)
    return Times(year, month, day, minute, unclear)

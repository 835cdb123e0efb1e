"""Calendars laid across: a column a month, a day or an hour. They are stacked into one column."""

import dataclasses
import itertools
import re
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Ints
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.keys import time_column
from maxstable.stations.reading.limits import MOST_CELLS, check_limit
from maxstable.stations.reading.stamps import month_called
from maxstable.stations.reading.table import ADDED, Table
from maxstable.stations.reading.times import Times, read_times

_FEWEST_MONTHS = 3
_NUMBERED = re.compile(r"(\D*?)(\d\d?)((?::?00)?\D*)")
_RANGES = {
    "day": [list(range(1, 32))],
    "month": [list(range(1, 13))],
    "hour": [list(range(24)), list(range(1, 25))],
}
_WORDS = {"day": "d|day", "month": "m|mon?|month|mes|mois|monat", "hour": "h|hr|hour|(00)?(utc|z)?"}
_WIDEST = 400  # columns; a wider table is no calendar

# Headings alike but for a number: what they share, and the number of each column.
_Set = tuple[str, dict[int, int]]


class Calendar(NamedTuple):
    role: str  # of its columns
    numbers: dict[int, int]  # of the month, day or hour in each
    others: list[int]  # columns laid across beside those, such as their flags


def _are_in_turn(months: list[int]) -> bool:
    return all(later == earlier % 12 + 1 for earlier, later in itertools.pairwise(months))


def _make_a_year(months: list[int]) -> bool:
    """All twelve in any order, or a season's in turn."""
    is_a_season = _FEWEST_MONTHS <= len(months) < 12 and _are_in_turn(months)
    return is_a_season or sorted(months) in _RANGES["month"]


def _named_months(columns: Columns) -> list[_Set]:
    """Each set of headings that differ only in the name of a month, as in P_JAN."""
    styles: dict[str, dict[int, int]] = {}
    for k, name in enumerate(columns.table.names):
        words = re.findall(r"[^\W\d_]+|\d+", name.casefold())
        for place, word in enumerate(words):
            if month := month_called(word):
                styles.setdefault(" ".join(words[:place] + words[place + 1 :]), {})[k] = month

    return [(style, found) for style, found in styles.items() if _make_a_year([*found.values()])]


def _numbered(columns: Columns, role: str) -> list[_Set]:
    """Each set of headings that differ only in the number of a month, day or hour."""
    if not columns.table.has_header:
        last = columns.all[-31:] if role == "day" and len(columns.all) > 32 else []
        return [("", dict(zip(last, range(1, 32), strict=True)))] if last else []
    styles: dict[str, dict[int, int]] = {}
    for k, name in enumerate(columns.table.names):
        if match := _NUMBERED.fullmatch(name):
            styles.setdefault(headings.heading(match[1] + match[3]), {})[k] = int(match[2])
    return [each for each in styles.items() if sorted(each[1].values()) in _RANGES[role]]


def _lacks_the_last_days(columns: Columns, times: Times, days: dict[int, int]) -> bool:
    """Whether 31 April and its like are all blank or all alike, as they are not at 31 sites."""
    is_short = ~times._replace(day=np.full_like(times.day, 31)).exist
    return len(set(columns.table.codes[is_short, max(days, key=days.__getitem__)].tolist())) == 1


def _finest_part(columns: Columns, times: Times) -> str:
    if columns.headed("hour") or times.minute.any():
        return "hour"
    has_days = (times.day > 1).any() or (columns.headed("day") and times.month.any())
    return "day" if has_days else "month" if times.month.any() else "year"


def _candidates(columns: Columns) -> tuple[str, list[_Set]]:
    """Numbered headings are sites', unless they go on where the rows' times leave off."""
    if named := _named_months(columns):
        return "month", named
    if not any(_numbered(columns, role) for role in _RANGES):
        return "", []
    time = time_column(columns)
    if time is None:
        return "", []
    parts = {role: k for role, k in columns.parts_of_time(time).items() if role != "hour"}
    times = read_times(columns.table, time, parts)
    role = {"year": "month", "month": "day", "day": "hour"}.get(_finest_part(columns, times), "")

    def is_plausible(style: str, numbers: dict[int, int]) -> bool:
        if columns.table.has_header and columns.headed("site"):
            return True
        if style and re.fullmatch(_WORDS[role], style):
            return True
        return role == "day" and _lacks_the_last_days(columns, times, numbers)

    found = _numbered(columns, role) if role else []
    return role, [each for each in found if is_plausible(*each)]


def calendar_in(columns: Columns) -> Calendar | None:
    if len(columns.all) > _WIDEST:
        return None
    role, found = _candidates(columns)
    if not columns.headed("site"):
        found = [each for each in found if 2 * sum(map(columns.is_a_site, each[1])) < len(each[1])]
    if not found:
        return None

    def holds_values(style: str, numbers: dict[int, int]) -> bool:
        is_remark = "remark" in headings.roles(style) or re.fullmatch("f|q|flag|status", style)
        return not is_remark and not any(map(columns.is_text, numbers))

    given = columns.given.get("value")
    rivals = [numbers for _, numbers in found if given in numbers]
    rivals = rivals or [numbers for style, numbers in found if holds_values(style, numbers)]
    if given is not None and not any(given in numbers for numbers in rivals):
        return None  # the user asks for a total, or the like
    if len(rivals) > 1:
        columns.ask("value", [min(numbers) for numbers in rivals], "the first of the values")
    if given is not None and len(found) == 1:
        name = columns.table.names[given]
        columns.table.notes.append(
            f"Only the column {name!r} was read, and not each {role}'s; leave out --column value "
            "for maxima over them all."
        )
        return None
    if not rivals:
        return None
    others = [k for _, numbers in found for k in numbers if k not in rivals[0]]
    return Calendar(role, rivals[0], others)


def _calendar_years(columns: Columns, first_month: int) -> tuple[int, Ints]:
    """For rows that run over the new year: the column of their years, and those they begin in."""
    time = time_column(columns)
    if time is None:
        columns.ask("year", [])
    years = read_times(columns.table, time, {}).year
    names_both = columns.table.passes(time, re.compile(r"\d{4}\s*[-/–]\s*\d").search)
    columns.table.notes.append(
        f"Each row is a year that begins in month {first_month}, and is named for its end."
    )
    return time, np.where(names_both, years, years - 1)


def _stack(table: Table, calendar: Calendar) -> Table:
    across = list(calendar.numbers)
    kept = [k for k in range(len(table.names)) if k not in {*across, *calendar.others}]
    check_limit(table.source, len(table) * len(across) * (len(kept) + 2), MOST_CELLS, "cells")

    first = min(calendar.numbers.values()) if calendar.role == "hour" else 0
    numbers = [str(number - first) for number in calendar.numbers.values()]
    cells, codes = table.cells.extended([calendar.role, "value", *numbers])
    rows = np.repeat(np.arange(len(table)), len(across))
    body = np.empty((len(rows), len(kept) + 2), np.int32, order="F")
    body[:, :-2] = table.codes[:, kept][rows]
    body[:, -2] = np.tile(codes[2:], len(table))
    body[:, -1] = table.codes[:, across].ravel()
    return dataclasses.replace(
        table,
        cells=cells,
        head=np.append(table.head[kept], codes[:2]),
        codes=body,
        rows=np.append(table.rows[rows], table.rows[-1]),
        columns=np.append(table.columns[kept], [ADDED, table.columns[across[0]]]),
        names=[*(table.names[k] for k in kept), calendar.role, "value"],
        stacked_from=np.tile(table.columns[across], len(table)),
    )


def _without_summaries(columns: Columns, calendar: Calendar) -> Columns:
    """Totals and the like follow the calendar, and have no role."""
    table = columns.table
    roles = headings.KEYS | {"kind", "layer", "elevation"}
    kept = [
        k
        for k, name in enumerate(table.names)
        if k <= max(*calendar.numbers, *calendar.others)
        or headings.roles(name) & roles
        or k in columns.given.values()
        or columns.is_text(k)
    ]
    return columns.of(table.select(kept))


def stacked(columns: Columns, calendar: Calendar) -> Columns:
    """With a column of the months, days or hours, and last one of the values."""
    columns = _without_summaries(columns, calendar)
    table = _stack(columns.table, calendar)

    numbers = list(calendar.numbers.values())
    if calendar.role == "month" and _are_in_turn(numbers) and numbers != sorted(numbers):
        time, begins = _calendar_years(columns, numbers[0])
        years = begins[:, None] + (np.array(numbers) < numbers[0])
        column = table.names.index(columns.table.names[time])
        table = table.with_values(column, years.ravel().astype(float))
        table = dataclasses.replace(table, first_month=numbers[0])

    stack = columns.of(table)
    stack.given |= {calendar.role: len(table.names) - 2, "value": len(table.names) - 1}
    if calendar.role == "month" and columns.headed("month"):
        raise InputError(f"{table.source} has months both down and across; remove one of the two")
    return stack

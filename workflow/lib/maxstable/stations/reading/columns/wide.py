"""Tables with a row for each time and a column a site."""

import re

import numpy as np

from maxstable.stations.names import listed
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.kinds import single_kinds
from maxstable.stations.reading.columns.layout import Layout
from maxstable.stations.reading.limits import UnreadError

_FEWEST_NUMBERS = 5  # a column of words with fewer holds remarks


def _holds_remarks(columns: Columns, k: int) -> bool:
    if headings.roles(columns.table.names[k]) & {"remark", "year", "date"}:
        return True
    return bool(columns.is_text(k) and np.isfinite(columns.numbers(k)).sum() < _FEWEST_NUMBERS)


def _refuse_quantities(columns: Columns, values: list[int]) -> None:
    """One station's durations or variables are no network."""
    names = [columns.table.names[k] for k in values]
    if len(names) < 2 or any(map(columns.is_a_site, values)):
        return
    are_durations = all(map(headings.is_a_duration, names))
    are_variables = (
        all(map(headings.quantity, names)) and len(set(map(headings.quantity, names))) > 1
    )
    if are_durations or are_variables:
        raise UnreadError(
            f"{columns.table.source}: {listed(map(repr, names))} are different "
            f"{'durations' if are_durations else 'quantities'}, and no sites; give a file for each "
            "site, or add a column 'site', and choose one with --column value"
        )


def wide_layout(columns: Columns, time: int | None, parts: dict[str, int]) -> Layout:
    table = columns.table
    keys = [] if time is None else [time, *parts.values()]
    kinds = single_kinds(columns, keys, has_site=False)
    values = []
    ignored = []
    for k in [k for k in columns.all if k != time and k not in parts.values()]:
        name = table.names[k]
        if columns.is_a_site(k):
            values.append(k)
        elif columns.counts_rows(k) or (k == 0 and not name):
            time = k if time is None else time
            ignored.append(name or None)
        elif (
            time is None and k == 0 and columns.is_text(k) and "remark" not in headings.roles(name)
        ):
            time = k  # which is then refused, with the reason
        elif _holds_remarks(columns, k):
            ignored.append(name)
        else:
            values.append(k)

    if names := listed(repr(name) for name in ignored if name is not None):
        table.notes.append(f"These columns hold remarks or row numbers, and are no sites: {names}.")
    _refuse_quantities(columns, values)
    name = "a row for each time and a column a site"
    return Layout(table, name, time, columns.needed_parts(keys, parts), None, values, None, kinds)


def refuse_undated(columns: Columns) -> None:
    """A table with no years is taken as a column a site only if nothing speaks against it."""
    table = columns.table
    for k in columns.all[:3]:
        has_gaps = table.cells.blank[table.codes[:, k]].any()
        if has_gaps or columns.is_a_site(k) or columns.counts_rows(k):
            continue
        distinct = columns.groups(k).max() + 1
        is_worded = columns.is_text(k) and columns.share(k, re.compile(r"\d+\W\d+").search) < 0.5
        holds_names = is_worded or k in columns.headed("site")
        if holds_names and distinct == len(table):
            cause = "these look like names, with a row a site; then head the other columns by year"
            table.refuse(0, k, f"{cause}, or name the column of years with --column year=HEADING")

        # A long table, whose column of years was not recognised.
        runs = np.count_nonzero(np.diff(table.codes[:, k])) + 1
        is_grouped = 1 < distinct <= len(table) / 5 and (holds_names or runs == distinct)
        if is_grouped and len(columns.all) <= 4:
            columns.ask("year", [])

"""Columns that say what kind of thing a row's value is: a variable, a duration, a member."""

import functools
import math
import re
import shlex
from collections.abc import Collection, Sequence
from typing import NoReturn

import pandas as pd

from maxstable.errors import Advice, InputError
from maxstable.stations.names import listed, site_key
from maxstable.stations.reading import headings
from maxstable.stations.reading.cells import number
from maxstable.stations.reading.columns.evidence import NEARLY_UNIQUE, Columns, named_column
from maxstable.stations.reading.columns.keys import runs_in_turn
from maxstable.stations.reading.limits import NoSeriesError

_HOUR = re.compile(r"([01]?\d|2[0-4])([.:h]?[0-5]\d)? ?(?i:h|z|utc|gmt)?")
_MOST_KINDS = 200
_MOST_HOURS = 24
_MOST_NUMBERED = 5  # kinds under a heading that does not tell; more may be whole measurements
_FEWEST_ROWS_OF_A_KIND = 2
_SINGLE_PRECISION = 1e-6


def is_one_of(text: str, wanted: Sequence[str]) -> bool:
    """In any case, or as the same number."""
    return any(
        site_key(text) == site_key(other)
        or math.isclose(number(text), number(other), rel_tol=_SINGLE_PRECISION)
        for other in wanted
    )


def refuse_mixed(source: str, heading: str, kinds: Sequence[str], more: str = "") -> NoReturn:
    advice = Advice(
        where={heading: min(kinds, key=lambda kind: not headings.sounds_measured(kind))}
    )
    raise InputError(
        f"{source}: the values are of different things, as {heading} is {listed(kinds, 10)}; "
        f"choose one, as in {advice}{more}",
        advice,
    )


def refuse_unmet(
    source: str, heading: str, wanted: Sequence[str], kinds: Sequence[str]
) -> NoReturn:
    asked = shlex.quote(f"{heading}={wanted[0]}")
    raise NoSeriesError(f"{source} has nothing for --where {asked}; it has {listed(kinds)}")


def _distinct(columns: Columns, k: int) -> list[str]:
    table = columns.table
    texts = table.cells.texts(pd.unique(table.codes[:, k]))
    return list({site_key(text): text for text in texts if text}.values())


def picked(columns: Columns, may_lack: Collection[str] = ()) -> Columns:
    """The rows that --where asks for. Its columns have then served, unless they are keys.

    The headings in `may_lack` need not be in this table.
    """
    for heading, wanted in columns.reading.where.items():
        table = columns.table
        k = named_column(table.names, [heading])
        if k is None and heading in may_lack:
            continue
        if k is None:
            names = listed(map(repr, filter(None, table.names)), 40)
            cause = f"--where {heading}: {table.source} has no such column"
            raise NoSeriesError(f"{cause}; its headings are {names}")

        is_wanted = table.passes(k, functools.partial(is_one_of, wanted=wanted))
        if not is_wanted.any():
            refuse_unmet(table.source, heading, wanted, _distinct(columns, k))
        table = table.take(is_wanted)
        is_key = headings.roles(table.names[k]) & headings.KEYS or k in columns.given.values()
        if not is_key:
            table = table.select([other for other in columns.all if other != k])
        columns = columns.of(table)
    return columns


def _tells_rows_apart(columns: Columns, k: int, keys: Sequence[int]) -> bool:
    """Whether it is a label that parts the rows which share their site and their time."""
    is_headed = bool(headings.roles(columns.table.names[k]) & {"kind", "layer"})
    count = len(pd.unique(columns.table.codes[:, k]))
    is_label = is_headed or columns.is_text(k) or (columns.is_whole(k) and count <= _MOST_NUMBERED)
    is_label = is_label or bool(count <= _MOST_HOURS and _part_of_time(columns, k, keys))
    most = min(_MOST_KINDS, len(columns.table) / _FEWEST_ROWS_OF_A_KIND)
    if not (is_label and 1 < count <= most):
        return False
    without = columns.combinations(keys).max() + 1
    with_it = columns.combinations([*keys, k]).max() + 1
    return bool(with_it > (without if is_headed else NEARLY_UNIQUE * len(columns.table)))


def _part_of_time(columns: Columns, k: int, keys: Sequence[int]) -> str:
    """The hour or the month, if a column that tells rows apart goes on where their time ends."""
    if headings.roles(columns.table.names[k]) & {"kind", "layer"}:
        return ""
    has_days = bool(columns.headed("day")) or any(map(columns.holds_dates, keys))
    if has_days:
        return "hour" if columns.share(k, _HOUR.fullmatch) == 1 else ""
    is_a_season = runs_in_turn(columns, k) and columns.numbers(k).min() > 1
    return "month" if is_a_season else ""


def _refuse_several(columns: Columns, k: int, keys: Sequence[int], has_site: bool) -> NoReturn:
    table = columns.table
    name = table.names[k]
    kinds = _distinct(columns, k)
    if role := _part_of_time(columns, k, keys):
        advice = Advice(column={role: name})
        raise InputError(
            f"{table.source}: rows share their time, and differ in {name}, which is "
            f"{listed(kinds, 10)}. If those are {role}s, say {advice}; if they are different "
            "things, choose one with --where, and if sites, say so with --column site",
            advice,
        )
    as_sites = f"; or if those are sites, say {Advice(column={'site': name})}"
    refuse_mixed(
        table.source, name, kinds, "" if has_site or columns.is_headed_by_sites else as_sites
    )


def single_kinds(columns: Columns, keys: Sequence[int], has_site: bool) -> dict[str, str]:
    """What the table says that all its values are. It is refused if they are of several kinds.

    `keys` are the columns of the time and the site.
    """
    table = columns.table
    taken = {*keys, *columns.given.values(), *columns.headed("value")}
    free = [k for k in columns.all if k not in taken and not columns.is_a_site(k)]
    headed = [k for k in free if "kind" in headings.roles(table.names[k])]
    kinds = {k: _distinct(columns, k) for k in headed}

    mixed = [k for k in headed if len(kinds[k]) > 1 and columns.is_text(k)]
    if not mixed and keys and columns.combinations(keys).max() < NEARLY_UNIQUE * len(table) - 1:
        mixed = [k for k in free[:_MOST_KINDS] if _tells_rows_apart(columns, k, keys)]
    if mixed:
        _refuse_several(columns, mixed[0], keys, has_site)
    return {table.names[k]: texts[0] for k, texts in kinds.items() if len(texts) == 1}

"""Turning cells into numbers, without guessing silently."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.reading.cells import number
from maxstable.reading.table import Table

_CODE = re.compile(
    r"-?9{3,}(\.9+)?|-9{1,2}(\.9+)?|99\.9+|-32768|-?[\d.]+e\+[2-9]\d|-[78]{3,}(\.[78]+)?"
)
_MOST_CODES = 3  # at each end


def _counts(table: Table, columns: Sequence[int]) -> Ints:
    counts = np.zeros(len(table.cells.raw), np.int64)
    for k in columns:
        np.add.at(counts, table.codes[:, k], 1)
    return counts


def _decimal_mark(table: Table, columns: Sequence[int], used: Bools) -> str:
    """The mark that the cells prove. 1,234 proves nothing: it may be a thousand or so."""
    cells = table.cells
    point, comma = used & ~np.isnan(cells.point), used & ~np.isnan(cells.comma)
    proofs = {
        mark: own for mark, own in ((".", point & ~comma), (",", comma & ~point)) if own.any()
    }
    if len(proofs) == 2:
        first, later = sorted(table.find(own, columns) for own in proofs.values())
        cause = f"{table.text(*later)!r} has another decimal mark than {table.text(*first)!r}"
        table.refuse(*later, f"{cause} in {table.row_name(first[0])}")
    unclear = point & comma & (cells.point != cells.comma)
    if proofs or not unclear.any():
        return next(iter(proofs), ".")
    place, with_point = table.find(unclear, columns), (abs(cells.point) < abs(cells.comma))[unclear]
    mark = "." if "." in table.text(*place) else ","
    # Beside whole numbers, the mark that does not go with the delimiter may well group thousands.
    is_odd = (cells.bare & used).any() and (mark == ",") != (table.delimiter == ";")
    if is_odd or with_point.any() != with_point.all():
        cause = f"the {mark!r} in {table.text(*place)!r} may mark decimals or thousands"
        table.refuse(*place, f"{cause}; say which mark is decimal with --decimal")
    if mark == ",":
        table.notes.append(f"Commas in {table.source} were read as decimal marks (see --decimal).")
    return mark


def read_numbers(
    table: Table, columns: Sequence[int], decimal: str | None, missing: Collection[str] = ()
) -> Floats:
    """The number for each code that these columns use, with NaN for a missing value."""
    cells, words = table.cells, {code.casefold() for code in missing}
    used = (_counts(table, columns) > 0) & ~cells.blank
    codes = [number(code.replace(",", "."), ".") for code in missing]
    doubtful = used & (np.isnan(cells.point + cells.comma) | (cells.point != cells.comma))
    doubtful &= (
        np.isin(cells.point, codes)
        | np.isin(cells.comma, codes)
        | (np.isnan(cells.point) & np.isnan(cells.comma))
    )
    for code in np.flatnonzero(doubtful).tolist():
        used[code] = cells.text(code).casefold() not in words
    decimal = decimal or _decimal_mark(table, columns, used)
    values = np.where(used, cells.point if decimal == "." else cells.comma, np.nan)
    if (wrong := used & ~np.isfinite(values)).any():
        place = table.find(wrong, columns)
        cause = f"{table.text(*place)[:40]!r} is not a finite number"
        table.refuse(*place, f"{cause}; if it marks a missing value, declare it with --missing")
    # To seven digits, which is what a code keeps in single precision.
    for value in codes:
        values[(values == value) | (abs(values - value) < 1e-7 * abs(value))] = np.nan
    return values


def _suspects(values: Floats, counts: Ints) -> Iterator[float]:
    """Among distinct values in order, those too far from the rest to be measurements."""
    ends = np.unique(np.r_[0 : min(10, len(values)), max(len(values) - 10, 0) : len(values)])
    like_code = np.zeros(len(values), bool)
    like_code[ends] = [bool(_CODE.fullmatch(f"{value:.7g}")) for value in values[ends]]
    if like_code.all():
        return
    low, high = values[~like_code][[0, -1]]
    for value in values[like_code].tolist():
        if not low - (high - low) <= value <= high + (high - low) or value < 0 <= low:
            yield value
    for taken in range(1, min(_MOST_CODES, len(values) // 10) + 1):
        rest, low, high = values[taken:], values[taken], values[-taken - 1]
        gap, spread = low - values[taken - 1], np.subtract(*np.percentile(rest, [75, 25]))
        # Under a floor of zero: many dry days lie on it, or all else is well above it.
        is_floored = low == 0 and counts[taken] > counts.sum() / 10
        is_under = values[taken - 1] < 0 <= low and (
            is_floored or gap > min(spread / 2, 2 * low) > 1
        )
        if (counts[:taken] > 1).all() and values[taken - 1] and (is_under or gap > rest[-1] - low):
            yield from values[:taken]
        if (counts[-taken:] > 2).all() and values[-taken] - high > 2 * (high - values[0]):
            yield from values[-taken:]


def refuse_codes(
    table: Table, columns: Sequence[int], lookup: Floats, genuine: Collection[float]
) -> None:
    """A number like −9999, or any repeated one far from all the others, is most likely a code."""
    known = ~np.isnan(lookup)
    values, which = np.unique(lookup[known], return_inverse=True)
    counts = np.bincount(which, _counts(table, columns)[known]).astype(int)
    kept = ~np.isin(values, list(genuine))
    for value in _suspects(values[kept], counts[kept]) if kept.any() else ():
        cause = f"{value:g} looks like a code for a missing value"
        advice = f"declare it with --missing={value:.9g}, or keep it with --genuine={value}"
        table.refuse(*table.find(lookup == value, columns), f"{cause}; {advice}")

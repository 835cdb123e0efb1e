"""Telling a table's rows from the prose above and below it."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

Row = list[str]

NUMERAL = re.compile(r"[-+−]?\.?\d|.*°\s*\d|(NA|NaN)$")
_NUMBER_OR_DATE = re.compile(r"[-+−]?[\d.,]*\d[-\d.,:/ TZeE+]*")
_FENCE = re.compile(r"^ {0,3}(```|~~~).*$", re.M)
_SHORTEST_RUN = 3  # rows, that show what the table's are like
_SHORT = 20  # characters


def within_the_fence(text: str) -> str:
    """Of Markdown with one block of code, that block, with its lines where they were."""
    if "`" not in text and "~" not in text:
        return text
    fences = list(itertools.islice(_FENCE.finditer(text), 3))
    if len(fences) != 2:
        return text
    opening, closing = fences
    return "\n" * text.count("\n", 0, opening.end()) + text[opening.end() : closing.start()]


def has_dated_rows(text: str) -> bool:
    """Whether many of the first lines start with digits and hold a year, as no prose does."""
    lines = [line for line in text.splitlines() if line.strip() and line[0] != "#"]
    dated = [line for line in lines if re.search(r"(?<![\d.])[12]\d{3}", line)]
    dense = [line for line in dated if 5 * sum(map(str.isdigit, line)) > len(line)]
    return 3 * len(dense) > len(lines)


def _has_a_number(row: Row) -> bool:
    return any(map(_NUMBER_OR_DATE.fullmatch, row))


class Body(NamedTuple):
    """What the rows of data have in common."""

    length: int
    numeric: list[int]  # the columns that always hold a number or a date

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Body | None":
        """From the longest run of rows that are equally long, and hold a number."""
        runs = itertools.groupby(rows, lambda row: len(row) if _has_a_number(row) else 0)
        run = max((list(run) for length, run in runs if length > 1), key=len, default=[])
        if len(run) < _SHORTEST_RUN:
            return None
        late = run[len(run) // 2 :]
        columns = range(min(len(late[0]), _SHORT))
        numeric = [k for k in columns if all(_NUMBER_OR_DATE.fullmatch(row[k]) for row in late)]
        return cls(len(late[0]), numeric) if numeric else None

    def has(self, row: Row) -> bool:
        is_whole = len(row) == self.length
        return is_whole and all(_NUMBER_OR_DATE.fullmatch(row[k]) for k in self.numeric)

    def is_as_wide_as(self, row: Row) -> bool:
        """Notes may stand beside a table, beyond an empty column."""
        has_notes_beside = len(row) > self.length and not row[self.length]
        return has_notes_beside or abs(len(row) - self.length) <= 1

    def may_be_units(self, row: Row) -> bool:
        """Parted by spaces, such a row is short of the columns that have no unit."""
        return len(row) < self.length and not _has_a_number(row)

    def may_have(self, row: Row) -> bool:
        """Also a row that is cut short or mistyped, which must be refused and not passed over."""
        if any(k < len(row) and _NUMBER_OR_DATE.fullmatch(row[k]) for k in self.numeric[:1]):
            return True
        return len(row) == self.length and _has_a_number(row)


def rows_of_prose_above(rows: Sequence[Row], body: Body, is_heading: Callable[[Row], bool]) -> int:
    """Upwards from the data, all that lies beyond the headings that are as wide as they are."""
    is_wide = [body.is_as_wide_as(row) for row in rows]

    def heads(k: int) -> bool:
        if not 0 <= k < len(rows):
            return False
        has_a_word_over_numbers = 0 in body.numeric and not NUMERAL.match(rows[k][0])
        return is_wide[k] and (is_heading(rows[k]) or has_a_word_over_numbers)

    def is_a_table_of_its_own(k: int) -> bool:
        """One row under its header, before a header that has nothing in common with that."""
        if not (heads(k - 1) and heads(k + 1)) or _has_a_number(rows[k + 1]):
            return False
        return set(filter(None, rows[k - 1])).isdisjoint(rows[k + 1]) and any(rows[k + 1][1:])

    first = next(k for k, row in enumerate(rows) if body.has(row) and not is_a_table_of_its_own(k))
    while first and is_wide[first - 1] and not heads(first - 1):
        first -= 1
    if first > 1 and heads(first - 2) and body.may_be_units(rows[first - 1]):
        first -= 1
    if not heads(first - 1):
        return 0
    while heads(first - 1):
        first -= 1
    return first


def rows_of_prose_below(rows: Sequence[Row], numbers: Sequence[int], body: Body) -> int:
    """Of the last rows. They hold no number, or else are set off and unlike the data."""
    count = next((k for k, row in enumerate(reversed(rows)) if body.may_have(row)), len(rows))
    if count == len(rows):
        return 0
    for first in range(len(rows) - count, len(rows)):
        is_set_off = numbers[first] > numbers[first - 1] + 1
        is_ragged = any(len(row) != body.length or sum(map(bool, row)) == 1 for row in rows[first:])
        if is_set_off or (is_ragged and not any(map(_has_a_number, rows[first:]))):
            return len(rows) - first
    return 0

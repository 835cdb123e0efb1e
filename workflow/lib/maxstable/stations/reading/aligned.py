"""Tables whose columns are known by their place in the line, so that a cell may hold blanks."""

import re

import numpy as np

from maxstable.numerics.arrays import Bools

Span = tuple[int, int]
_RULE = re.compile(r"[-=_+| ]*")
_NUMBER = re.compile(r"[-+]?\d[\d.,:/-]*")
_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+ +[-+]?\d")
_A_NUMBER = re.compile(r"(?<!\S)[-+]?\d+([.,]\d+)?(?!\S)")
_AFTER_A_CELL = re.compile(r"(?<=\d) +|  +")
_TOP = 400  # lines
_AT_ONCE = 2**22  # characters


def _occupied(lines: list[str], width: int) -> Bools:
    """For each place in a line, whether any line has more than a space there."""
    is_occupied = np.zeros(width, bool)
    step = _AT_ONCE // width + 1
    for first in range(0, len(lines), step):
        letters = np.array(lines[first : first + step], f"U{width}").view(np.uint32)
        is_occupied |= (letters.reshape(-1, width) > ord(" ")).any(axis=0)
    return is_occupied


def _runs(occupied: Bools) -> list[Span]:
    edges = np.flatnonzero(np.diff(occupied, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _cells(lines: list[str], span: Span) -> list[str]:
    return [text for line in lines if (text := line[span[0] : span[1]].strip())]


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _first_line(lines: list[str], width: int) -> int:
    """Upwards from the data, until a line of prose runs across a column of numbers' edge."""
    first = len(lines) // 2
    runs = _runs(_occupied(lines[first:], width))
    numeric = [_is_numeric(_cells(lines[first:], run)) for run in runs]
    gaps = [(runs[k][1], runs[k + 1][0]) for k in range(len(runs) - 1) if any(numeric[k : k + 2])]
    while first and all(" " in lines[first - 1].ljust(width)[a - 1 : b + 1] for a, b in gaps):
        first -= 1

    # Then down again, past any short title.
    filled = (sum(bool(line[a:b].strip()) for a, b in runs) for line in lines[first:])
    return first + next((k for k, count in enumerate(filled) if count > max(len(runs) / 2, 1)), 0)


def _belong_together(left: Span, right: Span, header: str, body: list[str]) -> bool:
    """Two runs are one column where a name or a heading has several words."""
    before = _cells(body, left)
    after = _cells(body, right)
    touches = right[0] - left[1] == 1
    has_heading = bool(_cells([header], right))
    if not before:
        return touches or not has_heading
    if not after:  # a further word of this heading, unless that ends flush with its values
        last_place = left[1] - 1, left[1]
        ends_flush = len(_cells(body, last_place)) == len(before)
        return touches and not ends_flush
    if _is_numeric(before):
        return False
    if not has_heading:
        return touches or not _is_numeric(after)
    return touches and not _cells([header], left) and not _is_numeric(after)


def _fields(runs: list[Span], header: str, body: list[str]) -> list[Span]:
    fields = runs[:1]
    for run in runs[1:]:
        if _belong_together(fields[-1], run, header, body):
            fields[-1] = fields[-1][0], run[1]
        else:
            fields.append(run)
    return fields


def _under_a_rule(lines: list[str]) -> list[list[str]] | None:
    """Headings of a word each, underlined one by one. They need not stand over their columns."""
    first = next(
        (k for k, line in enumerate(lines[1:_TOP]) if re.fullmatch(" *-+( +-+)+", line)), None
    )
    if first is None:
        return None
    header, rule = (line.split() for line in lines[first : first + 2])
    rows = [_AFTER_A_CELL.split(line.strip()) for line in lines[first + 2 :]]
    is_whole = [len(row) == len(header) for row in rows if row != [""]]
    if len(header) != len(rule) or not all(is_whole):
        return None
    return [*[[]] * first, header, [], *rows]


def _without_a_footer(lines: list[str]) -> list[str]:
    last = max((k for k, line in enumerate(lines[-_TOP:]) if _A_NUMBER.search(line)), default=_TOP)
    footer = lines[-_TOP:][last + 1 :]
    return lines[: len(lines) - len(footer)] if any(footer) and "" in footer else lines


def split(lines: list[str]) -> list[list[str]] | None:
    """Each line's cells. None if splitting at the spaces serves, or nothing aligns."""
    lines = _without_a_footer(lines)
    numbers = [k for k, line in enumerate(lines) if not _RULE.fullmatch(line)]
    kept = [lines[k] for k in numbers]
    if (
        len(kept) < 3
        or not any("  " in line for line in kept[:_TOP])
        or '"' in "".join(kept[:_TOP])
    ):
        return None

    if rows := _under_a_rule(lines):
        return rows

    width = max(map(len, kept))
    first = _first_line(kept[:_TOP], width)
    if len({len(line.split()) for line in kept[first:]}) == 1:
        return None
    kept = kept[first:]

    fields = _fields(_runs(_occupied(kept, width)), kept[0], kept[1:_TOP])
    for a, b in fields:
        name = kept[0][a:b].strip()
        cells = _cells(kept[1:_TOP], (a, b))
        if "  " in name or (" " in name and any(map(_TWO_NUMBERS.match, cells))):
            return None
    if len(fields) < 2:
        return None
    is_kept = set(numbers[first:])
    return [[line[a:b].strip() for a, b in fields if k in is_kept] for k, line in enumerate(lines)]

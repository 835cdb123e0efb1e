"""Text files: their delimiter, their comments and their cells."""

import dataclasses
import itertools
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from maxstable.numerics.arrays import Ints
from maxstable.stations.reading import aligned, prose
from maxstable.stations.reading.cells import encode_texts
from maxstable.stations.reading.grid import Grid, tabulate
from maxstable.stations.reading.headings import names_a_key
from maxstable.stations.reading.limits import MOST_CELLS, UnreadError, check_limit
from maxstable.stations.reading.table import Table

_COMMENT = re.compile(r"^(?:#( |#|$)|%( |%|$)|// ).*", re.M)
_NUMBER = re.compile(r"(?<!\S)[-+]?\d+([.,]\d+)?(?!\S)")
_QUOTED = re.compile(r'"[^"]*"')
_LETTER = re.compile(r"[^\W\d]")
_DIGIT = re.compile(r"\d")
_SPACED_DATE = re.compile(r" *\d{4} +\d\d? +\d\d?[ \t]")  # whose parts have a heading each
_TOP = 400  # lines
_TOP_LINES = re.compile(rf"(?:[#%/].*\n)*(?:.*\n?){{0,{_TOP}}}")  # after any number of comments
_ENOUGH = 40  # lines, to show what the rows are like
_SHORTEST_TABLE = 5  # lines
_SAMPLE = 2**20  # characters
_END_OF_ROW = "\x1e"


def thinned(text: str) -> str:
    """The first lines, and lines from all over the rest: about a million characters in all."""
    whole_lines = re.match(r"(?:.*\n){0,60}", text)
    assert whole_lines
    end = whole_lines.end()
    stride = len(text) // (_SAMPLE // max(end // 60, 20) + 1) + 1

    parts = [text[:end]]
    while (begin := text.find("\n", end + stride) + 1) and (end := text.find("\n", begin) + 1):
        parts.append(text[begin:end])
    return "".join(parts)


def _commas_are_decimal(lines: list[str], late: list[str]) -> bool:
    """Then spaces part the numbers, and no header has as many commas."""
    commas = max(np.median([line.count(",") for line in late]), 1)
    has_header = any(line.count(",") >= commas and not _NUMBER.search(line) for line in lines)
    return not has_header and all(
        len(_NUMBER.findall(line)) > 1 and not re.search(r"\d, | ,", line) for line in late
    )


def _clear_of_prose(lines: list[str]) -> list[str]:
    """The later half of the lines; or of those that are mostly digits, if there are enough."""
    dense = [line for line in lines if 3 * len(_LETTER.findall(line[:200])) < len(line[:200])]
    dense = list(filter(_DIGIT.search, dense))
    lines = dense if len(dense) >= _SHORTEST_TABLE else lines
    return lines[len(lines) // 2 :]


def _delimiter(top: list[str]) -> str:
    """The first that splits most lines. The comma comes late, for it may be a decimal mark."""
    lines = [_QUOTED.sub("q", line) for line in top if line.strip() and line[0] != "#"]
    late = _clear_of_prose(lines)[-_ENOUGH:]
    usual = (mark for mark in "\t;|, " if 2 * sum(mark in line for line in late) > len(late))
    delimiter = next(usual, ",")
    if delimiter == "," and late and _commas_are_decimal(lines, late):
        return " "
    return delimiter


def _uncommented(top: list[str], delimiter: str) -> list[str]:
    """A last comment that heads the columns, as NumPy writes it, is the header."""
    mark = delimiter.strip() or None
    filled = [k for k, line in enumerate(top) if line.strip()]
    for place, (above, below) in enumerate(itertools.pairwise(filled)):
        if _COMMENT.match(top[below]) or not _COMMENT.match(top[above]):
            continue
        names = top[above][1:].split(mark)
        cells = top[below].split(mark)
        is_header = len(names) == len(cells) > 1 and any(map(names_a_key, names))
        is_data_below = not any(map(names_a_key, cells)) and re.search(r"\d", "".join(cells[1:]))
        earlier = (top[k].split(mark) for k in filled[:place] if not _COMMENT.match(top[k]))
        is_first = not any(len(row) == len(cells) and names_a_key(row[0]) for row in earlier)
        if is_header and is_data_below and is_first:
            return [*top[:above], f" {top[above][1:]}", *top[above + 1 :]]
        break
    return top


def _plain_cells(text: str, delimiter: str) -> tuple[Any, Ints]:
    """Of a text without quotes: all cells in one column, and how many each row has."""
    whole = pa.chunked_array([[text.encode(errors="replace")]], pa.string())
    lines = pc.list_flatten(pc.split_pattern(whole, "\n"))
    rows = pc.split_pattern(lines, delimiter)
    return pc.list_flatten(rows), np.asarray(pc.list_value_length(rows), np.int64)


def _quoted_cells(text: str, delimiter: str) -> tuple[Any, Ints]:
    """As `_plain_cells`. Arrow's parser refuses uneven rows, so each cell gets its own line."""
    between_rows = f"\n{_END_OF_ROW}\n"
    data = f"{text}\n".replace("\n", between_rows).replace(delimiter, "\n").encode(errors="replace")
    (column,) = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=["cell"]),
        pyarrow.csv.ParseOptions(
            delimiter="\x1f", newlines_in_values=True, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types={"cell": pa.string()}),
    )
    del data
    is_end = pc.equal(column, _END_OF_ROW)
    lengths = np.diff(np.flatnonzero(is_end), prepend=-1) - 1
    column = column.filter(pc.invert(is_end))

    # Within quotes, the delimiter and the line break were part of the cell.
    column = pc.replace_substring(column, between_rows, _END_OF_ROW)
    column = pc.replace_substring(column, "\n", delimiter)
    column = pc.replace_substring(column, _END_OF_ROW, "\n")
    return column, lengths


def _split(text: str, delimiter: str) -> Grid:
    """Rows may differ in length. Only quotes need the parser, which takes thrice as long."""
    cells_of = _quoted_cells if '"' in text else _plain_cells
    column, lengths = cells_of(text, delimiter)
    cells, codes = encode_texts(column.chunks)
    return Grid(cells, codes, lengths.cumsum() - lengths, lengths)


def _parted_by_one_mark(text: str, delimiter: str) -> tuple[str, str]:
    """A text, and its mark: without the blanks that may pad the cells."""
    if delimiter != " ":
        mark = delimiter if delimiter.isascii() else "\t"
        text = text.replace(delimiter, mark)
        if '"' in text and ' "' in text:
            text = re.sub(rf'(?<![^\n{re.escape(mark)}]) +"', '"', text)
        return text, mark

    lines = [line.rstrip() for line in text.split("\n")]
    if rows := aligned.split(lines):
        return "\n".join(map("\t".join, rows)), "\t"
    return re.sub("  +", " ", "\n".join(map(str.lstrip, lines))), " "


def _top(text: str) -> list[str]:
    match = _TOP_LINES.match(text)
    return match[0].split("\n") if match else []


def text_table(text: str, source: str, notes: list[str]) -> Table:
    text = prose.within_the_fence(text)
    top = _top(text)
    rest = text[sum(map(len, top)) + len(top) - 1 :]
    if declared := re.fullmatch(r'"?sep=(.)"?', top[0]):  # as Excel allows
        delimiter = declared[1]
        top[0] = ""
    else:
        delimiter = _delimiter(top)
    last = next(filter(None, reversed(top)), "")
    if delimiter == "\t" and _SPACED_DATE.match(last) and "\t" in last:
        return text_table(text.replace("\t", " "), source, notes)
    if delimiter != " " and len(text) > MOST_CELLS:
        check_limit(source, text.count(delimiter) + text.count("\n"), MOST_CELLS, "cells")

    text = "\n".join(_uncommented(top, delimiter)) + rest
    if "#" in text or "%" in text or ("/" in text and "// " in text):
        text = _COMMENT.sub("", text)
    text, mark = _parted_by_one_mark(text, delimiter)
    try:
        grid = _split(text, mark)
    except pa.ArrowInvalid as error:
        raise UnreadError(f"{source} is not a table ({error})") from None
    table = tabulate(source, grid, delimiter, notes)
    return dataclasses.replace(table, preamble=top[: table.rows[-1] - 1])

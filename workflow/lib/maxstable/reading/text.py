"""Text files: their encoding, their delimiter, and their cells."""

import codecs
import csv
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from maxstable.errors import InputError
from maxstable.reading import aligned
from maxstable.reading.cells import encode
from maxstable.reading.headings import names_a_key
from maxstable.reading.limits import MOST_CELLS, check_limit
from maxstable.reading.table import Grid, Table, tabulate

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r"#( |#|$)|%( |%|$)|// ")
_NUMBER = re.compile(r"(?<!\S)[-+]?\d+([.,]\d+)?(?!\S)")
_AT_ONCE = 2**20  # characters, or cells
_TOP = 400  # lines


def decode(data: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and 4 * data[:200].count(0) > len(data[:200]):
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(marked or encoding or "utf-8")
        except UnicodeDecodeError:
            if marked or encoding:
                raise
            notes.append(f"{source} is not UTF-8, and was read as Windows-1252 (see --encoding).")
            text = data.decode("cp1252")
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{source} cannot be read as text ({error}); try --encoding") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, for a list of all the lines would be several times the file's size."""
    begin = 0
    while begin < len(text):
        end = text.find("\n", begin + _AT_ONCE) + 1 or len(text)
        yield from text[begin:end].removesuffix("\n").split("\n")
        begin = end


def thinned(text: str) -> str:
    """The first lines, and lines from all over the rest: about a million characters in all."""
    end = sum(len(line) + 1 for line in itertools.islice(_lines(text), 60))
    parts, stride = [text[:end]], len(text) // (_AT_ONCE // max(end // 60, 20) + 1) + 1
    while (begin := text.find("\n", end + stride) + 1) and (end := text.find("\n", begin) + 1):
        parts.append(text[begin:end])
    return "".join(parts)


def _delimiter(top: list[str]) -> str:
    """The first that splits most lines. The comma comes late, for it may be a decimal mark."""
    lines = [re.sub(r'"[^"]*"', "q", line) for line in top if line.strip() and line[0] != "#"]
    late = lines[len(lines) // 2 :]  # clear of any preamble
    found = next((d for d in "\t;|, " if 2 * sum(d in line for line in late) > len(late)), ",")
    if found != "," or not late:
        return found
    commas = max(np.median([line.count(",") for line in late]), 1)
    headed = any(line.count(",") >= commas and not _NUMBER.search(line) for line in lines)
    spaced = (len(_NUMBER.findall(line)) > 1 and not re.search(r"\d, | ,", line) for line in late)
    return " " if all(spaced) and not headed else ","


def _uncommented(top: list[str], delimiter: str) -> list[str]:
    """A last comment that heads the columns, as NumPy writes it, is the header."""
    first = next((k for k, line in enumerate(top) if line and not _COMMENT.match(line)), 0)
    if first and top[first - 1]:
        line = f" {top[first - 1][1:]}"
        names, below = (text.split(delimiter.strip() or None) for text in (line, top[first]))
        is_header = len(names) == len(below) > 1 and any(map(names_a_key, names))
        if is_header and not any(map(names_a_key, below)) and re.search(r"\d[.,]?\d", below[-1]):
            return [*top[: first - 1], line, *top[first:]]
    return top


def _grid(rows: Iterable[tuple[int, list[str]]]) -> Grid:
    lengths, numbers = array("q"), array("q")

    def parts() -> Iterator[list[str]]:
        part: list[str] = []
        for number, row in rows:
            part += row
            lengths.append(len(row))
            numbers.append(number)
            if len(part) > _AT_ONCE:
                yield part
                part = []
        yield part

    return Grid(*encode(parts()), np.array(lengths), np.array(numbers))


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: not a table ({error})") from None


def text_table(text: str, source: str, notes: list[str]) -> Table:
    rest = _lines(text)
    top = list(itertools.islice(rest, _TOP))
    while top and _COMMENT.match(top[-1]) and (more := list(itertools.islice(rest, _TOP))):
        top += more
    if declared := re.fullmatch(r'"?sep=(.)"?', top[0]) if top else None:
        top[0] = ""
    delimiter = declared[1] if declared else _delimiter(top)
    if delimiter != " ":
        check_limit(source, text.count(delimiter) + text.count("\n"), MOST_CELLS, "cells")
    lines: Iterable[str] = (
        "" if line[:1] in "#%/" and _COMMENT.match(line) else line
        for line in itertools.chain(_uncommented(top, delimiter), rest)
    )
    if delimiter == " ":
        lines = [line.rstrip() for line in lines]
        if '"' not in text[:_AT_ONCE] and (rows := aligned.split(lines)):
            return tabulate(source, _grid(rows), delimiter, notes)
    return tabulate(source, _grid(_split(lines, delimiter, source)), delimiter, notes)

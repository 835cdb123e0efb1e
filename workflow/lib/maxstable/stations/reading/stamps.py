"""One year or date, however it is written."""

import contextlib
import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maxstable.numerics.arrays import Bools, Ints

# The first letters of each month's name, in the languages of western Europe.
_MONTHS = (
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[cktu]t", "nov", "d[eéi][cz]"),
)
_MONTHS_IN_FULL = (
    "january janvier januar enero janeiro gennaio januari",
    "february février fevrier februar febrero fevereiro febbraio februari",
    "march mars märz maerz mrz marzo março marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august août aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december décembre decembre dezember diciembre dezembro dicembre",
)
_YEAR = r"(?P<year>[12]\d{3})"
_CLOCK = (
    r"(?:[T ]+(?P<hour>\d\d?):(?P<minute>\d\d)[:.\d]*(?: *(?:(?P<am>[aA])|(?P<pm>[pP]))[mM])?)?"
)
_IN_DIGITS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"(?P<day>\d\d?)(?:(?P<may_swap>[-/])|[.]) ?(?P<month>\d\d?)[-/.] ?{_YEAR}{_CLOCK}",
    rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)(?:(?P<hour>[0-2]\d):?(?P<minute>[0-5]\d)?)?",
)
_WITHIN_A_TEXT = [re.compile(rf"(?<!\d){form}(?!\d)", re.A) for form in _IN_DIGITS]
_NUMBERS = ("year", "month", "day", "hour", "minute")
_PACKED_MONTH = re.compile(r"(?P<year>1[6-9]\d\d|2[01]\d\d)(?P<month>0[1-9]|1[0-2])", re.A)


class Stamp(NamedTuple):
    """A month or day of 0 is unknown."""

    year: int
    month: int = 0
    day: int = 0
    minute: int = 0  # of the day
    may_swap: bool = False  # whether the day and the month may be the other way round


def month_named(text: str) -> int:
    """0 if the text, in lower case, names none."""
    for number, beginnings in enumerate(_MONTHS, start=1):
        if re.search(rf"(?<![a-z])({beginnings})", text):
            return number
    return 0


def month_called(word: str) -> int:
    """Stricter than `month_named`: the word must be a month's name, or the beginning of one."""
    for number, names in enumerate(_MONTHS_IN_FULL, start=1):
        if len(word) >= 3 and any(name.startswith(word) for name in names.split()):
            return number
    return 0


def _in_digits(fields: Mapping[str, Any]) -> tuple[Any, ...]:
    """Those of a `Stamp`, from one date's groups as numbers, or from arrays of them.

    A group of letters or marks counts by its length: it is there, or it is not.
    """
    is_of_half_a_day = fields.get("am", 0) + fields.get("pm", 0)
    hours = (
        fields["hour"] - 12 * is_of_half_a_day * (fields["hour"] == 12) + 12 * fields.get("pm", 0)
    )
    clock = 60 * hours + fields["minute"]
    return fields["year"], fields["month"], fields["day"], clock, fields.get("may_swap", 0)


def _around_a_year(text: str) -> Stamp | None:
    match = re.search(rf"(?<!\d){_YEAR}(?!\d)", text, re.ASCII)
    if not match:
        return None
    year = int(match["year"])
    rest = f"{text[: match.start()]} {text[match.end() :]}".casefold()

    if month := month_named(rest):
        day = re.search(r"(?<![\d:])\d\d?(?![\d:])", rest)
        clock = re.search(r"(\d+):(\d+)", rest)
        minute = 60 * int(clock[1]) + int(clock[2]) if clock else 0
        return Stamp(year, month, int(day[0]) if day else 0, minute)

    # 1962-07 is a month, but 1962/63 is a season.
    numbered_month = re.fullmatch(r" -(0[1-9]|1[0-2])", rest)
    return Stamp(year, int(numbered_month[1]) if numbered_month else 0)


@functools.lru_cache(maxsize=4096)
def stamp(text: str) -> Stamp | None:
    if re.fullmatch(r"\d{1,5}([.,]0+)?", text, re.ASCII):
        return Stamp(int(re.split("[.,]", text)[0]))
    if re.fullmatch(r"\d+[.,]\d+", text):
        return None
    for form in _WITHIN_A_TEXT:
        if match := form.search(text):
            groups = match.groupdict("").items()
            fields = {
                name: int(part or 0) if name in _NUMBERS else len(part) for name, part in groups
            }
            return Stamp(*_in_digits(fields))
    if match := _PACKED_MONTH.fullmatch(text):
        return Stamp(int(match["year"]), int(match["month"]))
    return _around_a_year(text)


def _by_form(texts: Any, form: str) -> tuple[Bools, tuple[Any, ...]]:
    """Which of the texts are dates of this form, and the fields of those."""
    parts = pc.extract_regex(texts, rf"^{form}(?:Z|[-+]\d\d:?\d\d)?$")
    is_of_the_form = parts.is_valid()
    parts = parts.filter(is_of_the_form)
    fields = {}
    for name in parts.type.names:
        if name in _NUMBERS:
            fields[name] = np.asarray(pc.ascii_lpad(parts.field(name), 1, "0").cast(pa.int32()))
        else:
            fields[name] = np.asarray(pc.binary_length(parts.field(name)))
    return np.asarray(is_of_the_form), _in_digits(fields)


def stamps_of_moments(moments: Any) -> Ints:
    """As `stamps`, for Arrow's timestamps in seconds."""
    second_of_day = moments.cast(pa.time32("s")).cast(pa.int32())
    clock = np.asarray(second_of_day) // 60
    may_swap = np.zeros_like(clock)
    fields = pc.year(moments), pc.month(moments), pc.day(moments), clock, may_swap
    return np.array(fields, np.int32).T


def stamps(texts: Any) -> Ints:
    """For an Arrow array: the fields of a `Stamp` in a row a text. Without one, the year is −1."""
    # If all are dates of ISO 8601, a cast is ten times as fast as a form.
    with contextlib.suppress(pa.ArrowInvalid):
        return stamps_of_moments(texts.cast(pa.timestamp("s")))

    fields = np.empty((len(texts), len(Stamp._fields)), np.int32, order="F")
    rows = np.arange(len(texts))
    for form in _IN_DIGITS:
        if not len(rows):
            break
        is_of_the_form, columns = _by_form(texts, form)
        for k, column in enumerate(columns):
            fields[rows[is_of_the_form], k] = column
        rows = rows[~is_of_the_form]
        texts = texts.filter(~is_of_the_form)

    for row, text in zip(rows, texts.to_pylist(), strict=True):
        fields[row] = stamp(text) or Stamp(-1)
    return fields

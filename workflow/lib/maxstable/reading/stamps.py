"""One year or date, however it is written."""

import re
from typing import NamedTuple

# The first letters of each month's name, in the languages of western Europe.
_MONTHS = (
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckt]t", "nov", "d[eéi][cz]"),
)
_YEAR = r"(?<!\d)(?P<year>[12]\d{3})"
_CLOCK = r"(?:[T ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?:[:.\d]*\s*(?P<half>[ap]m))?)?"
_MARK = r"(?P<mark>[-/.])"
_YEAR_FIRST = re.compile(
    rf"{_YEAR}{_MARK}(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d){_CLOCK}", re.I | re.A
)
_YEAR_LAST = re.compile(
    rf"(?<!\d)(?P<day>\d\d?){_MARK} ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}(?!\d){_CLOCK}", re.I | re.A
)
_PACKED = re.compile(
    rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)(?:(?P<hour>[0-2]\d):?(?P<minute>[0-5]\d)?)?(?!\d)",
    re.A,
)


class Stamp(NamedTuple):
    """A month or day of 0 is unknown."""

    year: int
    month: int = 0
    day: int = 0
    minute: int = 0  # of the day
    may_swap: bool = False  # whether the day and the month may be the other way round


def minutes(hour: str | None, minute: str | None, half: str | None = None) -> int:
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    return 60 * hours + int(minute or 0)


def month_named(text: str) -> int:
    """0 if the text, in lower case, names none."""
    for number, beginnings in enumerate(_MONTHS, start=1):
        if re.search(rf"(?<![a-z])({beginnings})", text):
            return number
    return 0


def _in_digits(match: re.Match[str], may_swap: bool = False) -> Stamp:
    clock = minutes(match["hour"], match["minute"], match.groupdict().get("half"))
    return Stamp(int(match["year"]), int(match["month"]), int(match["day"]), clock, may_swap)


def _around_a_year(text: str) -> Stamp | None:
    match = re.search(rf"{_YEAR}(?!\d)", text, re.ASCII)
    if not match:
        return None
    year = int(match["year"])
    rest = f"{text[: match.start()]} {text[match.end() :]}".casefold()

    if month := month_named(rest):
        day = re.search(r"(?<![\d:])\d\d?(?![\d:])", rest)
        clock = re.search(r"(\d+):(\d+)", rest)
        return Stamp(
            year, month, int(day[0]) if day else 0, minutes(*clock.groups()) if clock else 0
        )

    # 1962-07 is a month, but 1962/63 is a season.
    numbered_month = re.fullmatch(r" -(0[1-9]|1[0-2])", rest)
    return Stamp(year, int(numbered_month[1]) if numbered_month else 0)


def stamp(text: str) -> Stamp | None:
    if re.fullmatch(r"\d{1,5}([.,]0+)?", text, re.ASCII):
        return Stamp(int(re.split("[.,]", text)[0]))
    if match := _YEAR_FIRST.search(text):
        return _in_digits(match)
    if match := _YEAR_LAST.search(text):
        return _in_digits(match, may_swap=match["mark"] != ".")
    if re.fullmatch(r"\d+[.,]\d+", text):
        return None
    if match := _PACKED.search(text):
        return _in_digits(match)
    return _around_a_year(text)

"""One of many files: whether it holds a series, and whose that is if no column says so."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from maxstable.stations.names import loose_key
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.calendars import calendar_in
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.keys import has_site_column, time_column
from maxstable.stations.reading.maxima.readings import Measure
from maxstable.stations.reading.units import is_a_unit, unit_in

_ENTRY = re.compile(r"[#%/*\s\"]*([^:=;,\t\"]{1,60})\"?\s*[:=;,\t]+\s*\"?([^;\t\"]*)")
_DEGREES = re.compile(r"(?i)\b(lat|lon)[a-z.]* +(-?\d+\.\d+)(?![\d °]*[NSEW]\b)")
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z\d]{0,4})+$")
_OF_A_PLACE = {"lon", "lat", "x", "y", "elevation"}
_OF_A_STATION = {"site", *_OF_A_PLACE}
_MOST_WORDS = 12  # of a file's name that are tried as a site's


def _are_a_small_table(keys: list[str], values: list[str]) -> bool:
    """A header and one row, and not two lines that each have a key and its value."""
    if len(keys) != len(values) or any(re.search(r"\d", key) for key in keys):
        return False
    known = [key for key in keys if key and headings.roles(key) & _OF_A_STATION]
    is_wide = sum(map(bool, keys)) > 2 and not headings.names_a_key(values[0])
    return len(known) > 1 or (bool(known) and is_wide)


def _entries(lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """From lines such as `# Station: 0117`, and from tables of a header and one row."""
    for line, following in itertools.pairwise([*lines, ""]):
        keys, values = (re.split(r"[;,\t]", text) for text in (line, following))
        if _are_a_small_table(keys, values):
            yield from zip(keys, map(str.strip, values), strict=True)
        elif (match := _ENTRY.match(line)) and (value := match[2].strip(" ,")):
            yield match[1].strip(), value


def about_the_values(lines: Sequence[str]) -> Measure:
    """What the lines above a table say of its quantity and its unit."""
    texts = [value for key, value in _entries(lines) if "kind" in headings.roles(key)]
    quantity = next(filter(headings.quantity, texts), "")
    unit = next(filter(is_a_unit, texts), unit_in(quantity, in_brackets=True))
    return Measure("", quantity, unit)


def _labels(lines: Sequence[str]) -> list[str]:
    """What the lines above the table call its station: a number before a name."""
    entries = [(key, value) for key, value in _entries(lines) if not _DEGREES.search(value)]
    labels = [(key, value) for key, value in entries if "site" in headings.roles(key)]
    return [value for key, value in sorted(labels, key=lambda label: "nam" in label[0].casefold())]


def _facts(lines: Sequence[str]) -> dict[str, str]:
    facts: dict[str, str] = {}
    for key, value in _entries(lines):
        for role in headings.roles(key) & _OF_A_PLACE:
            facts.setdefault(role, re.sub(r"\s*(m|°|deg\w*)$", "", value))
    for role, value in _DEGREES.findall("\n".join(lines)):
        facts.setdefault(role.lower(), value)
    return facts


def stem(source: str) -> str:
    name = PurePath(source).name
    return _SUFFIXES.sub("", name) or name


def _spellings(text: str) -> list[str]:
    """The text, and each run of its words or numbers: the longest first."""
    words = list(re.finditer(r"[^\W\d_]+|\d+", text))[:_MOST_WORDS]
    runs = [text[a.start() : b.end()] for k, a in enumerate(words) for b in words[k:]]
    return [text, *sorted(runs, key=len, reverse=True)]


def known_name(source: str, known: Collection[str], lines: Sequence[str] = ()) -> str | None:
    """The site that the lines name, or else the file's name, or its folder's."""
    texts = [*_labels(lines), stem(source), PurePath(source).parent.name]
    spellings = [*texts[:-1], *(spelling for text in texts for spelling in _spellings(text))]
    return next((spelling for spelling in spellings if loose_key(spelling) in known), None)


def is_about_sites(columns: Columns) -> bool:
    """A row for each, and no time but such as when it was opened."""
    names = columns.headed("site") or [k for k in columns.all[:3] if columns.is_text(k)]
    is_named_so = re.search(
        "(?i)^(stations?|sites?|gauges?)$|meta_?data", stem(columns.table.source)
    )
    if columns.headed("year", "date") and not is_named_so:
        return False
    unique = [k for k in names if columns.groups(k).max() + 1 == len(columns.table)]
    return any(not (columns.holds_dates(k) or columns.holds_years(k)) for k in unique)


def _holds_quantities(columns: Columns, times: list[int]) -> bool:
    """Whether its columns are what was measured, and so no sites."""
    names = columns.table.names
    free = [k for k in columns.all if k not in times and not columns.is_text(k)]
    free = [k for k in free if not headings.roles(names[k]) & {"remark", "index"}]
    is_headed = "value" in columns.given or any(headings.sounds_measured(names[k]) for k in free)
    return is_headed or len(free) <= 1 or not columns.table.has_header


def _is_headed_by_sites(columns: Columns) -> bool:
    """Where sites are numbered, the days of a month may seem to be some of them."""
    sites = [columns.table.names[k] for k in columns.all if columns.is_a_site(k)]
    are_days = all(name.isdigit() and int(name) <= 31 for name in sites) and columns.headed("month")
    return bool(sites) and not (are_days and known_name(columns.table.source, columns.known))


def with_station(columns: Columns) -> Columns:
    """With a column of the station's name, if the table is one station's and has none."""
    table = columns.table
    time = time_column(columns)
    if time is None or _is_headed_by_sites(columns):
        return columns
    times = list({time, *columns.headed("year", "date"), *columns.parts_of_time(time).values()})

    labels = _labels(table.preamble)
    name = known_name(table.source, columns.known, table.preamble)
    if has_site_column(columns, times, may_guess=not (name or labels)):
        return columns
    if not (name or labels or calendar_in(columns) or _holds_quantities(columns, times)):
        return columns

    facts = {} if columns.axes() else _facts(table.preamble)
    name = name or next(iter(labels), stem(table.source))
    return columns.of(table.with_constants({"station": name} | facts))

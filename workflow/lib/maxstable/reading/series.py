"""A table of maxima, wide (a column a site) or long (site, year, value)."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.reading.numerals import Place, read_numbers, refuse_codes
from maxstable.reading.sheets import Row, Sheet, as_text

MOST_SITES, MOST_YEARS, MOST_VALUES = 1000, 10_000, 10**6
LEAST_YEARS = 5
_SITE_WORDS = ("site", "station", "gauge", "location")
SITE_HEADINGS = (
    *(w + end for w in _SITE_WORDS for end in ("", "s", "id", "name")),
    "name",
    "id",
    "code",
)
_YEAR_HEADINGS = (
    "year",
    "years",
    "yr",
    "wateryear",
    "season",
    "jahr",
    "année",
    "año",
    "date",
    "time",
)
_VALUE_HEADINGS = ("value", "values", "max", "maximum", "maxima")
_INDEX_HEADINGS = ("", "unnamed0", "index")


class Series(NamedTuple):
    names: list[str]
    years: list[int]
    values: Floats  # a row a year and a column a site
    places: dict[tuple[int, int], Place]  # the cell that each value came from
    origins: list[Place]  # where each site is first named


def heading(name: str) -> str:
    """A column's name without its case, punctuation or unit in brackets."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", name.casefold())


def site_key(name: str) -> str:
    return " ".join(name.split()).casefold()


def column_of(sheet: Sheet, headings: Iterable[str], but: Collection[int] = ()) -> int | None:
    """The column with the earliest of these headings."""
    found = {heading(name): k for k, name in reversed(list(enumerate(sheet.names))) if k not in but}
    return next((found[wanted] for wanted in headings if wanted in found), None)


def _year(text: str) -> int | None:
    if re.fullmatch(r"\d{1,5}([.,]0+)?", text, re.ASCII):
        return int(re.split("[.,]", text)[0])
    # A date in any order, a season such as 1962/63, or 19620701.
    match = re.search(r"(?<!\d)([12]\d{3})(?:[01]\d[0-3]\d)?(?!\d)", text, re.ASCII)
    return int(match[1]) if match and not re.fullmatch(r"\d+[.,]\d+", text) else None


def _years(sheet: Sheet, column: int) -> list[int]:
    years = []
    for row in sheet.rows:
        if (year := _year(text := as_text(row.cells[column]))) is None:
            sheet.refuse(
                row, column, f"{text[:40]!r} is not a year, or a date with a four-digit year"
            )
        years.append(year)
    return years


def _label_column(sheet: Sheet, known_sites: Collection[str]) -> int | None:
    """The column of years in a wide table; None if every column is a series."""
    series = [k for k, name in enumerate(sheet.names) if site_key(name) in known_sites]
    if (named := column_of(sheet, _YEAR_HEADINGS, but=series)) is not None:
        return named
    unnamed = heading(sheet.names[0]) in _INDEX_HEADINGS
    if (first := int(unnamed)) not in series and first < len(sheet.names):
        years = [_year(as_text(row.cells[first])) or 0 for row in sheet.rows]
        steps = np.diff(years)
        if min(years) >= 1000 and ((steps > 0).all() or (steps < 0).all() or known_sites):
            if _year(sheet.names[first]) and not unnamed:
                sheet.refuse(
                    sheet.header, first, "this looks like data; add a header of site names"
                )
            sheet.notes.append(f"Column {sheet.names[first]!r} was read as the year.")
            return first
    return 0 if unnamed else None


_Entry = tuple[str, int, Place, Place, Place]  # site, year, and where they and the value stand


def _wide(sheet: Sheet, known_sites: Collection[str]) -> list[_Entry]:
    label, names = _label_column(sheet, known_sites), sheet.names
    years = list(range(1, len(sheet.rows) + 1)) if label is None else _years(sheet, label)
    columns = [
        k
        for k in range(len(names))
        if k != label and (k or heading(names[0]) not in _INDEX_HEADINGS)
    ]
    seen: dict[str, int] = {}
    for k in columns:
        if not names[k]:
            sheet.refuse(sheet.header, k, "this column has values but no name")
        if (first := seen.setdefault(site_key(names[k]), k)) != k:
            cause = f"this site is repeated; it is also column {sheet.column_number(first)}"
            sheet.refuse(sheet.header, k, cause)
    _check_size(sheet, len(columns), len(years))
    return [
        (names[k], year, (sheet.header, k), (row, label or 0), (row, k))
        for row, year in zip(sheet.rows, years, strict=True)
        for k in columns
    ]


def _long(sheet: Sheet, site: int, year: int) -> list[_Entry]:
    names = sheet.names
    labels = (*_INDEX_HEADINGS, *_YEAR_HEADINGS, *SITE_HEADINGS)
    others = [k for k, name in enumerate(names) if heading(name) not in labels]
    value = others[0] if len(others) == 1 else column_of(sheet, _VALUE_HEADINGS)
    if value is None:
        cause = f"a long table needs one column of values, not {[names[k] for k in others]}"
        sheet.refuse(sheet.header, site, f"{cause}; name it 'value'")
    for row in sheet.rows:
        if row.cells[site] == "":
            sheet.refuse(row, site, "the site has no name")
    return [
        (as_text(row.cells[site]), when, (row, site), (row, year), (row, value))
        for row, when in zip(sheet.rows, _years(sheet, year), strict=True)
    ]


def _check_size(sheet: Sheet, sites: int, years: int) -> None:
    limits = (sites, MOST_SITES, "sites"), (years, MOST_YEARS, "years")
    for count, most, what in (*limits, (sites * years, MOST_VALUES, "site-years")):
        if count > most:
            raise InputError(f"{sheet.source} has {count:,} {what}; the limit is {most:,}")
    for count, least, what in ((sites, 2, "sites"), (years, LEAST_YEARS, "years")):
        if count < least:
            raise InputError(f"{sheet.source} has too few {what}: {count}, and a fit needs {least}")


def read_series(
    sheet: Sheet,
    known_sites: Collection[str],
    decimal: str | None,
    missing: Iterable[str | float],
    genuine: Collection[float],
) -> Series:
    """Sites come in the table's order, and years in rising order."""
    series = [k for k, name in enumerate(sheet.names) if site_key(name) in known_sites]
    site, year = (column_of(sheet, names, but=series) for names in (SITE_HEADINGS, _YEAR_HEADINGS))
    if site is not None and year is None and heading(sheet.names[site]) != "id":
        cause = "a table with a column of sites needs a column 'year'"
        sheet.refuse(sheet.header, site, f"{cause}; or give a row a year and a column a site")
    entries = (
        _wide(sheet, known_sites) if site is None or year is None else _long(sheet, site, year)
    )
    firsts: dict[str, _Entry] = {}
    for entry in entries:
        firsts.setdefault(site_key(entry[0]), entry)
    column_at = {key: j for j, key in enumerate(firsts)}
    row_at = {when: i for i, when in enumerate(sorted({entry[1] for entry in entries}))}
    _check_size(sheet, len(column_at), len(row_at))
    places: dict[tuple[int, int], Place] = {}
    for name, when, _, label, place in entries:
        earlier: Row = places.setdefault((row_at[when], column_at[site_key(name)]), place)[0]
        if earlier is not place[0]:
            sheet.refuse(
                *label, f"year {when} of {name!r} is repeated; it is also in row {earlier.number}"
            )
    cells = list(places.values())
    numbers = read_numbers(sheet, cells, decimal, missing)
    refuse_codes(sheet, cells, numbers, genuine)
    values = np.full((len(row_at), len(column_at)), np.nan)
    values[tuple(np.array(list(places)).T)] = numbers
    origins = [entry[2] for entry in firsts.values()]
    for column, origin, entry in zip(values.T, origins, firsts.values(), strict=True):
        known = column[~np.isnan(column)]
        if len(known) < LEAST_YEARS:
            cause = f"{entry[0]!r} has too few years: {len(known)}, and a site needs {LEAST_YEARS}"
            sheet.refuse(*origin, cause)
        if known.min() == known.max():
            sheet.refuse(*origin, f"the series of {entry[0]!r} is constant, at {known[0]:g}")
    return Series([entry[0] for entry in firsts.values()], list(row_at), values, places, origins)

"""Gathering pieces into one network's maxima, with all that they say of its sites."""

import collections
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.names import listed, match
from maxstable.stations.reading import headings
from maxstable.stations.reading.codes import DRY_YEARS
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.layouts import SitesFoundError
from maxstable.stations.reading.columns.places import axes_of
from maxstable.stations.reading.columns.positions import latest_rows
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.limits import NoSeriesError, UnreadError
from maxstable.stations.reading.maxima.readings import Piece, Readings
from maxstable.stations.reading.maxima.tally import Tally
from maxstable.stations.reading.maxima.totals import allow_for_totals
from maxstable.stations.reading.measures import Sameness
from maxstable.stations.reading.pieces import Pieces, check_named_columns
from maxstable.stations.reading.table import Spot, Table

_MOST_NAMED = 10  # files that were passed over


class Series(NamedTuple):
    source: str
    layout: str
    names: list[str]  # as they first appear
    years: Ints
    values: Floats  # a row a year and a column a site; minima are negated
    notes: list[str]
    places: Table | None  # what the files themselves say of the sites
    spot: Callable[..., Spot]  # of a site's name, or of its value in a year
    options: set[str]  # of the reading, that had a say
    is_from_a_series: bool
    unit: str


def _frame(places: Table) -> pd.DataFrame:
    """With the same headings for the same things, whatever each file calls them."""
    names = []
    for name in places.names[1:]:
        roles = headings.roles(name) & {"lon", "lat", "x", "y", "elevation"}
        names.append(min(roles) if roles else name)
    texts = np.array(places.cells.texts(places.codes.ravel()), object).reshape(places.codes.shape)
    numbers = places.cells.point[places.codes]
    is_number = ((places.cells.point == places.cells.comma) & ~places.cells.bare)[places.codes]
    frame = pd.DataFrame(np.where(is_number, numbers, texts), columns=["site", *names])
    return frame.loc[:, ~frame.columns.duplicated()]


class _Places:
    """What several files say of their sites, as one table."""

    def __init__(self) -> None:
        self._first: Table | None = None
        self._frames: list[pd.DataFrame] = []

    def add(self, places: Table) -> None:
        frame = _frame(places)
        if self._first is None:
            self._first = dataclasses.replace(places, notes=[])
        if not (self._frames and frame.equals(self._frames[-1])):
            self._frames.append(frame)

    def table(self, source: str, reading: ReadOptions) -> Table | None:
        if self._first is None or len(self._frames) == 1:
            return self._first
        table = frame_table(pd.concat(self._frames).set_index("site"), source)
        columns = Columns(table, reading)
        table = table.take(latest_rows(columns, 0, columns.axes(), np.arange(len(table))))
        return dataclasses.replace(table, raster=self._first.raster)


class _Account:
    """What the pieces say besides their values."""

    def __init__(self, source: str, reading: ReadOptions) -> None:
        self._source = source
        self._reading = reading
        self.layouts: collections.Counter[str] = collections.Counter()
        self.passed_over: list[NoSeriesError] = []
        self.headings: dict[str, None] = {}
        self.places = _Places()
        self.sameness = Sameness(source, reading)
        self.options: set[str] = set()
        self.totals: list[pd.DataFrame] = []
        self._offered: dict[str, None] = {}
        self._notes: dict[str, list[str]] = {}  # the files, by what is noted of each
        self._flagged = 0

    def add(self, piece: Piece) -> None:
        self.sameness.add(piece)
        self.options.update(piece.options)
        if piece.totals is not None:
            self.totals.append(piece.totals)
        self.layouts[piece.layout] += 1
        self.headings.update(dict.fromkeys(piece.headings))
        self._flagged += piece.flagged
        if self._reading.only or self._reading.exclude:
            self._offered.update(dict.fromkeys(piece.offered))
        if piece.places is not None and len(piece.places.names) > 1:
            self.places.add(piece.places)
        for note in dict.fromkeys(piece.notes):
            self._notes.setdefault(note.replace(piece.source, "\0"), []).append(piece.source)

    def check_choices(self) -> None:
        offered = list(self._offered)
        for flag in ("only", "exclude"):
            names = getattr(self._reading, flag)
            places = match(names, offered) if names else []
            if None in places:
                unknown = names[places.index(None)]
                has = f"{self._source} has {listed(offered)}"
                raise InputError(f"--{flag} names {unknown!r}, but {has}")

    def notes(self) -> list[str]:
        notes = []
        for note, sources in self._notes.items():
            others = f" (like {len(sources) - 1} other files)" if len(sources) > 1 else ""
            notes.append(note.replace("\0", sources[0] + others))
        if self._flagged:
            notes.append(f"Values removed by their quality flags: {self._flagged:,}.")
        if self.passed_over:
            reasons = [str(reason).partition("; ")[0] for reason in self.passed_over]
            more = len(reasons) - _MOST_NAMED
            shown = reasons[:_MOST_NAMED]
            if more > 0:
                shown.append(f"and {more} more files")
            notes.append(f"Passed over: {'; '.join(shown)}.")
        return notes


def _is_the_table_of_sites(reason: NoSeriesError, reading: ReadOptions) -> bool:
    return isinstance(reason, SitesFoundError) and bool(axes_of(Columns(reason.table, reading)))


def _readings(pieces: Pieces) -> Iterator[Readings]:
    for piece in pieces:
        if isinstance(piece, Piece):
            yield from piece.readings


def _check_choices(
    account: _Account, tally: Tally, reading: ReadOptions, sites: Table | None
) -> None:
    source = tally.source
    if not account.layouts:
        reasons: Sequence[NoSeriesError] = account.passed_over[-2:]
        raise UnreadError(f"{source} has no series. {'. '.join(map(str, reasons))}".strip(". "))
    of_the_sites = [*sites.names, *map(str, sites.columns)] if sites else []
    if account.headings:
        check_named_columns(reading, list(account.headings), of_the_sites)
    account.check_choices()
    account.sameness.finish()
    if not tally.names:
        raise InputError(f"{source} has no values of the chosen sites, years and months")


def collect(pieces: Pieces, reading: ReadOptions, sites: Table | None, wants_sites: bool) -> Series:
    """Raises SitesFoundError if it `wants_sites`, and their table turns up among the files."""
    source = pieces.name
    account = _Account(source, reading)
    tally = Tally(source, reading)
    for piece in pieces:
        if isinstance(piece, Piece):
            account.add(piece)
            for readings in piece.readings:
                tally.add(readings)
        elif wants_sites and _is_the_table_of_sites(piece, reading):
            raise piece
        elif not (
            isinstance(piece, SitesFoundError) and sites and piece.table.source == sites.source
        ):
            account.passed_over.append(piece)
    _check_choices(account, tally, reading, sites)

    years, values, notes = tally.finish(lambda: _readings(pieces))
    if account.totals:
        notes += allow_for_totals(pd.concat(account.totals), tally.names, years, values)
    if DRY_YEARS in reading.missing and not reading.minima and (values == 0).any():
        values[values == 0] = np.nan
        account.options.add("missing")
    if tally.has_series or not reading.completeness:  # with 0, it also admits several peaks a year
        account.options.add("completeness")

    return Series(
        source=source,
        layout=account.layouts.most_common(1)[0][0],
        names=tally.names,
        years=years,
        values=values,
        notes=account.notes() + notes,
        places=account.places.table(source, reading) if wants_sites else None,
        spot=tally.spot,
        options=account.options,
        is_from_a_series=tally.has_series,
        unit=account.sameness.unit,
    )

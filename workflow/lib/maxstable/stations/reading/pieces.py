"""Whatever was given as the maxima, as a stream of pieces: files, DataFrames or xarray objects."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from maxstable.errors import InputError
from maxstable.numerics.arrays import numbers
from maxstable.numerics.threads import one_ahead
from maxstable.options import ReadOptions
from maxstable.stations.names import listed
from maxstable.stations.reading import agencies
from maxstable.stations.reading import sites as site_table
from maxstable.stations.reading.columns.evidence import Columns, named_column
from maxstable.stations.reading.columns.layouts import layout_of
from maxstable.stations.reading.columns.places import name_columns
from maxstable.stations.reading.formats import table_in
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.limits import NoSeriesError
from maxstable.stations.reading.maxima.readings import Piece
from maxstable.stations.reading.netcdf.opening import is_labelled, is_netcdf
from maxstable.stations.reading.netcdf.pieces import pieces_of
from maxstable.stations.reading.netcdf.places import CellNames
from maxstable.stations.reading.series import piece_of, select
from maxstable.stations.reading.sources import Source, files_at, sources_in
from maxstable.stations.reading.table import Table

_DOCUMENT = re.compile(r"(?i)(.*[\W_])?(read_?me|licen[cs]e|copying|citation|changelog)\b.*")


def paths_in(given: Any) -> list[Path] | None:
    """None for anything but a path, or several."""
    several = list(given) if isinstance(given, list | tuple | set | Iterator) else [given]
    are_paths = several and all(isinstance(each, str | os.PathLike) for each in several)
    return [Path(each) for each in several] if are_paths else None


def check_named_columns(
    reading: ReadOptions, headings: Sequence[str], of_sites: Sequence[str]
) -> None:
    """Each heading given with --column must be in the maxima's tables, or in that of the sites."""
    for role, wanted in reading.column.items():
        among = headings if role in ("value", "month", "day", "hour") else [*headings, *of_sites]
        for heading in wanted:
            if named_column(among, [heading]) is None:
                names = listed(map(repr, dict.fromkeys(filter(None, among))), 40)
                cause = f"--column {role}={heading}: no such column"
                raise InputError(f"{cause}; the headings are {names}")


def _headings(table: Table) -> list[str]:
    """With the columns' numbers, by which those of a table without a header are known."""
    return [*table.names, *map(str, table.columns)]


def _array_of_maxima(maxima: Any, sites: Columns | None) -> Table:
    """Columns are the sites in the order of their table, or are numbered from 1."""
    values = numbers("maxima", maxima)
    if values.ndim != 2 or (sites and values.shape[1] != len(sites.table)):
        columns = len(sites.table) if sites else "sites"
        raise InputError(f"maxima must have shape (years, {columns}), not {values.shape}")

    names = site_table.numbered(values.shape[1])
    if sites:
        candidates = name_columns(sites) or sites.ask("site", [])
        names = sites.table.texts(candidates[0])
    years = pd.RangeIndex(1, len(values) + 1, name="year")
    return frame_table(pd.DataFrame(values, years, names), "maxima")


def _keep_freed_memory() -> None:
    """Once glibc has freed a large block, it keeps such memory. That saves each file a fifth."""
    np.empty(30 * 2**20, np.uint8)


class _Opened(NamedTuple):
    source: Source
    content: Table | NoSeriesError | None  # None for NetCDF, which is read a slab at a time


class Pieces:
    """It can be gone through again. One of many files that has no series yields the reason."""

    def __init__(
        self,
        given: Any,
        sites: Columns | None,
        reading: ReadOptions,
        besides: Collection[Path] = (),
        progress: bool = False,
    ) -> None:
        """`besides` are the files given for other purposes, which may lie among these."""
        self._given = given
        self._paths = paths_in(given)
        self._sites = sites
        self._known = site_table.possible_names(sites) if sites else set()
        self._reading = reading
        of_sites = sites.table.names if sites else []
        self._may_lack = [
            name for name in reading.where if named_column(of_sites, [name]) is not None
        ]
        self._besides = {path.resolve() for path in besides}
        self._progress = progress
        self.name = listed(map(str, self._paths), 2) if self._paths else "maxima"

    def _of_table(self, table: Table, is_one_of_many: bool) -> Piece:
        reading = self._reading
        if not is_one_of_many and table.names[0] != "1":
            of_the_sites = _headings(self._sites.table) if self._sites else []
            check_named_columns(reading, _headings(table), of_the_sites)
        piece = piece_of(
            layout_of(table, reading, self._known, is_one_of_many, self._may_lack), reading
        )
        return piece._replace(headings=_headings(table) if reading.column else ())

    def _preview(self, sample: Table) -> None:
        layout = layout_of(sample, self._reading, self._known, may_lack=self._may_lack)
        select(layout, self._reading)

    def _opened(self, source: Source) -> _Opened:
        if source.is_one_of_many and _DOCUMENT.fullmatch(PurePath(source.name).name):
            return _Opened(source, NoSeriesError(f"{source.name} is a document"))
        if is_netcdf(source):
            return _Opened(source.lasting(), None)
        try:
            return _Opened(source, table_in(source, "maxima", self._reading, self._preview))
        except NoSeriesError as reason:
            return _Opened(source, reason)

    def _of_opened(self, opened: _Opened, cells: CellNames) -> Iterator[Piece]:
        source, content = opened
        if isinstance(content, NoSeriesError):
            raise content
        if content is None:
            yield from pieces_of(source, source.name, self._reading, self._known, cells)
        else:
            yield self._of_table(content, source.is_one_of_many)

    def _sources(self, files: list[Path]) -> Iterator[Source]:
        if len(files) > 1:
            files = [file for file in files if file.resolve() not in self._besides]
        bar = tqdm(
            total=len(files) if len(files) > 1 else None,
            desc="Reading",
            unit=" files",
            disable=None if self._progress else True,  # None: only on a terminal
            delay=1,
            leave=False,
        )
        with bar:
            for done, file in enumerate(files, start=1):
                for source in sources_in(file, is_one_of_many=len(files) > 1):
                    yield source
                    bar.update(done - bar.n if bar.total else 1)

    def _of_files(self, paths: list[Path]) -> Iterator[Piece | NoSeriesError]:
        cells = CellNames()
        _keep_freed_memory()
        listing = files_at(paths)
        for folder in listing.passed_over:
            yield NoSeriesError(
                f"{folder} holds output of maxstable, which is read only if it is named"
            )
        for opened in one_ahead(map(self._opened, self._sources(listing.files))):
            try:
                yield from self._of_opened(opened, cells)
            except NoSeriesError as reason:
                if not opened.source.is_one_of_many:
                    raise
                yield reason.with_traceback(None)

    def __iter__(self) -> Iterator[Piece | NoSeriesError]:
        given = self._given
        if self._paths:
            yield from self._of_files(self._paths)
        elif is_labelled(given):
            yield from pieces_of(given, self.name, self._reading, self._known, CellNames())
        elif isinstance(given, pd.DataFrame):
            yield self._of_table(agencies.amended(frame_table(given, self.name)), False)
        else:
            yield self._of_table(_array_of_maxima(given, self._sites), False)

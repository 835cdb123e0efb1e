"""Reading a network: its series, matched with its sites."""

import dataclasses
from typing import Any

import numpy as np

from maxstable.errors import Advice, InputError
from maxstable.limits import MANY_SITES
from maxstable.numerics.arrays import Bools, Floats, numbers
from maxstable.options import ReadOptions
from maxstable.stations import geometry
from maxstable.stations.data import Stations, Support, may_hold_dry_years
from maxstable.stations.names import listed, natural_order
from maxstable.stations.reading import sites as site_table
from maxstable.stations.reading.codes import DRY_YEARS
from maxstable.stations.reading.collection import Series, collect
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.kinds import picked
from maxstable.stations.reading.columns.layouts import SitesFoundError
from maxstable.stations.reading.columns.places import axes_of, name_columns, rows_of
from maxstable.stations.reading.covariates import with_covariates
from maxstable.stations.reading.formats import open_table
from maxstable.stations.reading.limits import LEAST_YEARS, UnreadError
from maxstable.stations.reading.pieces import Pieces, paths_in
from maxstable.stations.reading.sites import Places
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.unused import check_axes, warn_of_unused

_MOST_TO_EXCLUDE = 20  # with more sites unplaced, the names probably do not match at all
_WAY_OUT = """\
If the table is only a part of its file, give its lines with --rows FIRST LAST.
If nothing else helps, save the values as this plain table, which is always read:
  site,date,value
  A,1991-01-31,12.5
  B,1991-01-31,3.0"""
_DIGITS_ON_THE_SPHERE = 12


def _series_and_sites(
    maxima: Any, sites: Any, covariates: Any, reading: ReadOptions, progress: bool
) -> tuple[Series, Columns | None]:
    """The sites' names help to tell how the maxima are laid out, so their table is read first."""
    maxima = paths_in(maxima) or maxima
    besides = [path for other in (sites, covariates) for path in paths_in(other) or ()]

    def read(table: Table | None) -> tuple[Series, Columns | None]:
        columns = None if table is None else site_table.site_columns(table, reading)
        pieces = Pieces(maxima, columns, reading, besides, progress)
        try:
            return collect(pieces, reading, table, sites is None and table is None), columns
        except UnreadError as error:
            if error.advice or isinstance(error, SitesFoundError) or not paths_in(maxima):
                raise
            raise InputError(f"{error}\n{_WAY_OUT}") from None

    try:
        return read(open_table(sites, "sites", reading))
    except SitesFoundError as found:
        table = found.table
    table.notes.append(f"The sites were read from {table.source}.")
    return read(table)


def _refuse_nonpositive(series: Series, reading: ReadOptions) -> None:
    if reading.minima:
        raise InputError("minima cannot be unit Fréchet; leave out --minima, or --margins frechet")
    for year, site in np.argwhere(series.values <= 0)[:1]:
        cause = f"{series.values[year, site]:g} cannot be unit Fréchet"
        series.spot(site, series.years[year]).refuse(cause)


def _sites_within(table: Table | None, reading: ReadOptions) -> Columns | None:
    """The sites that came with the maxima, if they have coordinates."""
    if table is None:
        return None
    columns = Columns(table, reading)
    return columns if axes_of(columns) else None


def _zeros_are_special(reading: ReadOptions) -> bool:
    return not (reading.unbounded or 0 in reading.genuine)


def _runs_dry(series: Series, reading: ReadOptions) -> Bools:
    """For each site, whether its minima are tied at zero, in data that cannot go below that."""
    is_bounded = reading.minima and np.nanmax(series.values) == 0 and _zeros_are_special(reading)
    return np.asarray(((series.values == 0).sum(axis=0) > 1) & is_bounded)


def _usable(series: Series, reading: ReadOptions, notes: list[str]) -> list[int]:
    """The sites with a record to fit, in the order of their names."""
    has_value = ~np.isnan(series.values)
    years = int(has_value.any(axis=1).sum())
    if years < LEAST_YEARS:
        raise InputError(
            f"{series.source} has too few years: {years}, and a fit needs {LEAST_YEARS}"
        )

    is_short = has_value.sum(axis=0) < LEAST_YEARS
    is_constant = np.fmax.reduce(series.values) == np.fmin.reduce(series.values)
    runs_dry = _runs_dry(series, reading) & ~is_short
    reasons = {
        f"have under {LEAST_YEARS} years": is_short,
        "are constant": is_constant & ~is_short & ~runs_dry,
        "have minima tied at zero, as when a river runs dry, which no GEV fits": runs_dry,
    }
    for reason, applies in reasons.items():
        if applies.any():
            names = listed((series.names[j] for j in np.flatnonzero(applies)), MANY_SITES)
            notes.append(f"Set aside, as their records {reason}: {names}.")

    usable = np.flatnonzero(~(is_short | is_constant | runs_dry)).tolist()
    return sorted(usable, key=lambda j: natural_order(series.names[j]))


def _chosen_sites(series: Series, kept: list[int], sites: Columns) -> tuple[list[int], Columns]:
    """--where holds for the table of sites too. A series goes with its site's row."""
    chosen = picked(sites, may_lack=sites.reading.where)
    if len(chosen.table) == len(sites.table):
        return kept, chosen
    names = [series.names[j] for j in kept]
    before, after = (rows_of(columns, names)[1] for columns in (sites, chosen))
    rows = zip(kept, before, after, strict=True)
    return [j for j, old_row, new_row in rows if new_row is not None or old_row is None], chosen


def _locate(series: Series, kept: list[int], sites: Columns) -> Places:
    if not axes_of(sites):
        site_table.refuse_unplaced(sites.table)
    names = [series.names[j] for j in kept]
    label, rows = rows_of(sites, names)
    site_table.refuse_repeats(sites, label, [row for row in rows if row is not None])

    unplaced = [name for name, row in zip(names, rows, strict=True) if row is None]
    if unplaced:
        spot = series.spot(kept[rows.index(None)])
        cause = f"{unplaced[0]!r} has no coordinates in {sites.table.source}"
        if len(unplaced) <= min(len(kept) - 2, _MOST_TO_EXCLUDE):
            advice = Advice(exclude=unplaced)
            spot.refuse(f"{cause}; leave it out with {advice}", advice)
        spot.refuse(f"{cause}, which has {listed(map(repr, sites.table.texts(label)), 5)}")
    return site_table.read_places(sites, label, [row or 0 for row in rows], names)


def _one_a_place(places: Places, names: list[str], values: Floats, notes: list[str]) -> list[int]:
    """Of gauges at one place, that with the longest record."""
    points = places.coords
    if places.kind == "lonlat":
        points = geometry.on_sphere(points).round(_DIGITS_ON_THE_SPHERE)

    holders: dict[tuple[float, ...], int] = {}
    longest_first = np.argsort(np.isnan(values).sum(axis=0), kind="stable").tolist()
    for site in longest_first:
        holder = holders.setdefault(tuple(points[site]), site)
        if holder != site:
            notes.append(
                f"{names[site]} is set aside, as it is at the same place as {names[holder]}; "
                "with --nugget both are kept."
            )
    return sorted(holders.values())


def _with_its_bound(stations: Stations, reading: ReadOptions, is_from_a_series: bool) -> Stations:
    """Data without a negative value are taken to be bounded by zero."""
    support = Support.of(stations.signed(stations.values), reading.minima)
    stations = dataclasses.replace(stations, support=support)
    if reading.minima or not (may_hold_dry_years(stations.values) and _zeros_are_special(reading)):
        return stations

    dry = dataclasses.replace(stations, zeros_are_dry=True)
    as_missing = Advice(missing=DRY_YEARS if is_from_a_series else 0)
    note = (
        f"Zeros were taken as dry years at {listed(dry.with_dry_years)}: each is only known to be "
        f"below the site's other values. If they mark missing values, add {as_missing}; if they "
        "are exact, --genuine=0."
    )
    return dataclasses.replace(dry, notes=[*stations.notes, note])


def _check_options(series: Series, sites: Columns | None, reading: ReadOptions) -> None:
    used = series.options
    if sites:
        used = used | {"coordinates"} | (sites.table.options & {"encoding", "decimal"})
    warn_of_unused(reading, used)
    axes = sites and axes_of(sites)
    has_own_table = sites and series.places is None  # else the headings were checked in reading
    check_axes(
        reading,
        axes[0] if axes else None,
        sites.given if sites and has_own_table else reading.column,
    )


def read_stations(
    maxima: Any,
    sites: Any,
    reading: ReadOptions,
    positive: bool = False,
    shared_places: bool = False,
    covariates: Any = None,
    progress: bool = False,
) -> Stations:
    """From files, DataFrames or arrays. Sites are sorted by name, so their order plays no part."""
    series, site_columns = _series_and_sites(maxima, sites, covariates, reading, progress)
    notes = series.notes
    if positive:
        _refuse_nonpositive(series, reading)

    if site_columns is None and sites is None:
        site_columns = _sites_within(series.places, reading)
    elif site_columns is None:
        site_columns = Columns(site_table.array_of_sites(sites, series.names), reading)

    # Keep the sites that can be fitted.
    kept = _usable(series, reading, notes)
    if site_columns and kept:
        kept, site_columns = _chosen_sites(series, kept, site_columns)
    names = [series.names[j] for j in kept]
    values = series.values[:, kept]
    places = _locate(series, kept, site_columns) if site_columns and kept else None
    if places and not shared_places:
        kept = _one_a_place(places, names, values, notes)
        names = [names[j] for j in kept]
        values = values[:, kept]
        places = places.take(kept)
    if len(names) < 2:
        cause = f"{series.source} has too few sites: {len(names)}, and a fit needs 2"
        raise InputError(f"{cause}. {' '.join(notes)}".strip(". "))

    _check_options(series, site_columns, reading)
    notes = notes + (site_columns.table.notes if site_columns else [])
    has_values = ~np.isnan(values).all(axis=1)
    stations = Stations(
        names=names,
        years=series.years[has_values].tolist(),
        values=np.ascontiguousarray(values[has_values]),
        coordinates=places.kind if places else None,
        coords=places.coords if places else None,
        notes=list(dict.fromkeys(notes)),
        covariates=places.covariates if places else {},
        layout=series.layout,
        headed_as=places.headed_as if places else None,
        minima=reading.minima,
        raster=site_columns.table.raster if site_columns else None,
        unit=series.unit,
    ).on_one_branch()
    if covariates is not None:
        stations = with_covariates(stations, covariates, reading)
    if reading.unbounded:
        return stations
    return _with_its_bound(stations, reading, series.is_from_a_series)


def read_sites(
    sites: Any, reading: ReadOptions, most: int, option: str, names: list[str] | None = None
) -> Stations:
    """Up to `most` places without data. Those without names are numbered."""
    table = sites if isinstance(sites, Table) else open_table(sites, "sites", reading)
    if table is None:
        count = len(np.atleast_1d(numbers("sites", sites)))
        table = site_table.array_of_sites(sites, site_table.numbered(count))
    columns = site_table.site_columns(table, reading)
    table = columns.table
    if len(table) > most:
        raise InputError(f"{option} has {len(table):,} places; the limit is {most:,}")

    headed = columns.headed("site")
    labels = [k for k in name_columns(columns) if k in headed or columns.is_text(k) or k == 0]
    label = labels[0] if labels else None
    if names is None and label is not None:
        names = site_table.names_in(table, label)
    names = names or site_table.numbered(len(table))

    places = site_table.read_places(columns, label, range(len(table)), names)
    return dataclasses.replace(
        Stations.without_data(names, places.kind, places.coords),
        notes=table.notes,
        covariates=places.covariates,
        headed_as=places.headed_as,
        raster=table.raster,
    )

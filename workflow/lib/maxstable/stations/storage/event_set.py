"""Simulated years as a long table, written a piece at a time."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from maxstable.errors import InputError
from maxstable.files import as_text, together
from maxstable.numerics.arrays import Floats
from maxstable.version import __version__

_YEARS_IN_A_CHUNK = 256  # of NetCDF


class EventSet(NamedTuple):
    names: list[str]
    pieces: Iterator[Floats]  # a row a year
    dtype: Any  # of the values
    unit: str
    axes: dict[str, Floats]  # the sites' coordinates, if they have any


def _schema(events: EventSet) -> Any:
    site = pa.dictionary(pa.int16(), pa.string())
    return pa.schema({"year": pa.int64(), "site": site, "value": pa.from_numpy_dtype(events.dtype)})


def _write_tables(writer: Any, events: EventSet) -> None:
    dim = len(events.names)
    first_year = 1
    with writer:
        for values in events.pieces:
            years = np.repeat(first_year + np.arange(len(values)), dim)
            codes = np.tile(np.arange(dim, dtype=np.int16), len(values))
            sites = pa.DictionaryArray.from_arrays(codes, events.names)
            columns = [years, sites, values.astype(events.dtype).ravel()]
            writer.write_table(pa.table(columns, schema=_schema(events)))
            first_year += len(values)


def _write_csv(path: Path, events: EventSet) -> None:
    from pyarrow import csv

    as_kept_by_a_spreadsheet = events._replace(names=[as_text(name) for name in events.names])
    _write_tables(csv.CSVWriter(path, _schema(events)), as_kept_by_a_spreadsheet)


def _write_parquet(path: Path, events: EventSet) -> None:
    from pyarrow import parquet

    settings = {"store_schema": False, "use_dictionary": ["year", "site"]}
    _write_tables(parquet.ParquetWriter(path, _schema(events), **settings), events)


def _write_netcdf(path: Path, events: EventSet) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            import netCDF4
    except ImportError:
        raise InputError(f"{path.name} needs pip install 'maxstable[netcdf]'") from None

    with netCDF4.Dataset(path, "w") as data:
        data.setncatts({"title": "Simulated years", "source": f"maxstable {__version__}"})
        data.createDimension("year", None)
        data.createDimension("site", len(events.names))
        data.createVariable("site", str, "site")[:] = np.array(events.names, object)
        for name, coordinates in events.axes.items():
            data.createVariable(name, float, "site")[:] = coordinates

        years = data.createVariable("year", np.int64, "year")
        chunk = _YEARS_IN_A_CHUNK, len(events.names)
        table = data.createVariable("value", events.dtype, ("year", "site"), chunksizes=chunk)
        about = {"units": events.unit, "coordinates": " ".join(events.axes)}
        table.setncatts({name: text for name, text in about.items() if text})
        for values in events.pieces:
            rows = np.arange(len(years), len(years) + len(values))
            table[rows[0] : rows[-1] + 1] = values
            years[rows[0] : rows[-1] + 1] = rows + 1


WRITERS: dict[str, Callable[[Path, EventSet], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
    ".nc": _write_netcdf,
}


def write(path: Path, events: EventSet) -> None:
    """In the format of the path's ending."""
    with together(path.parent) as (new, _):
        WRITERS[path.suffix.lower()](new / path.name, events)

"""Opening whatever was given. A file is known by its content, never by its name."""

import bz2
import contextlib
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from maxstable.errors import InputError
from maxstable.options import Reading
from maxstable.reading import netcdf, text
from maxstable.reading.frames import frame_table
from maxstable.reading.limits import MOST_BYTES, LimitError
from maxstable.reading.table import Table
from maxstable.reading.workbooks import workbook_table

_WORTH_A_PREVIEW = 4 * 10**6  # characters
_OPENING = 256  # bytes, by which a format is known
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x12]")
_MOST_CONTROL_BYTES = 100  # in the first thousand of a text

_PACKED: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(31),
    b"BZh9": bz2.BZ2Decompressor,
    b"\xfd7zXZ": lzma.LZMADecompressor,
}
_FOREIGN = {
    rb"RD[XAB][23]\n|[XAB]\n\0\0\0": "an R data file (RData or rds)",
    rb"PAR1": "a Parquet file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"%PDF": "a PDF document",
    rb"SQLite format": "an SQLite database or a GeoPackage",
    rb"GRIB.{3}[\x01\x02]": "a GRIB file",
    rb"MATLAB \d": "a MATLAB file",
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60": "a SAS file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"II\*\0|MM\0\*|\x89PNG|\xff\xd8\xff": "an image",
    rb'\s*(\[\s*)?\{\s*"': "a JSON file",
    rb"\s*<(\?xml|!(?i:doctype)|(?i:html|table))": "an XML or HTML file",
}


def _foreign_kind(start: bytes) -> str | None:
    return next((name for form, name in _FOREIGN.items() if re.match(form, start, re.S)), None)


def _refuse_foreign(data: bytes, source: str) -> None:
    start = data[:_OPENING]
    unpacker = next((make for mark, make in _PACKED.items() if data.startswith(mark)), None)
    if unpacker:
        with contextlib.suppress(OSError, zlib.error, lzma.LZMAError):
            start = unpacker().decompress(data, _OPENING)

    kind = _foreign_kind(start)
    if unpacker and not kind:
        raise InputError(f"{source} is compressed; unpack it first")
    if not kind and len(_CONTROL_BYTE.findall(data[:1000])) > _MOST_CONTROL_BYTES:
        kind = "a binary file"
    if kind:
        raise InputError(f"{source} is {kind}, which is not read; save the table as CSV or xlsx")


def _bytes(source: str) -> bytes:
    try:
        with open(source, "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MOST_BYTES
            data = b"" if too_large else stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"{source} is larger than {MOST_BYTES // 10**6} MB, which is the limit")
    return data


def open_tables(
    given: Any, role: str, reading: Reading, preview: Callable[[Table], Any] | None = None
) -> list[Table]:
    """The table, and then that of its sites if it brings one. None for an array.

    `preview` sees a sample of a large file first, so that one past a limit is refused at once.
    """
    if isinstance(given, pd.DataFrame):
        return [frame_table(given, role)]
    if type(given).__module__.startswith("xarray"):
        return list(netcdf.labelled_tables(given, role, reading.column))
    if not isinstance(given, str | os.PathLike):
        return []

    source = str(given)
    data = _bytes(source)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [workbook_table(data, source, reading.sheet if role == "maxima" else None, role)]
    if data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return list(netcdf.netcdf_tables(str(Path(source)), reading.column))
    _refuse_foreign(data, source)

    notes: list[str] = []
    content = text.decode(data, source, reading.encoding, notes)
    del data  # to free its memory
    if preview and len(content) > _WORTH_A_PREVIEW:
        try:
            preview(text.text_table(text.thinned(content), source, []))
        except LimitError:
            raise
        except InputError:
            pass  # the whole file will show it, with the right row
    return [text.text_table(content, source, notes)]

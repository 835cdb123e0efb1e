"""Opening a data set, and what its variables say about themselves."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from maxstable.errors import InputError
from maxstable.stations.reading.limits import MOST_CELLS, check_limit
from maxstable.stations.reading.sources import Source

_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNDECODED: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}


def is_netcdf(source: Source) -> bool:
    return source.opening.startswith(_MARKS)


def is_labelled(given: Any) -> bool:
    return type(given).__module__.startswith("xarray")


def attribute(variable: Any, name: str) -> str:
    """Wherever xarray has put it."""
    return str(variable.attrs.get(name, variable.encoding.get(name, ""))).strip()


def texts(values: Any) -> list[str]:
    flat = np.ravel(values).tolist()
    decoded = (v.decode("utf-8", "replace") if isinstance(v, bytes) else v for v in flat)
    return [f"{v:.7g}" if isinstance(v, float) and v % 1 else str(v).strip() for v in decoded]


def _check_sizes(file: Any, size: int, name: str) -> None:
    """Before xarray loads the coordinates. The library would fill up a cut file with zeros."""
    longest = max(map(len, file.dimensions.values()), default=0)
    check_limit(name, longest, MOST_CELLS, "steps along one dimension")
    if file.data_model.startswith("NETCDF3"):
        variables = file.variables.values()
        if sum(math.prod(each.shape) * each.dtype.itemsize for each in variables) > size:
            raise InputError(f"{name} is shorter than its header says; fetch it again")


def _open(source: Source) -> Any:
    try:
        import netCDF4
        import xarray
    except ImportError:
        how = "install the extra for it: pip install 'maxstable[netcdf]'"
        raise InputError(f"{source.name} is NetCDF or HDF5; {how}") from None
    if source.path:
        size = source.path.stat().st_size
        file = netCDF4.Dataset(source.path.absolute())
    else:
        size = len(content := source.read())
        file = netCDF4.Dataset("packed", memory=content)
    try:
        _check_sizes(file, size, source.name)
        store = xarray.backends.NetCDF4DataStore(file)
        return xarray.open_dataset(store, cache=False, **_UNDECODED)
    except BaseException:
        file.close()
        raise


def _as_dataset(data: Any) -> Any:
    import xarray

    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    return xarray.decode_cf(data, **_UNDECODED)


@contextlib.contextmanager
def opened(given: Any, name: str) -> Iterator[Any]:
    """A Source or an xarray object, as a Dataset whose values are read when they are asked for."""
    try:
        with warnings.catch_warnings(action="ignore"):
            data = _open(given) if isinstance(given, Source) else _as_dataset(given)
        with data if isinstance(given, Source) else contextlib.nullcontext():
            yield data
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError, LookupError, TypeError) as error:
        raise InputError(f"{name} is not a readable NetCDF file ({error})") from None

"""Which variable holds the times, and what they are."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.reading.headings import roles
from maxstable.stations.reading.limits import NoSeriesError
from maxstable.stations.reading.netcdf.opening import attribute, texts
from maxstable.stations.reading.stamps import stamps
from maxstable.stations.reading.times import Times

_BY_THE_CALENDAR = re.compile(r"(?:common_)?(year|month)s? +since +(\d+)(?:-(\d+))?", re.I)
_MONTH = datetime.timedelta(days=30)
_HALF_A_MINUTE = datetime.timedelta(seconds=30)


def _merit(data: Any, name: str) -> int:
    """How surely a variable holds the times. 0 if it cannot."""
    variable = data[name]
    standard = attribute(variable, "standard_name")
    is_dated = variable.dtype.kind == "M" or " since " in attribute(variable, "units")
    is_dated |= type(data.indexes.get(name)).__name__ == "CFTimeIndex"
    is_named = bool(roles(name) & {"year", "date"}) and (name in data.coords or variable.ndim == 1)
    if standard == "time" or attribute(variable, "axis") == "T":
        return 4
    if standard or not (is_dated or is_named):
        return int(is_dated)
    return 3 if name in data.coords else 2


def time_variable(data: Any, named: Sequence[str], source: str) -> str:
    for name in named:
        if name in data.variables:
            return name
    bounds = {attribute(variable, "bounds") for variable in data.variables.values()}
    names = [str(name) for name in data.variables if name not in bounds]
    names = [name for name in names if not re.search("bo?u?nds$", name)]
    merits = {name: (merit, data[name].size > 1) for name in names if (merit := _merit(data, name))}
    longest = {name: merit for name, merit in merits.items() if merit[1]} or merits
    best = [name for name in longest if longest[name] == max(longest.values())]

    if len({data[name].dims for name in best}) != 1:
        error = InputError if best else NoSeriesError
        how = "name the one with the times, as in --column year=NAME"
        raise error(f"{source} has the variables {names}: {how}")
    return next((name for name in best if name in data.dims), best[0])


def _times(year: Any, month: Any = 0, day: Any = 0, minute: Any = 0, **more: Any) -> Times:
    year, month, day, minute = np.broadcast_arrays(year, month, day, minute)
    return Times(*(field.astype(np.int32) for field in (year, month, day, minute)), **more)


def _counted(offsets: Floats, unit: str, year: str, month: str | None) -> Times:
    """Whole months or years of the calendar, as such files mean them."""
    if unit.lower() == "year":
        return _times(int(year) + np.floor(offsets))
    months = 12 * int(year) + int(month or 1) - 1 + np.floor(offsets + 1e-6)
    return _times(months // 12, months % 12 + 1, 1)


def _dates(values: Any, time: Any) -> Any:
    """Python's dates or cftime's, in an array of objects."""
    if values.dtype.kind == "M":
        return values.astype("M8[s]").astype(object)
    if values.dtype.kind == "O":
        return values
    import cftime

    calendar = attribute(time, "calendar").lower() or "standard"
    return np.asarray(
        cftime.num2date(values, attribute(time, "units"), calendar, has_year_zero=None)
    )


def _within(bounds: Any, month: Any) -> Any:
    """The middle of a day or a month. A season or a year is named for its end: its last month's."""
    low, high = bounds.min(axis=-1), bounds.max(axis=-1)
    return np.where(high - low > 1.5 * month, high - month / 2, low + (high - low) / 2)


def _undated(values: Any, name: str, source: str) -> Times:
    """Years, or dates such as 19910131 or 1991-01-31."""
    whole = np.floor(values).astype(int) if values.dtype.kind == "f" else values
    fields: Ints = stamps(pa.array(texts(whole)))
    if (fields[:, 0] < 0).any() or (fields[:, 1] > 12).any():
        raise InputError(f"{source}: {name} holds no years or dates, and has no units of time")
    return _times(*fields.T[:4])


def read_times(data: Any, name: str, source: str, rows: Any = slice(None)) -> Times:
    """Of these rows of the flattened variable. A time with bounds stands for what lies between."""
    time = data[name]
    values = time.to_numpy().ravel()[rows]
    bounds = None
    if (named := attribute(time, "bounds")) in data.variables and data[named].size == 2 * time.size:
        bounds = data[named].transpose(*time.dims, ...).to_numpy().reshape(-1, 2)[rows]
    if (values != values).any():
        raise InputError(f"{source}: some of the times in {name} are missing")

    units = attribute(time, "units")
    if values.dtype.kind in "fiu" and (counted := _BY_THE_CALENDAR.match(units)):
        month = 1 / 12 if counted[1].lower() == "year" else 1
        return _counted(values if bounds is None else _within(bounds, month), *counted.groups())
    is_dated = values.dtype.kind == "M" or " since " in units or hasattr(values[0], "year")
    if not is_dated:
        return _undated(values, name, source)

    has_bounds = bounds is not None and (bounds == bounds).all()
    distinct, which = (
        (values, slice(None)) if has_bounds else np.unique(values, return_inverse=True)
    )
    dates = _within(_dates(bounds, time), _MONTH) if has_bounds else _dates(distinct, time)
    rounded = dates + _HALF_A_MINUTE
    fields = np.array([(d.year, d.month, d.day, 60 * d.hour + d.minute) for d in rounded])[which]
    return _times(*fields.T, calendar=getattr(dates[0], "calendar", "standard"))

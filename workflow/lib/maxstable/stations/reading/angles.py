"""Longitudes and latitudes in degrees, minutes and seconds, in one cell or in several."""

import re

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.reading.headings import part_of
from maxstable.stations.reading.numerals import read_numbers
from maxstable.stations.reading.table import Table

_NUMBER = r"\d+(?:[.,]\d+)?"
_SECONDS = rf"(?P<seconds>{_NUMBER}) ?(?:''|′′|[\"″”s])?"
_MINUTES = rf"(?P<minutes>{_NUMBER})(?: ?['′’:m_ ] ?(?:{_SECONDS})?)?"
_DEGREES = rf"(?P<degrees>{_NUMBER})(?: ?[°º˚:d_ ] ?(?:{_MINUTES})?)?"
_ANGLE = re.compile(rf"(?P<before>[-+−NSEW]?) ?{_DEGREES} ?(?P<after>[NSEW]?)")
_PER_DEGREE = {"degrees": 1, "minutes": 60, "seconds": 3600}
_NEGATIVE = set("-−SW")


def is_sexagesimal(table: Table, column: int) -> bool:
    codes = table.codes[:, column]
    words = table.cells.texts(codes[np.isnan(table.cells.values(codes))])
    return any(map(_ANGLE.fullmatch, words))


def _degrees(text: str) -> float | None:
    angle = _ANGLE.fullmatch(text)
    if not angle:
        return None
    parts = {name: float((angle[name] or "0").replace(",", ".")) for name in _PER_DEGREE}
    if max(parts["minutes"], parts["seconds"]) > 60:
        return None
    size = parts["degrees"] + parts["minutes"] / 60 + parts["seconds"] / 3600
    return -size if _NEGATIVE & {angle["before"], angle["after"]} else size


def read_angles(table: Table, column: int) -> Floats:
    """Each with a sign or a side; NaN for an empty cell."""
    angles = np.full(len(table), np.nan)
    for row, text in enumerate(table.texts(column)):
        if not text:
            continue
        degrees = _degrees(text)
        if degrees is None:
            table.refuse(row, column, f"{text[:40]!r} is not an angle, such as 47°39'00\"N")
        angles[row] = degrees
    return angles


def with_other_columns(
    table: Table, axis: str, column: int, degrees: Floats, used: list[int]
) -> Floats:
    """Add the minutes, seconds and side that other columns hold, and list those in `used`."""
    is_negative = np.array([text[:1] in "-−" for text in table.texts(column)]) | (degrees < 0)
    are_whole = not (degrees % 1 > 0).any()
    size = abs(degrees)

    for k, name in enumerate(table.names):
        follows_on = column < k <= column + 3 and k - 1 in used
        part = part_of(name, axis, adjacent=follows_on)
        if k in used or not part or (part != "side" and not are_whole):
            continue
        if part == "side":
            is_negative |= [text[:1].upper() in ("S", "W") for text in table.texts(k)]
        else:
            values = np.nan_to_num(read_numbers(table, [k], None)[table.codes[:, k]])
            is_wrong = abs(values) > 60
            if is_wrong.any():
                table.refuse(int(is_wrong.argmax()), k, f"these are not {part} of arc")
            size = size + abs(values) / _PER_DEGREE[part]
            is_negative |= values < 0
        used.append(k)
        table.notes.append(f"Column {name!r} was read as the {part} of {table.names[column]!r}.")
    return np.where(is_negative, -size, size)

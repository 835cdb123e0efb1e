"""Options of the reading that had nothing to act on. None is dropped in silence."""

import warnings
from collections.abc import Collection

from maxstable.errors import InputError
from maxstable.options import ReadOptions
from maxstable.stations.data import AXES

_WHY = {
    "completeness": "the files hold maxima, and no series",
    "missing": "no value of the maxima is such a code",
    "trace": "no value of the maxima is such a code",
    "genuine": "the maxima have no such value",
    "coordinates": "there are no coordinates",
    "decimal": "no numbers were read from text",
    "encoding": "no text file was read",
    "sheet": "the maxima are in no workbook",
    "rows": "the maxima are in no plain text file or workbook",
}


def warn_of_unused(reading: ReadOptions, used: Collection[str]) -> None:
    for name in reading.changed:
        if name in _WHY and name not in used:
            warnings.warn(f"--{name} changed nothing, as {_WHY[name]}", stacklevel=2)


def check_axes(reading: ReadOptions, headed_as: str | None, found: Collection[str]) -> None:
    """The coordinates that --column names must be those that were read.

    `found` has the roles whose headings the table of sites has.
    """
    for kind, axes in AXES.items():
        named = [axis for axis in axes if axis in reading.column]
        if named and (kind != headed_as or not set(named) <= set(found)):
            raise InputError(
                f"--column {named[0]} was not used: the sites have no such pair of coordinates as "
                f"{' and '.join(axes)}; name both, or leave it out"
            )

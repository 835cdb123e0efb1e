"""One record from several, for sites that stand in more than one file."""

from collections.abc import Sequence

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.reading.maxima.readings import Readings
from maxstable.stations.reading.maxima.rhythm import durations_of
from maxstable.stations.reading.maxima.years import refuse_repeats
from maxstable.stations.reading.table import HEADER, Spot
from maxstable.stations.reading.times import Times

_SINGLE_PRECISION = 1e-6  # one file may hold as text what another holds as a float32


def _stacked(parts: Sequence[Readings]) -> Readings:
    begins = np.cumsum([0, *(len(part.values) for part in parts)])
    locators = [part.spot for part in parts]

    def spot(row: int, site: int | None) -> Spot:
        if row == HEADER:
            return locators[0](row, site)
        part = int(np.searchsorted(begins, row, side="right")) - 1
        return locators[part](row - int(begins[part]), site)

    year, month, day, minute = (np.concatenate([part.times[k] for part in parts]) for k in range(4))
    times = parts[0].times._replace(year=year, month=month, day=day, minute=minute)
    values = np.vstack([part.values for part in parts])
    return parts[0]._replace(times=times, values=values, durations=None, spot=spot)


def _refuse_conflict(whole: Readings, which: Ints, highest: Floats, sign: float) -> None:
    is_lower = ~np.isclose(whole.values, highest[which], rtol=_SINGLE_PRECISION, atol=0)
    conflicts = np.argwhere(is_lower & ~np.isnan(whole.values))
    if not len(conflicts):
        return
    row, site = conflicts[0].tolist()
    is_rival = (which == which[row]) & (whole.values[:, site] == highest[which[row], site])
    first, second = sorted([row, int(is_rival.argmax())])

    spot = whole.spot(second, site)
    here, there = sign * whole.values[[second, first], site]
    remedy = whole.on_a_conflict or "give only one of the two files"
    raise InputError(
        f"{spot.source}, {spot.place}: "
        f"{whole.names[site]!r} has {here:g} here, in conflict with {there:g} for the same time in "
        f"{whole.spot(first, site).seen_from(spot)}; {remedy}"
    )


def _instants(times: Times, parts: Sequence[Readings]) -> Ints:
    """Where one file gives years alone, the others' dates can only be compared by their years."""
    is_dated = all(part.times.month.any() for part in parts)
    return times.instant if is_dated else times.year


def joined(parts: Sequence[Readings], sign: float) -> Readings:
    """The parts have the same sites. They may overlap where they agree."""
    if len(parts) == 1:
        return parts[0]
    for part in parts:
        refuse_repeats(part, np.arange(len(part.values)), lambda _: "this time")

    whole = _stacked(parts)
    instants = _instants(whole.times, parts)
    _, firsts, which = np.unique(instants, return_index=True, return_inverse=True)
    order = np.argsort(which, kind="stable")
    highest = np.fmax.reduceat(
        whole.values[order], np.flatnonzero(np.diff(which[order], prepend=-1))
    )
    _refuse_conflict(whole, which, highest, sign)

    def spot(row: int, site: int | None) -> Spot:
        return locate(row if row == HEADER else int(firsts[row]), site)

    locate = whole.spot
    times = whole.times.take(firsts)
    return Readings(whole.names, times, highest, durations_of(times), spot)

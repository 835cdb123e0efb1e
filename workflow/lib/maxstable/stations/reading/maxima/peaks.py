"""Dated maxima of which two fall in one year."""

from collections.abc import Sequence

import numpy as np

from maxstable.errors import Advice
from maxstable.numerics.arrays import Ints
from maxstable.options import ReadOptions
from maxstable.stations.names import listed
from maxstable.stations.reading.maxima.readings import Readings
from maxstable.stations.reading.maxima.years import block_years, wanted_rows

_LIKELIEST_FIRST_MONTHS = (10, 9, 11, 7, 4, 8, 6, 5, 3, 12, 2, 1)
_MOST_SHARED = 0.05  # of a record's years


def _clashes(readings: Readings, reading: ReadOptions, first_month: int | None) -> Ints:
    """A row for each pair of one site's values in one year: the site, and their two rows."""
    rows = np.flatnonzero(wanted_rows(readings.times, reading))
    years = block_years(readings.times, first_month)
    if len(np.unique(years[rows])) == len(rows):
        return np.empty((0, 3), int)

    rows = rows[np.argsort(years[rows], kind="stable")]
    sites, places = np.nonzero(~np.isnan(readings.values[rows].T))
    rows = rows[places]
    is_clash = (np.diff(sites) == 0) & (np.diff(years[rows]) == 0)
    return np.column_stack([sites[1:], rows[:-1], rows[1:]])[is_clash]


def _better_month(clashing: Sequence[Readings], count: int, reading: ReadOptions) -> int | None:
    """A first month under which at most half as many values share a year."""
    counts = {
        month: sum(len(_clashes(readings, reading, month)) for readings in clashing)
        for month in _LIKELIEST_FIRST_MONTHS
    }
    best = min(counts, key=counts.__getitem__)
    return best if 2 * counts[best] <= count else None


def _are_many(readings: Readings, clashes: Ints) -> bool:
    counts = np.bincount(clashes[:, 0], minlength=len(readings.names))
    lengths = np.count_nonzero(~np.isnan(readings.values), axis=0)
    return bool((counts > np.maximum(1, _MOST_SHARED * lengths)).any())


def _refuse(
    readings: Readings, clash: Ints, reading: ReadOptions, words: str, advice: Advice
) -> None:
    site, first, second = clash.tolist()
    year = block_years(readings.times, reading.year_starts)[first]
    spot = readings.spot(second, None)
    other = readings.spot(first, None).seen_from(spot)
    name = readings.names[site]
    spot.refuse(
        f"year {year} of {name!r} is repeated; it is also in {other}. {words} {advice}", advice
    )


def check_peaks(records: Sequence[Readings], reading: ReadOptions) -> list[str]:
    """Stop if the years seem to be cut in the wrong place. Else the greater peak stands: a note."""
    found = [(record, _clashes(record, reading, reading.year_starts)) for record in records]
    found = [(record, clashes) for record, clashes in found if len(clashes)]
    if not found:
        return []

    crowded = [(record, clashes) for record, clashes in found if _are_many(record, clashes)]
    is_settled = reading.year_starts or found[0][0].times.first_month
    if reading.completeness and (crowded or not is_settled):
        month = _better_month(records, sum(len(clashes) for _, clashes in found), reading)
        record, clashes = (crowded or found)[0]
        if month:
            words = "If a year begins in another month, say so, as in"
            _refuse(record, clashes[0], reading, words, Advice(year_starts=month))
        if crowded:
            words = (
                "It is no regular series, and no first month gives one value a year. If these are "
                "all the peaks above some level, take each year's greatest with"
            )
            _refuse(record, clashes[0], reading, words, Advice(completeness=0))

    shared = dict.fromkeys(
        f"{record.names[site]} in {year}"
        for record, clashes in found
        for site, year in zip(
            clashes[:, 0],
            block_years(record.times, reading.year_starts)[clashes[:, 1]],
            strict=True,
        )
    )
    extreme = "lowest" if reading.minima else "highest"
    return [f"Of several peaks in one year, the {extreme} was taken: {listed(shared)}."]

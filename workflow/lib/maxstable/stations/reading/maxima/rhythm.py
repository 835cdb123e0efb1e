"""Whether times are those of a series, and at what step. The step may change along the way."""

import math

import numpy as np

from maxstable.numerics.arrays import Bools, Ints
from maxstable.stations.reading.times import DAY, Times

MONTH = 31 * DAY
_DAYS_IN_A_YEAR = 12 * 31  # as instants count them
_NEARLY_ALL = 0.8
_FEWEST_STEPS = 10  # that show a rhythm


def _are_steady(gaps: Ints) -> Bools:
    """Whether each gap is in a long run of equal ones."""
    begins = np.flatnonzero(np.diff(gaps, prepend=0))
    lengths = np.diff(begins, append=len(gaps))
    return np.asarray(np.repeat(lengths >= _FEWEST_STEPS, lengths) & (gaps <= MONTH))


def _usual(gaps: Ints) -> int | None:
    """A step that over a third of the values take."""
    sizes, counts = np.unique(gaps, return_counts=True)
    step = int(sizes[counts.argmax()])
    return step if step <= MONTH and 3 * counts.max() > len(gaps) else None


def _steps(gaps: Ints, is_steady: Bools) -> Ints:
    """Between steady stretches, the shorter of their steps, so that no gap counts as covered."""
    steady = np.flatnonzero(is_steady)
    steady_before = np.append(0, np.cumsum(is_steady))
    following = gaps[steady[steady_before.clip(max=len(steady) - 1)]]
    preceding = gaps[steady[(steady_before - 1).clip(min=0)]]
    return np.where(np.append(is_steady, False), following, np.minimum(preceding, following))


def _at_fixed_hours(instants: Ints, steps: Ints) -> Ints:
    """Readings at the same few hours of every day stand for the whole of it, however they lie."""
    days, minutes = np.divmod(instants, DAY)
    years = (days - 32) // _DAYS_IN_A_YEAR  # day 32 is 1 January
    for rows in np.split(np.arange(len(days)), np.flatnonzero(np.diff(years)) + 1):
        day_count = np.count_nonzero(np.diff(days[rows])) + 1
        counts = np.bincount(minutes[rows])
        is_fixed = counts >= _NEARLY_ALL * day_count
        if (
            day_count > _FEWEST_STEPS
            and is_fixed.sum() > 1
            and counts[is_fixed].sum() >= _NEARLY_ALL * len(rows)
        ):
            steps[rows] = math.ceil(DAY / is_fixed.sum())
    return steps


def durations_of(times: Times) -> Ints | None:
    """The minutes that each row of a series stands for. None for maxima."""
    if len(times.year) <= _FEWEST_STEPS or not times.month.any():
        return None
    instants, which = times.instant, slice(None)
    if (np.diff(instants) <= 0).any():
        instants, which = np.unique(instants, return_inverse=True)  # type: ignore[assignment]
    gaps = np.diff(instants)
    if len(gaps) < _FEWEST_STEPS:
        return None
    gaps[abs(gaps - MONTH) <= 3 * DAY] = MONTH

    is_steady = _are_steady(gaps)
    if 3 * is_steady.sum() > len(gaps):
        steps = _steps(gaps, is_steady)
    else:
        steps = np.full(len(instants), _usual(gaps) or 0)
    if (gaps < DAY).any():
        steps = _at_fixed_hours(instants, steps)
    return steps[which] if steps.any() else None

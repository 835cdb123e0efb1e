"""95% intervals from a jackknife over years.

A record that lacks its share of great storms gives too low an estimate and too small a standard
error at once. So Student's interval is lengthened on the side that the years' skewness points to,
as in a Cornish–Fisher expansion, and is moved by the estimated bias.
"""

from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools, Floats

NORMAL_975 = 1.959963984540054  # the 97.5% quantile of the standard normal

# A sample understates its skewness, so these were set by coverage: see docs/intervals.md.
_EXTENSION_PER_SKEWNESS = 3.0  # standard errors
_SKEWNESS_BY_CHANCE = 0.1
_MOST_EXTENSION = 1.5  # standard errors
_MOST_BIAS = 1.0  # standard errors
_BIAS_AT_WORST = 1.5  # times its estimate, which was up to a fifth too small in trials

_FEWEST_GROUPS = 20
_MOST_GROUPS = 100
_AFFORDABLE_VALUES = 10**7  # in all refits together


def groups_of_years(years: int, sites: int) -> Bools:
    """Those left out together, a row a group: single years, or every so many of a long record."""
    affordable = _AFFORDABLE_VALUES // (years * sites)
    count = min(years, int(np.clip(affordable, _FEWEST_GROUPS, _MOST_GROUPS)))
    return np.arange(years) % count == np.arange(count)[:, None]


class Reach(NamedTuple):
    """How far intervals extend to each side of their estimates."""

    down: Floats
    up: Floats


def _extension(skewness: Floats) -> Floats:
    extension = _EXTENSION_PER_SKEWNESS * (skewness - _SKEWNESS_BY_CHANCE)
    return extension.clip(0, _MOST_EXTENSION)


def reach(changes: Floats, bias: Floats | float = 0.0, whole_bias: bool = False) -> Reach:
    """Of each column's 95% interval, in standard errors.

    `changes` has a row for each group of years left out, and its squares sum to the variance.
    With `whole_bias`, the bias lengthens the interval on one side, and does not move it.
    """
    from scipy.special import stdtrit

    std_error = np.sqrt((changes**2).sum(axis=0)) + 1e-300
    student = stdtrit(len(changes) - 1, 0.975)

    # Leaving out a year moves the estimate against that year's own pull.
    skewness = -((changes / std_error) ** 3).sum(axis=0)
    down = student + _extension(-skewness)
    up = student + _extension(skewness)
    if whole_bias:
        at_worst = _BIAS_AT_WORST * bias / std_error
        return Reach(down + at_worst.clip(min=0), up - at_worst.clip(max=0))

    shift = np.clip(bias / std_error, -_MOST_BIAS, _MOST_BIAS)
    return Reach(down + shift, up - shift)


def add_in_squares(gaps: Floats) -> Reach:
    """A quantity's reach, from its changes at both ends of each axis of a confidence region.

    `gaps` has a row for each end, axis after axis.
    """
    by_axis = gaps.reshape(-1, 2, *gaps.shape[1:])
    falls = (-by_axis).max(axis=1).clip(min=0)
    rises = by_axis.max(axis=1).clip(min=0)
    return Reach(np.linalg.norm(falls, axis=0), np.linalg.norm(rises, axis=0))

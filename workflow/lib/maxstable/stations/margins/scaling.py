"""From the formulas' sums to the GEV: the last sum, if any, is the log of a factor.

An array of `sums` has those for the location, the scale and the shape in its first axis, and then
perhaps that for the scaling. The factor multiplies both the location and the scale.
"""

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.margins.gev import LOC, PARTS, SCALE, SHAPE

FORMULAS = (*PARTS, "scaling")
SCALING = len(PARTS)
SCALED = [LOC, SCALE]
_MOST_LOG_FACTOR = 100


def _factor(sums: Floats) -> Floats:
    return np.exp(sums[SCALING].clip(-_MOST_LOG_FACTOR, _MOST_LOG_FACTOR))


def to_gev(sums: Floats) -> Floats:
    if len(sums) == len(PARTS):
        return sums
    factor = _factor(sums)
    return np.array([factor * sums[LOC], factor * sums[SCALE], sums[SHAPE]])


def gev_change(sums: Floats, change: Floats) -> Floats:
    """To first order, for a change of the sums."""
    if len(sums) == len(PARTS):
        return change
    loc, scale = _factor(sums) * (change[SCALED] + sums[SCALED] * change[SCALING])
    return np.array([loc, scale, change[SHAPE]])


def slopes_in_sums(sums: Floats, slopes: Floats) -> Floats:
    """From derivatives in the GEV's three parts."""
    if len(sums) == len(PARTS):
        return slopes
    by_loc, by_scale = _factor(sums) * slopes[LOC], _factor(sums) * slopes[SCALE]
    by_scaling = sums[LOC] * by_loc + sums[SCALE] * by_scale
    return np.array([by_loc, by_scale, slopes[SHAPE], by_scaling])


def information_in_sums(sums: Floats, gradient: Floats, information: Floats) -> Floats:
    """From a gradient and minus a Hessian in the GEV's three parts."""
    if len(sums) == len(PARTS):
        return information
    one_side = slopes_in_sums(sums, information)
    both_sides = slopes_in_sums(sums, one_side.swapaxes(0, 1))

    # The GEV is itself curved in the scaling.
    slopes = slopes_in_sums(sums, gradient)
    both_sides[SCALING, SCALED] -= slopes[SCALED]
    both_sides[SCALED, SCALING] -= slopes[SCALED]
    both_sides[SCALING, SCALING] -= slopes[SCALING]
    return both_sides

"""Intervals from draws."""

import math
from typing import Any

import numpy as np

from maxstable.errors import InputError, is_number
from maxstable.numerics.arrays import Floats

USUAL_CONFIDENCE = 0.95
NORMAL_975 = 1.959963984540054  # the 97.5% quantile of the standard normal
_REACH = 2.5  # of the usual draws, in standard deviations


def checked_confidence(confidence: Any) -> float:
    if not (is_number(confidence) and 0 < confidence < 1):
        raise InputError(f"confidence must lie between 0 and 1, as in 0.9, not {confidence!r}")
    return float(confidence)


def rank_of_the_ends(count: int, confidence: float) -> int:
    """From either side, and from 1. The k-th of n draws leaves k / (n + 1) outside, on average."""
    rank = math.floor((count + 1) * (1 - confidence) / 2 + 1e-9)
    if not rank:
        raise InputError(
            f"confidence must be at most {1 - 2 / (count + 1):g}, as this fit has {count} draws"
        )
    return rank


def ends(draws: Floats, confidence: float = USUAL_CONFIDENCE) -> tuple[Floats, Floats]:
    """Of the central interval, along the first axis."""
    rank = rank_of_the_ends(len(draws), confidence)
    ordered = np.sort(draws, axis=0)
    return ordered[rank - 1], ordered[-rank]


def ends_of_the_known(draws: Floats, confidence: float) -> tuple[float, float]:
    """`ends`, leaving out the draws that are NaN. NaN if too few are left."""
    rank = rank_of_the_ends(len(draws), confidence)
    known = np.sort(draws[~np.isnan(draws)])
    return (known[rank - 1], known[-rank]) if len(known) >= 2 * rank else (math.nan, math.nan)


def band(estimate: Floats, draws: Floats, confidence: float = USUAL_CONFIDENCE) -> Floats:
    """The estimate and its interval's ends, in the first axis. The interval holds the estimate."""
    low, high = ends(draws, confidence)
    return np.array([estimate, np.minimum(low, estimate), np.maximum(high, estimate)])


def tamed(draws: Floats) -> Floats:
    """With the few wild ones of each column drawn in, so that its moments are steady."""
    low, middle, high = np.quantile(draws, [0.16, 0.5, 0.84], axis=0)
    return np.clip(draws, middle + _REACH * (low - middle), middle + _REACH * (high - middle))

"""Both axes of a quantile plot on the Gumbel scale."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations


class Expected(NamedTuple):
    """Each order statistic's plotting position, and its 95% limits."""

    centre: Floats
    low: Floats
    high: Floats


def expected(count: int) -> Expected:
    ranks = np.arange(1, count + 1)
    limits = [betaincinv(ranks, count + 1 - ranks, p) for p in (0.025, 0.975)]
    return Expected(*-np.log(-np.log([ranks / (count + 1), *limits])))


def in_order(record: Observations) -> Floats:
    """Rising, with NaN for the values whose rank a censored one leaves in doubt."""
    ordered = np.sort(record.values[record.is_present])
    if record.is_censored.any():
        ordered[ordered <= record.values[record.is_censored].max()] = np.nan
    return ordered

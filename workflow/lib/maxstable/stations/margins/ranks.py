"""Margins without a distribution: each value's rank in its site's record."""

import math

import numpy as np
import pandas as pd
import scipy

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations


def plotting_positions(data: Observations) -> Floats:
    """rank / (n + 1), in each column. Ties share their mean rank.

    Censored values take the lowest ranks, and their bound lies halfway to the next.
    """
    ranks = pd.DataFrame(np.where(data.is_censored, -np.inf, data.values)).rank().to_numpy()
    ranks = np.where(data.is_censored, data.is_censored.sum(axis=0) + 0.5, ranks)
    return np.asarray(ranks / (data.is_present.sum(axis=0) + 1))


def in_the_order_of(records: Floats, data: Observations) -> Observations:
    """The data's own values at each site, gaps and ties included, in the order of each record."""
    order = np.argsort(np.where(data.is_present, records, np.inf), axis=-2)
    own_order = np.argsort(data.values, axis=0)
    arranged = Observations(np.empty(records.shape), np.empty(records.shape, bool))
    for target, own in ((arranged.values, data.values), (arranged.is_censored, data.is_censored)):
        in_order = np.broadcast_to(np.take_along_axis(own, own_order, 0), records.shape)
        np.put_along_axis(target, order, in_order, axis=-2)
    return arranged


def quantiles(record: Floats, probabilities: Floats) -> Floats:
    """They cannot go beyond the record."""
    return np.asarray(np.nanquantile(record, probabilities, method="weibull"))


def return_level(record: Floats, period: float, confidence: float) -> tuple[float, float, float]:
    """The level and its interval, which runs between two values of the record.

    The level is NaN for a period longer than the record, and an end is infinite beyond it.
    """
    ordered = np.sort(record[~np.isnan(record)])
    count = len(ordered)
    probability = 1 - 1 / period
    ranks = np.arange(1, count + 1)
    level = float(np.interp(probability * (count + 1), ranks, ordered, math.nan, math.nan))

    # The number of values below the true level is binomial.
    at_most = scipy.special.bdtr(np.arange(count + 1), count, probability)
    ends = np.concatenate([[-math.inf], ordered, [math.inf]])
    low = ends[(at_most <= (1 - confidence) / 2).sum()]
    high = ends[(at_most < (1 + confidence) / 2).sum() + 1]

    # Tied values were rounded, and say only that the truth lies before the next one.
    if low >= level:
        low = ends[ends < level].max()
    if high <= level:
        high = ends[ends > level].min()
    return level, low, high

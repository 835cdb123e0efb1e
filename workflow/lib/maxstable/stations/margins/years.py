"""What the order of the years shows: a trend, and years that depend on each other.

Both are read from normal scores, which need no fit.
"""

import numpy as np
import scipy

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins.ranks import plotting_positions

_MOST_CORRELATION = 0.8


def normal_scores(data: Observations) -> Floats:
    """With mean 0 and variance 1 at each site."""
    scores = scipy.special.ndtri(plotting_positions(data))
    scores -= np.nanmean(scores, axis=0)
    return np.asarray(scores / (np.nanstd(scores, axis=0) + 1e-300))


def _centred_times(scores: Floats, years: list[int]) -> Floats:
    """At each site, so that a gap in its record does no harm. 0 where it has no value."""
    times = np.where(np.isnan(scores), np.nan, np.array(years, float)[:, None])
    return np.asarray(np.nan_to_num(times - np.nanmean(times, axis=0)))


def detrended(scores: Floats, years: list[int]) -> Floats:
    """Less a trend that all sites share."""
    times = _centred_times(scores, years)
    return np.asarray(scores - times * np.nansum(scores * times) / (times**2).sum())


def serial_correlation(scores: Floats, years: list[int], fitted_terms: int) -> float:
    """Between successive years, over all sites; 0 if negative.

    Each term that was fitted over the years lowers it, by about (1 + 2 r) / n.
    """
    follows = np.diff(years) == 1
    products = (scores[:-1] * scores[1:])[follows]
    if np.isnan(products).all():
        return 0.0
    seen = np.nanmean(products) / (np.nanmean(scores**2) + 1e-300)
    length = np.mean((~np.isnan(scores)).sum(axis=0))
    return float(np.clip(seen + fitted_terms * (1 + 2 * seen) / length, 0, _MOST_CORRELATION))


def inflation(correlation: float) -> float:
    """Of the variance of a mean over years."""
    return (1 + correlation) / (1 - correlation)


def trend_p_value(data: Observations, years: list[int]) -> float:
    """Of a trend that all sites share. A whole year is one observation."""
    scores = normal_scores(data)
    times = _centred_times(scores, years)
    residuals = detrended(scores, years)
    variance = (np.nansum(residuals * times, axis=1) ** 2).sum()

    correlation = serial_correlation(residuals, years, fitted_terms=2)
    freedom = max(len(years) / inflation(correlation) - 2, 1)
    variance *= len(years) / freedom
    statistic = np.nansum(scores * times) / (np.sqrt(variance) + 1e-300)
    return float(2 * scipy.special.stdtr(freedom, -abs(statistic)))

"""How alike the errors of two sites' estimates are, from having seen the same storms."""

import numpy as np
import scipy

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.margins.spatial.fields import Field, ranges_among

_LEAST_OWN_SHARE = 0.1  # kriging would lean hard on a closer likeness, which ranks cannot confirm
_CLASSES = 20  # of distance


def _pairs(scores: Floats, distances: Floats) -> Floats:
    """Three rows: each pair's distance, its years in common, and its sum of half squared gaps."""
    is_present = (~np.isnan(scores)).astype(float)
    scores = np.nan_to_num(scores)
    squares = (scores**2).T @ is_present
    gaps = (squares + squares.T) / 2 - scores.T @ scores
    upper = np.triu_indices(len(distances), 1)
    return np.array([distances[upper], (is_present.T @ is_present)[upper], gaps[upper]])


def correlation_of(scores: Floats, samples: list[tuple[Ints, Floats]]) -> Field:
    """Of normal scores, as a curve through their semivariogram. A sample is sites and distances."""
    pairs = np.hstack([_pairs(scores[:, sites], distances) for sites, distances in samples])
    pairs = pairs[:, np.argsort(pairs[0], kind="stable")]
    pairs = pairs[:, pairs[1] > 0]
    ranges = ranges_among(distances for _, distances in samples)
    if not pairs.size:
        return Field(ranges[:0], ranges[:0], 1.0)

    # The classes hold ever more pairs, so that the nearest ones have their say.
    starts = np.unique(np.geomspace(1, pairs.shape[1], _CLASSES).astype(int)) - 1
    distances, years, gaps = pairs
    totals, years, gaps = np.add.reduceat([distances * years, years, gaps], starts, axis=1)
    semivariances = (gaps / years).clip(_LEAST_OWN_SHARE, 1)
    rises = [np.ones(len(starts)), *-np.expm1(-totals / years / ranges[:, None])]
    weights = years**0.25 / semivariances
    shares, _ = scipy.optimize.nnls(np.transpose(rises * weights), semivariances * weights)

    shares[0] = max(shares[0], _LEAST_OWN_SHARE)
    shares /= max(shares.sum(), 1)
    everywhere = 1 - shares.sum()
    return Field(np.append(ranges, np.inf), np.append(shares[1:], everywhere), shares[0])

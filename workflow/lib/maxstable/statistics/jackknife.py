"""95% intervals from a jackknife over years.

A record that lacks its share of great storms gives too low an estimate and too small a standard
error at once. So Student's interval is lengthened on the side that the years' skewness points to,
as in a Cornish–Fisher expansion, and is moved by the estimated bias. A sample understates the
skewness; the two constants were therefore set by coverage, which docs/intervals.md reports.
"""

import numpy as np

from maxstable.numerics.arrays import Floats

_PER_SKEWNESS, _CHANCE_SKEWNESS = 3.0, 0.1
_MOST_EXTENSION, _MOST_BIAS = 1.5, 1.0  # standard errors


def reach(changes: Floats, bias: Floats | float = 0.0) -> Floats:
    """How many standard errors each column's interval reaches down, and up; shape (2, columns).

    `changes` has a row for each group of years left out, and its squares sum to the variance.
    """
    from scipy.special import stdtrit

    error = np.sqrt((changes**2).sum(axis=0)) + 1e-300
    skewness, shift = (
        -((changes / error) ** 3).sum(axis=0),
        np.clip(bias / error, -_MOST_BIAS, _MOST_BIAS),
    )
    longer = _PER_SKEWNESS * (np.array([-skewness, skewness]) - _CHANCE_SKEWNESS)
    return np.asarray(
        stdtrit(len(changes) - 1, 0.975) + longer.clip(0, _MOST_EXTENSION) + [shift, -shift]
    )

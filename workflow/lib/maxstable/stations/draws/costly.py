"""The interval of an answer that is too costly to compute for every draw.

A regression on cheap features of the draws puts them in order. The answer itself is computed for
some draws to fit that, and for those at each end to correct it.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import rank_of_the_ends

_DRAWS_FOR_EACH_FEATURE = 2
_SPARE_DRAWS = 4
_AROUND_AN_END = 1  # on each side


def _varied(features: Floats) -> Floats:
    """Uncorrelated combinations of them, after a constant."""
    centred = features - features.mean(axis=0)
    centred = centred[:, np.ptp(features, axis=0) > 1e-9]
    axes, sizes, _ = np.linalg.svd(centred / np.linalg.norm(centred, axis=0), full_matrices=False)
    return np.column_stack([np.ones(len(features)), axes[:, sizes > 1e-3]])


def ends_of(
    answer: Callable[[int], float], features: Floats, confidence: float
) -> tuple[float, float]:
    """`answer` takes a draw's number, and is about linear in its row of features.

    Where the first feature is infinite or NaN, so is the answer.
    """
    rank = rank_of_the_ends(len(features), confidence)
    answer = functools.cache(answer)
    usable = np.flatnonzero(np.isfinite(features).all(axis=1))
    predicted = features[:, 0].copy()
    if len(usable):
        regressors = _varied(features[usable])
        pilot = usable[: _DRAWS_FOR_EACH_FEATURE * regressors.shape[1] + _SPARE_DRAWS].tolist()
        answers = np.array([answer(draw) for draw in pilot])
        rows = np.flatnonzero(np.isfinite(answers))
        predicted[usable] = regressors @ np.linalg.lstsq(regressors[rows], answers[rows])[0]

    order = np.argsort(predicted)[: np.count_nonzero(~np.isnan(predicted))]
    if len(order) < 2 * rank:
        return math.nan, math.nan

    def corrected(place: int) -> float:
        end = float(predicted[order[place]])
        around = order[max(place - _AROUND_AN_END, 0) : place + _AROUND_AN_END + 1]
        gaps = [answer(draw) - predicted[draw] for draw in np.intersect1d(around, usable).tolist()]
        return end + float(np.median(gaps)) if math.isfinite(end) else end

    return corrected(rank - 1), corrected(len(order) - rank)

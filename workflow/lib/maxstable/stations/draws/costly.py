"""The interval of an answer that is too costly to compute for every draw.

A regression on cheap features of the draws puts them in order. The answer itself is computed for
a few draws to fit that, and then for those that it puts near an end.
"""

import math
from collections.abc import Callable

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.numerics.intervals import rank_of_the_ends

_DRAWS_FOR_EACH_FEATURE = 2
_SPARE_DRAWS = 2
_AROUND_AN_END = 4  # draws on each side
_ROUNDS = 2


def _regressors(features: Floats, is_usable: Bools) -> Floats:
    """A constant, and uncorrelated combinations of the features that vary."""
    means = features[is_usable].sum(axis=0) / max(is_usable.sum(), 1)
    centred = np.where(is_usable[:, None], features - means, 0.0)
    centred = centred[:, abs(centred).max(axis=0) > 1e-9]
    axes, sizes, _ = np.linalg.svd(centred / np.linalg.norm(centred, axis=0), full_matrices=False)
    return np.column_stack([np.ones(len(features)), axes[:, sizes > 1e-3]])


def ends_of(
    answer: Callable[[int], float], features: Floats, confidence: float
) -> tuple[float, float]:
    """`answer` takes a draw's number, and is about linear in its row of features.

    Where the first feature is infinite or NaN, so is the answer.
    """
    rank = rank_of_the_ends(len(features), confidence)
    is_usable = np.asarray(np.isfinite(features).all(axis=1))
    count = int((~np.isnan(features[:, 0])).sum())
    if count < 2 * rank:
        return math.nan, math.nan
    regressors = _regressors(features, is_usable)
    known: dict[int, float] = {}

    def estimates_from(draws: list[int]) -> Floats:
        known.update({draw: answer(draw) for draw in draws if draw not in known})
        rows = [draw for draw in draws if math.isfinite(known[draw])]
        slopes = np.linalg.lstsq(regressors[rows], [known[draw] for draw in rows])[0]
        estimates = np.where(is_usable, regressors @ slopes, features[:, 0])
        estimates[list(known)] = list(known.values())
        return estimates

    def end(place: int) -> float:
        pilot_size = _DRAWS_FOR_EACH_FEATURE * regressors.shape[1] + _SPARE_DRAWS
        draws = np.flatnonzero(is_usable)[:pilot_size]
        for _ in range(_ROUNDS):
            order = np.argsort(estimates_from(draws.tolist()))
            around = order[max(place - _AROUND_AN_END, 0) : place + _AROUND_AN_END + 1]
            draws = np.union1d(draws, around[is_usable[around]])
        return float(np.sort(estimates_from(draws.tolist()))[place])

    return end(rank - 1), end(count - rank)

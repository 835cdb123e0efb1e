"""Heights with their derivatives, as the scores of likelihoods need them."""

import functools
from typing import NamedTuple, Self

import numpy as np

from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats

# A table over x gives them to about 1e-5, or 1e-3 at its lower end. Beyond it, they are computed.
_LOWEST, _HIGHEST = -3.0, 13.0
_STEPS = 1024


class MovingHeights(NamedTuple):
    """Of some values of x. The derivatives are in the weakening w, and in x."""

    values: Floats
    by_w: Floats
    log_slopes: Floats  # log dh/dx
    log_slopes_by_w: Floats
    log_slopes_by_x: Floats
    log_rates: Floats
    log_rates_by_w: Floats  # while the height is held

    @classmethod
    def of(cls, w: float, x: Floats) -> Self:
        if x.size < _STEPS:
            return cls(*_computed(w, x))
        table, rises = _table(w)
        places = (x.clip(_LOWEST, _HIGHEST) - _LOWEST) * (_STEPS / (_HIGHEST - _LOWEST))
        steps = places.astype(np.intp)
        places -= steps
        layers = table.take(steps, axis=1) + places * rises.take(steps, axis=1)

        is_beyond = (x < _LOWEST) | (x > _HIGHEST)
        if is_beyond.any():
            layers[:, is_beyond] = _computed(w, x[is_beyond])
        return cls(*layers)


def _computed(w: float, x: Floats) -> Floats:
    scale = Weakening(w)
    heights = scale.heights(x)
    more, less, gap = scale.around()
    by_w, log_slopes_by_w, log_rates_by_w = np.subtract(more.heights(x), less.heights(x)) / gap
    hazards = np.exp(scale.log_intensity(heights.values) - heights.log_rates)
    return np.array(
        MovingHeights(
            values=heights.values,
            by_w=by_w,
            log_slopes=heights.log_slopes,
            log_slopes_by_w=log_slopes_by_w,
            log_slopes_by_x=scale.bend(x, heights),
            log_rates=heights.log_rates,
            log_rates_by_w=log_rates_by_w + hazards * by_w,
        )
    )


@functools.lru_cache(4)
def _table(w: float) -> tuple[Floats, Floats]:
    table = _computed(w, np.linspace(_LOWEST, _HIGHEST, _STEPS + 1))
    return table, np.diff(table, append=0.0)

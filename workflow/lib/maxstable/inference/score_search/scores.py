"""The score of the full likelihood, in the parameters and in the data, from sets of chains."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from maxstable.inference.score_search.exponent import Spectrum
from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions import stein
from maxstable.models.extremal_functions.chains import Chains, advance
from maxstable.models.extremal_functions.law import Gaussian, bounds_of, lay_out
from maxstable.numerics.arrays import Floats
from maxstable.numerics.random import keys
from maxstable.numerics.threads import each
from maxstable.statistics.censoring import Observations

_LEAST_SAMPLES = 24  # of V for each cycle, so that its noise is a small part of the chains'


class Point:
    """What the chains need at one value of the parameters. x = log z.

    `moves` are the derivatives of x in further directions, shape (q, n, D), and `offsets` what
    each year's score in those gains from the Jacobian.
    """

    def __init__(
        self,
        gaussian: Gaussian,
        slopes: Slopes,
        data: Observations,
        moves: Floats | None = None,
        offsets: Floats | float = 0.0,
    ) -> None:
        self.data = data
        self.x = data.values
        self.moves = np.empty((0, *self.x.shape)) if moves is None else moves
        self.offsets = offsets
        self.law = lay_out(gaussian)
        self.df_slopes = slopes.df
        self.slopes = stein.lay_out_slopes(gaussian, slopes.table)
        self.spectrum = Spectrum(gaussian, slopes)


class Scores(NamedTuple):
    """Of the density of x."""

    years: Floats  # shape (n, p)
    data: Floats  # shape (n, D); 0 where missing
    shared_noise: Floats  # the covariance that V's sample, common to all years, gives their total
    blocks: Floats  # each year's mean number of functions


def _with_df(point: Point, records: Floats) -> tuple[Floats, Floats]:
    """From the kernel's scores in the table and the bounds to those in the directions and x."""
    df, x = point.law.df, point.x
    years, data = np.split(records[:, stein.SCORES :], [len(point.df_slopes)], axis=1)
    if math.isinf(df):
        return years, data
    from scipy.special import digamma

    is_exact = point.data.is_exact  # only these values have a Jacobian
    data = (data * bounds_of(x, df)[:, : x.shape[1]] + is_exact) / df
    # The score in the log scales has mean zero. Adding it cancels the noise along the ridge on
    # which df and range trade off.
    by_df = (records[:, stein.BLOCKS] + data.sum(axis=1)) / 2
    by_df += records[:, stein.BLOCKS] * (1 / df - (math.log(2) + digamma((df + 1) / 2)) / 2)
    by_df -= records[:, stein.LOG_SCALES] + np.nansum(data * x + is_exact, axis=1) / df
    return years + by_df[:, None] * point.df_slopes, data


def cycle_cost(dim: int, blocks: float) -> float:
    """Seconds for one year, roughly: only to cut the work into pieces."""
    return 1e-9 * dim * max(blocks, 8) * (20 + dim / 5)


def run(
    points: Sequence[Point],
    sets: Sequence[Chains | None],
    identity: tuple[int, ...],
    wait: int,
    cycles: int,
    threads: int,
) -> tuple[list[Chains], list[Scores]]:
    """Run each set of chains at its point; None starts one. `identity` seeds all of it.

    Sets at different points share V's sample, which then cancels in their differences.
    """
    n, dim = points[0].x.shape
    seconds = (wait + cycles) * cycle_cost(dim, dim / 6)
    step = int(np.clip(0.02 / seconds, 1, max(min(n // threads, 2**21 // dim**2), 1)))
    pieces = [slice(first, min(first + step, n)) for first in range(0, n, step)]
    seeds = [keys(n, *identity, c) for c in range(len(sets))]

    def chain_task(c: int, years: slice) -> Callable[[], tuple[Chains, Floats]]:
        def task() -> tuple[Chains, Floats]:
            point, state = points[c], sets[c]
            if state is None:
                apart = (np.arange(n)[years] + c // 2) % 2 == 0
                state = Chains.start(point.law, point.data[years], apart)
            else:
                state = state.of_years(years)
            own = point.x[years], seeds[c][years]
            return advance(state, point.law, point.slopes, *own, wait, cycles)

        return task

    def exponent_task(c: int) -> Callable[[], tuple[Floats, Floats, Floats]]:
        repeat = sum(point is points[c] for point in points[:c])
        seed, samples = int(keys(1, *identity, repeat, 1)[0]), cycles * max(_LEAST_SAMPLES, n // 2)
        samples //= 1 if points[c].law.level else 2  # extremal-t's cost more, and matter less
        return lambda: points[c].spectrum.scores(points[c].x, points[c].moves, samples, seed)

    tasks = [exponent_task(c) for c in range(len(sets))]
    done = each([*tasks, *(chain_task(c, y) for c in range(len(sets)) for y in pieces)], threads)
    moved, found = [], []
    for c, (point, (years, data, batches)) in enumerate(zip(points, done, strict=False)):
        states, records = zip(*done[len(sets) + c * len(pieces) :][: len(pieces)], strict=True)
        moved.append(Chains.joined(list(states)))
        record = np.vstack(records)
        own_years, own_data = _with_df(point, record)
        noise = np.atleast_2d(np.cov(batches.T)) / len(batches)
        further = np.einsum("qid,id->iq", point.moves, own_data + data) + point.offsets
        years = np.hstack([own_years + years, further])
        found.append(Scores(years, own_data + data, noise, record[:, stein.BLOCKS]))
    return moved, found

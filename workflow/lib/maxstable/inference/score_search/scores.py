"""The score of the full likelihood, in the parameters and in the data, from fresh chains."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from maxstable.inference.score_search import weakening
from maxstable.inference.score_search.exponent import Derivatives, Spectrum
from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.law import Gaussian, bounds_of
from maxstable.models.extremal_functions.sampler import Draws, Sampler, chain_seconds
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys
from maxstable.numerics.threads import each

_SPECTRAL_PER_CHAIN = 30  # draws for V, whose noise is then a small part of the chains'
_LEAST_SPECTRAL = 1000  # in a pass
_SECONDS_IN_A_TASK = 0.02
_CHAINS_FOR_REGRESSION = 25


class Point(NamedTuple):
    """A model, data x = log z, and the directions in which to take the score.

    The first directions change the field. Any others change the margins, and so move x.
    """

    field: GaussianField
    slopes: Slopes
    data: Observations
    moves: Floats  # of x; shape (q, n, D)
    jacobian_scores: Floats  # what each year's Jacobian adds in those directions; shape (n, q)

    @classmethod
    def with_known_margins(cls, field: GaussianField, slopes: Slopes, data: Observations) -> Self:
        n, dim = data.values.shape
        return cls(field, slopes, data, np.empty((0, n, dim)), np.empty((n, 0)))


class Scores(NamedTuple):
    """Of the density of x. The first axis of the means is for two independent halves of chains."""

    years: Floats  # shape (2, n, p + q)
    data: Floats  # shape (2, n, D); 0 where missing
    blocks: Floats  # the number of functions in a year; shape (2,)
    chain_noise: Floats  # the covariance that the chains give `total`
    exponent_batches: Floats  # V's part of `total`, by each batch of its sample

    @property
    def total(self) -> Floats:
        return np.asarray(self.years.mean(axis=0).sum(axis=0))

    @property
    def noise(self) -> Floats:
        """The covariance of `total`."""
        return self.chain_noise + noise_of_mean(self.exponent_batches)


class _Chains(NamedTuple):
    """A row for each. These are scores of the block weights, without V's."""

    scores: Floats
    data: Floats
    blocks: Floats
    controls: Floats  # each has mean zero


def noise_of_mean(rows: Floats) -> Floats:
    return np.atleast_2d(np.cov(rows.T)) / len(rows)


def _student_scores(
    draws: Draws, data: Observations, field: GaussianField
) -> tuple[Floats, Floats]:
    """Extremal-t's scores in df and in x. The kernel's are in the bounds, exp(x / df)."""
    from scipy.special import digamma

    df = field.df
    x = data.values
    has_jacobian = data.is_exact
    in_x = (draws.bound_scores * bounds_of(x, field).values[:, : x.shape[1]] + has_jacobian) / df

    of_constants = draws.blocks * (1 / df - (math.log(2) + digamma((df + 1) / 2)) / 2)
    of_bounds = np.nansum(in_x * x + has_jacobian, axis=1) / df
    # The score in the log scales has mean zero. Adding it cancels the noise along the ridge on
    # which df and range trade off.
    in_log_scales = (draws.blocks + in_x.sum(axis=1)) / 2
    return of_constants - draws.log_scales - of_bounds + in_log_scales, in_x


def _run_chains(point: Point, sampler: Sampler, years: Ints, seeds: Keys) -> _Chains:
    data = point.data[years]
    draws = sampler.draw(data, seeds)
    in_field = draws.table_scores
    in_x = draws.bound_scores
    if point.field.tail:
        of_the_tail = weakening.chain_scores if point.field.weakening else _student_scores
        in_tail, in_x = of_the_tail(draws, data, point.field)
        in_field = in_field + np.outer(in_tail, point.slopes.tail)

    in_margins = np.einsum("qid,id->iq", point.moves[:, years], in_x)
    return _Chains(np.hstack([in_field, in_margins]), in_x, draws.blocks, draws.controls)


def _chain_tasks(point: Point, sampler: Sampler, seeds: Keys) -> list[Callable[[], _Chains]]:
    """A chain for each seed, taking the years in turn."""
    n, dim = point.data.values.shape
    years = np.arange(len(seeds)) % n
    step = math.ceil(_SECONDS_IN_A_TASK / chain_seconds(dim))
    pieces = [slice(first, first + step) for first in range(0, len(seeds), step)]
    return [functools.partial(_run_chains, point, sampler, years[p], seeds[p]) for p in pieces]


def _exponent(point: Point, passes: int, seed: int) -> Derivatives:
    samples = passes * max(_SPECTRAL_PER_CHAIN * len(point.data), _LEAST_SPECTRAL)
    sample = weakening.Crossings if point.field.weakening else Spectrum
    return sample(Gaussian.of(point.field), point.slopes).scores(
        point.data, point.moves, samples, seed
    )


def _controlled(chains: _Chains, n: int) -> Floats:
    """The scores, less their regression on the controls among the chains of each year."""
    controls = chains.controls.reshape(-1, n, chains.controls.shape[1])
    if (len(controls) - 1) * n < _CHAINS_FOR_REGRESSION:
        return chains.scores
    centred = (controls - controls.mean(axis=0)).reshape(chains.controls.shape)
    coefficients = np.linalg.lstsq(centred, chains.scores)[0]
    return np.asarray(chains.scores - chains.controls @ coefficients)


def _combined(point: Point, exponent: Derivatives, pieces: Sequence[_Chains]) -> Scores:
    n = len(point.data)
    chains = _Chains(*map(np.concatenate, zip(*pieces, strict=True)))

    def halves(values: Floats) -> Floats:
        return np.asarray(values.reshape(2, -1, n, *values.shape[1:]).mean(axis=1))

    scores = _controlled(chains, n)
    by_pass = scores.reshape(-1, n, scores.shape[1])
    passes = len(by_pass)
    centred = by_pass - by_pass.mean(axis=0)
    chain_noise = np.einsum("cip,ciq->pq", centred, centred) / (passes * (passes - 1))

    in_margins = np.einsum("qid,id->iq", point.moves, exponent.data) + point.jacobian_scores
    return Scores(
        years=halves(scores) + np.hstack([exponent.years, in_margins]),
        data=halves(chains.data) + exponent.data,
        blocks=halves(chains.blocks).mean(axis=1),
        chain_noise=chain_noise,
        exponent_batches=exponent.batches,
    )


def sample_scores(
    points: Sequence[Point],
    passes: int,
    identity: tuple[int, ...],
    threads: int,
    patience: float = 1,
) -> list[Scores]:
    """At each point. A pass is a fresh chain for every year, and there must be an even number.

    `identity` seeds all of it. The points share V's sample, which then cancels in differences.
    """
    new_sampler = functools.partial(Sampler, patience=patience)
    samplers = each(
        [functools.partial(new_sampler, p.field, p.slopes.table) for p in points], threads
    )
    exponent_seed = int(keys(1, *identity)[0])

    tasks: list[Callable[[], Any]] = []
    tasks += [functools.partial(_exponent, point, passes, exponent_seed) for point in points]
    for index, (point, sampler) in enumerate(zip(points, samplers, strict=True)):
        tasks += _chain_tasks(point, sampler, keys(passes * len(point.data), *identity, 1, index))
    results = each(tasks, threads)

    pieces = results[len(points) :]
    count = len(pieces) // len(points)
    return [
        _combined(point, results[index], pieces[index * count : (index + 1) * count])
        for index, point in enumerate(points)
    ]

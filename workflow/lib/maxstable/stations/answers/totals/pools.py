"""The simulated years behind a total. Every climate and every draw uses the same ones."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.models import Model
from maxstable.models.raised_years import WeightedYears, weighted_years
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import available_cores, each
from maxstable.stations.margins.gev import frechet_level

_PLAIN_VALUES = 40_000  # in a batch
_PLAIN_YEARS = (100, 1000)
_REUSES = 10  # of a plain year
_ANCHORS = (0.01, 0.15, 0.85, 0.99)  # quantiles of the draws' strength of dependence
_BATCHES_OF_AN_ANCHOR = 2
_SITES_FOR_THE_STRENGTH = 12
_PERIOD_OF_THE_STRENGTH = 50
_X_RANGE = (-3.5, 32.0)  # beyond it lie 4e-15 and 1e-14 of the years


def joined(batches: list[WeightedYears]) -> WeightedYears:
    x, chances = (np.concatenate(parts) for parts in zip(*batches, strict=True))
    return WeightedYears(x, chances / len(batches))


def years_in_step(count: int, dim: int) -> WeightedYears:
    """A quadrature, with one value at all sites. It is right for one site, and for any mean."""
    edges = np.linspace(*_X_RANGE, count + 1)
    x = ((edges[1:] + edges[:-1]) / 2).astype(np.float32)
    return WeightedYears(
        np.broadcast_to(x[:, None], (count, dim)), np.diff(np.expm1(-np.exp(-edges)))
    )


class Anchors(NamedTuple):
    """Years under a few strengths of dependence. Each draw's are a mixture of two such sets."""

    years: list[WeightedYears]
    shares: Floats  # a row a draw, and a column for the estimate and then for each set


class Pools:
    def __init__(self, model: Model, drawn: list[Model], site_shares: Floats, seed: int) -> None:
        self._model = model
        self._drawn = drawn
        self._site_shares = site_shares
        self._seed = seed
        self._plain_years = int(np.clip(_PLAIN_VALUES // model.dim, *_PLAIN_YEARS))
        self._batches: list[WeightedYears] = []

    def _batch(self, model: Model, number: int) -> WeightedYears:
        rng = np.random.default_rng([self._seed, number])
        return weighted_years(model, self._site_shares, self._plain_years, _REUSES, rng)

    def _simulated(self, wanted: list[tuple[Model, int]]) -> list[WeightedYears]:
        with threadpool_limits(1):
            return each([functools.partial(self._batch, *one) for one in wanted], available_cores())

    def batches(self, count: int) -> list[WeightedYears]:
        """Independent ones, under the estimate."""
        self._batches += self._simulated(
            [(self._model, k) for k in range(len(self._batches), count)]
        )
        return self._batches[:count]

    def _strengths(self, models: list[Model]) -> Floats:
        """The mean of χ at a high level, among a few of the sites that matter."""
        count = min(_SITES_FOR_THE_STRENGTH, int(np.count_nonzero(self._site_shares)))
        sites = np.random.default_rng(0).choice(self._model.dim, count, False, self._site_shares)
        pairs = np.array(list(itertools.combinations(sites.tolist(), 2)))
        level = float(frechet_level(_PERIOD_OF_THE_STRENGTH))
        weights = self._site_shares[pairs].prod(axis=1)
        return np.array([weights @ (2 - m.coefficients_of(pairs, level)) for m in models])

    @functools.cached_property
    def anchors(self) -> Anchors:
        strengths = self._strengths([self._model, *self._drawn])
        order = np.argsort(strengths[1:], kind="stable")
        chosen = order[(np.array(_ANCHORS) * len(order)).astype(int)]
        distinct, firsts = np.unique(strengths[[0, *(1 + chosen)]], return_index=True)

        is_anchor = np.arange(1 + len(chosen))[:, None] == firsts
        shares = [np.interp(strengths[1:], distinct, row) for row in is_anchor]
        numbers = range(_BATCHES_OF_AN_ANCHOR)
        batches = self._simulated([(self._drawn[draw], k) for draw in chosen for k in numbers])
        years = [
            joined(batches[k : k + len(numbers)]) for k in range(0, len(batches), len(numbers))
        ]
        return Anchors(years, np.transpose(shares))

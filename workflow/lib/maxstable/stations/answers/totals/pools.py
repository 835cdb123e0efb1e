"""The simulated years behind a total. Every climate and every draw uses the same ones."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from maxstable.models import Model
from maxstable.models.raised_years import WeightedYears, weighted_years
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import on_all_cores
from maxstable.stations.margins.gev import frechet_level

_PLAIN_VALUES = 40_000  # in a batch
_PLAIN_YEARS = (100, 1000)
_REUSES = 10  # of a plain year
_ANCHORS = (0.01, 0.15, 0.85, 0.99)  # quantiles of the draws' strength of dependence
_BATCHES_OF_AN_ANCHOR = 2
_SITES_FOR_THE_STRENGTH = 12
_PERIOD_OF_THE_STRENGTH = 50
_X_RANGE = (-3.5, 32.0)  # beyond it lie 4e-15 and 1e-14 of the years


def mixed(sets: list[WeightedYears], shares: Floats) -> WeightedYears:
    """Each set's years stand for its share of all years. A set without a share is left out."""
    used = np.flatnonzero(shares).tolist()
    x = np.concatenate([sets[k].x for k in used])
    chances = np.concatenate([sets[k].chances * shares[k] for k in used])
    return WeightedYears(x, chances)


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

    def batches(self, count: int) -> list[WeightedYears]:
        """Independent ones, under the estimate."""
        if count > len(self._batches):
            numbers = range(len(self._batches), count)
            self._batches += on_all_cores(functools.partial(self._batch, self._model), numbers)
        return self._batches[:count]

    def _years_of_an_anchor(self, draw: int) -> WeightedYears:
        batches = [self._batch(self._drawn[draw], k) for k in range(_BATCHES_OF_AN_ANCHOR)]
        return mixed(batches, np.full(len(batches), 1 / len(batches)))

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
        (of_the_estimate,) = self._strengths([self._model])
        of_the_draws = self._strengths(self._drawn)
        weakest_first = np.argsort(of_the_draws, kind="stable")
        chosen = weakest_first[(np.array(_ANCHORS) * len(weakest_first)).astype(int)]

        # A set's share is 1 at its own strength, and falls linearly to 0 at the next on each side.
        of_the_sets = np.append(of_the_estimate, of_the_draws[chosen])
        knots, set_at_a_knot = np.unique(of_the_sets, return_index=True)
        shares = [
            np.interp(of_the_draws, knots, set_at_a_knot == k) for k in range(len(of_the_sets))
        ]
        return Anchors(on_all_cores(self._years_of_an_anchor, chosen), np.transpose(shares))

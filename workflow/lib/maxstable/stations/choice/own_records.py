"""The pairs' own records, as a semivariogram, and the weight that held-out years give it.

A pair's record shows how far apart its normal scores lie. The fitted semivariogram is scaled by
that, over what the fitted model expects, and the result is made a valid one.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from maxstable.inference.estimators.base import QUICK_POINTS
from maxstable.inference.neighbours import nearest_pairs
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.models.simulation import GaussianVectors
from maxstable.models.variograms import OwnRecords, VariogramModel
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

_FOLDS = 5
_WEIGHTS = (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98)
_NEIGHBOURS = (0, 1, 2)  # by rank, in the held-out likelihood
_LEAST_SHARED_YEARS = 5
_GAMMAS = np.geomspace(1e-3, 100, 16)  # at which the model's normal scores are simulated
_SIMULATED_YEARS = 4000
_MOST_SCORE = 4.0
_DECIMALS = 7  # which keep a fit file small

# A valid semivariogram is made of points in a space of their own.
_AXES = 128
_MOVES = 30
_LEAST_SHARE = 1e-4  # of a typical semivariogram; a closer pair gets no more weight


class Blend(NamedTuple):
    model: VariogramModel
    p_value: float  # that the records do no better than distance alone


def _normal_scores(x: Floats) -> Floats:
    return np.asarray(special.ndtri_exp(-np.exp(-x)).clip(-_MOST_SCORE, _MOST_SCORE))


def _apartness(scores: Floats) -> tuple[Floats, Floats]:
    """1 less each pair's correlation over the years that it shares, and their number."""
    is_present = (~np.isnan(scores)).astype(float)
    values = np.nan_to_num(scores)
    shared = is_present.T @ is_present
    means = values.T @ is_present / shared.clip(min=1)
    variances = (values**2).T @ is_present / shared.clip(min=1) - means**2
    covariances = values.T @ values / shared.clip(min=1) - means * means.T
    is_known = (shared >= _LEAST_SHARED_YEARS) & (np.minimum(variances, variances.T) > 1e-6)
    correlations = covariances / np.sqrt(np.where(is_known, variances * variances.T, 1.0))
    return (1 - correlations).clip(min=0), shared * is_known


def _expected_apartness(model: VariogramModel, gamma: Floats, censored: float) -> Floats:
    """Of pairs with these semivariograms and this share of censored values, by a simulation."""
    plain = dict.fromkeys(("nugget", "ratio", "angle")) | {"range": 1.0, "smooth": 1.0}
    line = dataclasses.replace(model, coords=np.append(0, _GAMMAS), **plain)  # type: ignore[type-var]
    years = Observations.uncensored(np.log(line.simulate(_SIMULATED_YEARS, rng=0)))
    apartness, _ = _apartness(_normal_scores(years.censored_at_quantile(censored).values))
    for_each_gamma = np.interp(np.log(gamma + 1e-300), np.log(_GAMMAS), np.log(apartness[0, 1:]))
    return np.asarray(np.exp(for_each_gamma) * np.minimum(gamma / _GAMMAS[0], 1) + 1e-300)


def _semivariogram_of(points: Floats) -> Floats:
    """Squared distances, which are always a valid one."""
    products = points @ points.T
    squares = np.diag(products)
    return np.asarray((squares[:, None] + squares - (products + products.T)).clip(min=0))


def _points_for(gamma: Floats) -> Floats:
    """Whose squared distances are about this valid semivariogram."""
    vectors = GaussianVectors((gamma[0][:, None] + gamma[0] - gamma) / 2, np.random.default_rng(0))
    return np.asarray(vectors.take(_AXES).T / math.sqrt(_AXES))


def _nearest_valid(gamma: Floats, points: Floats) -> Floats:
    """The points are moved by stress majorisation, to lessen the relative errors."""
    weights = 1 / np.maximum(gamma, _LEAST_SHARE * np.median(gamma))
    np.fill_diagonal(weights, 0.0)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    inverse = np.linalg.inv(laplacian + weights.mean())
    pulls = weights * np.sqrt(gamma)
    for _ in range(_MOVES):
        stretches = pulls / np.sqrt(_semivariogram_of(points) + 1e-300)
        points = inverse @ (stretches.sum(axis=1)[:, None] * points - stretches @ points)
    return _semivariogram_of(points)


class _Records:
    def __init__(self, model: VariogramModel, censored: float) -> None:
        self._model = model
        self._gamma = model.semivariogram()
        self._expected = _expected_apartness(model, self._gamma, censored)
        self._near = tuple(nearest_pairs(model.coords, len(_NEIGHBOURS)).T)
        self._points = _points_for(self._gamma)

    def of(self, scores: Floats) -> OwnRecords:
        """A pair that shares fewer years than a typical one is drawn towards the model."""
        apartness, shared = _apartness(scores)
        years = max(float(np.median(shared[self._near])), _LEAST_SHARED_YEARS)
        trust = shared / (shared + _LEAST_SHARED_YEARS) * (1 + _LEAST_SHARED_YEARS / years)
        ratios = (apartness / self._expected) ** trust.clip(max=1)
        np.fill_diagonal(ratios, 1.0)
        distance = self._model.spacing
        table = _nearest_valid(self._gamma * ratios, self._points)
        table = np.round(table / self._model.semivariogram_at(distance), _DECIMALS)
        return OwnRecords(table, distance, years)


def blended(model: VariogramModel, data: Observations, weight: float | None, threads: int) -> Blend:
    """With the best weight, unless one is given. A fold is a run of years."""
    records = _Records(model, data.is_censored.sum() / data.is_present.sum())
    scores = _normal_scores(data.values)
    if weight is not None:
        return Blend(model.with_own_records(records.of(scores), weight), math.nan)

    fullness = np.cumsum(data.is_present.sum(axis=1))
    folds = (fullness - 1) * _FOLDS // fullness[-1]
    likelihood = Vecchia(
        model.coords, _NEIGHBOURS[: model.dim - 1], len(data) // _FOLDS + 1, QUICK_POINTS
    )
    with_others = {
        fold: model.with_own_records(records.of(scores[folds != fold]), 0.0)
        for fold in np.unique(folds)
    }

    def held_out(weight: float) -> Floats:
        logliks = np.empty(len(data))
        for fold, trained in with_others.items():
            field = trained.with_params({"own_weight": weight}).field(likelihood.pairs)
            years = folds == fold
            logliks[years] = likelihood.terms(field, None, data[years], threads).loglik
        return logliks

    without = held_out(0.0)
    best_weight, gains = _WEIGHTS[0], held_out(_WEIGHTS[0]) - without
    for candidate in _WEIGHTS[1:]:
        its_gains = held_out(candidate) - without
        if not its_gains.sum() > gains.sum():
            break
        best_weight, gains = candidate, its_gains

    statistic = gains.mean() * math.sqrt(len(gains)) / (gains.std(ddof=1) + 1e-300)
    p_value = float(special.stdtr(len(gains) - 1, -statistic))
    return Blend(model.with_own_records(records.of(scores), best_weight), p_value)

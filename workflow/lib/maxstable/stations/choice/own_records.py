"""The pairs' own records, as a semivariogram, and the weight that held-out years give it.

A pair's record shows how far apart its normal scores lie. The fitted semivariogram is scaled by
that, over what the fitted model expects, and the result is made a valid one.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from maxstable.inference.estimators.base import QUICK_POINTS
from maxstable.inference.neighbours import nearest_pairs
from maxstable.inference.vecchia.likelihood import Vecchia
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
_JITTER = 1e-8  # relative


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


def _expected_apartness(model: VariogramModel, gamma: Floats) -> Floats:
    """Of pairs with these semivariograms, by a simulation along a line."""
    plain = dict.fromkeys(("nugget", "ratio", "angle")) | {"range": 1.0, "smooth": 1.0}
    line = dataclasses.replace(model, coords=np.append(0, _GAMMAS), **plain)  # type: ignore[type-var]
    apartness, _ = _apartness(_normal_scores(np.log(line.simulate(_SIMULATED_YEARS, rng=0))))
    for_each_gamma = np.interp(np.log(gamma + 1e-300), np.log(_GAMMAS), np.log(apartness[0, 1:]))
    return np.asarray(np.exp(for_each_gamma) * np.minimum(gamma / _GAMMAS[0], 1) + 1e-300)


def _as_covariance(gamma: Floats) -> Floats:
    """Of the field less its value at the first site."""
    return np.asarray((gamma[0][:, None] + gamma[0] - gamma)[1:, 1:])


class _Records:
    def __init__(self, model: VariogramModel) -> None:
        self._model = model
        self._gamma = model.semivariogram()
        self._expected = _expected_apartness(model, self._gamma)
        self._near = tuple(nearest_pairs(model.coords, len(_NEIGHBOURS)).T)
        covariance = _as_covariance(self._gamma)
        jitter = _JITTER * covariance.max() * np.eye(len(covariance))
        self._factor = np.linalg.cholesky(covariance + jitter)

    def _made_valid(self, gamma: Floats) -> Floats:
        """A contrast with a negative variance gets none.

        Contrasts are in the model's units, so that distant pairs' errors do not drown near ones.
        """
        half = linalg.solve_triangular(self._factor, _as_covariance(gamma), lower=True)
        whitened = linalg.solve_triangular(self._factor, half.T, lower=True)
        variances, contrasts = np.linalg.eigh(whitened)
        is_kept = variances > 0
        roots = self._factor @ contrasts[:, is_kept] * np.sqrt(variances[is_kept])
        covariance = np.pad(roots @ roots.T, (1, 0))
        own = np.diag(covariance)
        valid = ((own[:, None] + own) / 2 - (covariance + covariance.T) / 2).clip(min=0)

        # That only adds variance, which is taken off again.
        return np.asarray(valid * gamma[self._near].sum() / (valid[self._near].sum() + 1e-300))

    def of(self, scores: Floats) -> OwnRecords:
        """A pair that shares fewer years than a typical one is drawn towards the model."""
        apartness, shared = _apartness(scores)
        years = max(float(np.median(shared[self._near])), _LEAST_SHARED_YEARS)
        trust = shared / (shared + _LEAST_SHARED_YEARS) * (1 + _LEAST_SHARED_YEARS / years)
        ratios = (apartness / self._expected) ** trust.clip(max=1)
        np.fill_diagonal(ratios, 1.0)
        distance = self._model.spacing
        table = self._made_valid(self._gamma * ratios) / self._model.semivariogram_at(distance)
        return OwnRecords(table, distance, years)


def blended(model: VariogramModel, data: Observations, weight: float | None, threads: int) -> Blend:
    """With the best weight, unless one is given. A fold is a run of years."""
    records = _Records(model)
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
            logliks[folds == fold] = likelihood.terms(
                field, None, data[folds == fold], threads
            ).loglik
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

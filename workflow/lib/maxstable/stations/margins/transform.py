"""The data on the Gumbel scale as a function of the margins' coefficients, for a joint fit."""

import dataclasses
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import SCALE

_LEAST_SCALE = 1e-6  # of the largest
_WORKABLE_X = (-6, 40)  # what the sampler can take; a search may try worse on its way


class Transformed(NamedTuple):
    x: Observations
    x_slopes: Floats  # in the q coefficients; shape (q, n, D)
    log_jacobians: Floats  # each value's; −∞ if a value is impossible
    log_jacobian_slopes: Floats


class Transform:
    """Its argument is 0 at `margins`, and one value has unit information about each part of it."""

    def __init__(self, margins: GevMargins, years: Bools) -> None:
        self._margins = margins
        self._years = years
        self._likelihood = margins.likelihood(guarded=False)
        self._is_used = self._likelihood.weights == 1
        self._data = margins.censored_in_data_units()
        self._start = margins.standard[:1]

        covariance = self._likelihood.slopes(self._start).solve.shared * self._is_used.sum()
        self._root = np.linalg.cholesky(covariance)
        self.size = len(covariance)

    def _in_coefficients(self, standard: Floats, slopes: Floats) -> Floats:
        """From slopes in each value's location, scale and shape."""
        likelihood = self._likelihood
        in_terms = likelihood.design.slopes_in_terms(likelihood.columns, standard, slopes)
        return np.tensordot(self._root.T, in_terms * self._is_used, 1)

    def _below_the_threshold(self, gev: Floats) -> tuple[Floats, Floats]:
        """log f(y) − log F(threshold), and its slopes, where `censor` hides y from the dependence.

        So the margins are still fitted to all values.
        """
        observed = self._likelihood.data
        is_hidden = self._data.is_censored & self._is_used
        terms = np.zeros(is_hidden.shape)
        slopes = np.zeros(gev.shape)

        hidden = observed[is_hidden], self._data[is_hidden]
        own_gev = gev[:, is_hidden]
        with np.errstate(invalid="ignore"):
            whole, below = (gevs.log_likelihood(data, own_gev) for data in hidden)
            terms[is_hidden] = whole - below
        whole, below = (gevs.log_likelihood_slopes(data, own_gev)[0] for data in hidden)
        slopes[:, is_hidden] = whole - below
        return terms, slopes

    def __call__(self, vector: Floats) -> Transformed:
        is_used = self._is_used
        is_exact = is_used & ~self._data.is_censored
        standard = self._start + self._root @ vector
        gev = self._likelihood.gev(standard)
        is_possible = np.isfinite(gevs.log_likelihood(self._likelihood.data, gev)) | ~is_used

        gev[SCALE] = np.maximum(gev[SCALE], _LEAST_SCALE * abs(gev[SCALE]).max())
        loc, scale, shape = gev
        x, x_slopes, _ = gevs.gumbel_slopes(np.where(is_used, self._data.values, loc), gev)

        # An exact value adds log dx/dy = −log scale − shape · x.
        terms = -np.log(scale) - shape * x
        slopes = -shape * x_slopes - np.array([np.zeros_like(x), 1 / scale, x])
        hidden_terms, hidden_slopes = self._below_the_threshold(gev)
        terms = np.where(is_possible, np.where(is_exact, terms, hidden_terms), -np.inf)
        slopes = np.where(is_exact, slopes, hidden_slopes)

        years = self._years
        return Transformed(
            x=self._data.with_values(np.where(is_used, x.clip(*_WORKABLE_X), np.nan))[years],
            x_slopes=self._in_coefficients(standard, x_slopes)[:, years],
            log_jacobians=terms[years],
            log_jacobian_slopes=self._in_coefficients(standard, slopes)[:, years],
        )

    def margins(self, vector: Floats) -> GevMargins:
        """At the joint estimate."""
        shared = (self._start + self._root @ vector) @ self._margins.basis.T
        coefficients = np.tile(shared, (len(self._margins.guards), 1))
        return dataclasses.replace(self._margins, coefficients=coefficients, is_joint=True)

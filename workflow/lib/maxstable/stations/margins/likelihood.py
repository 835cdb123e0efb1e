"""The margins' likelihood as if the sites were independent, and Newton's method for it."""

import copy
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from maxstable.limits import MANY_SITES
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.gev import LOC, SCALE, SHAPE
from maxstable.stations.margins.scaling import SCALED, SCALING, information_in_sums, slopes_in_sums
from maxstable.stations.margins.solver import Solver

# Quadratic penalties keep the scale and the shape within bounds. A firmness is their curvature.
SHAPE_LIMIT = 0.5  # below −0.5 the MLE is irregular, and above 0.5 the variance is infinite
_YEARS_TO_SPEAK = 200.0  # the guard's standard deviation is a record's years over this
_FIRMER_BELOW = 9  # a short tail ends just above the record, which is the more dangerous error
_WIDEST_SHAPES = (-0.9, 3.0)  # the likelihood has no maximum beyond
_WALL = 1e4  # the firmness there
_LEAST_SCALE = 0.01  # of a site's spread; tied values would draw the scale to 0
_SCALE_FIRMNESS = 100  # in units of that least scale

_GUMBEL_AT_LOC = 0.37  # F(loc) = 1 / e
_GUMBEL_QUARTILES = 1.5  # scales apart
_LOWEST_AT_START = 4  # scales below the location

_MOST_STEPS = 200
_MOST_BACKTRACKS = 20
_CONVERGED = 1e-3  # twice the gain that one more step promises

_STANDARD_GUMBEL = np.array([0.0, 1.0, 0.0])[:, None, None]


class Maximum(NamedTuple):
    coefficients: Floats
    converged: bool


class Slopes(NamedTuple):
    scores: Floats  # shape (n, D, q)
    solve: Solver


def _information(columns: Floats, parts: Ints, of_values: Floats) -> Floats:
    """Each site's about the coefficients, from each value's about its loc, scale and shape."""
    rows = [
        np.einsum("qid,qid->dq", of_values[part, parts], column * columns)
        for part, column in zip(parts, columns, strict=True)
    ]
    return np.stack(rows, axis=1)


def _spreads(data: Observations) -> Floats:
    """Between the quartiles of each site's distinct values. A dry year counts as 0."""
    ordered = np.sort(np.where(data.is_censored, 0.0, data.values), axis=0)
    ordered[1:][ordered[1:] == ordered[:-1]] = np.nan
    ordered.sort(axis=0)

    counts = (~np.isnan(ordered)).sum(axis=0)
    spreads = np.empty(len(counts))
    for count in np.unique(counts):
        quartiles = np.quantile(ordered[:count, counts == count], [0.25, 0.75], axis=0)
        spreads[counts == count] = np.ptp(quartiles, axis=0)
    return spreads


def _is_worth_narrowing(is_moving: Bools) -> bool:
    """Whether a search on a large network should go on without the sites that have finished."""
    return len(is_moving) > MANY_SITES and 2 * is_moving.sum() < len(is_moving)


class Independence:
    """In the coefficients of `columns`, of shape (q, n, D). A missing value has a weight of 0."""

    def __init__(
        self, design: Design, columns: Floats, data: Observations, weights: Floats, guarded: bool
    ) -> None:
        self.design = design
        self.columns = columns
        self.data = data
        self.weights = weights
        self.offset: Floats | float = 0.0  # added to the location, scale and shape

        self._counts = (weights > 0).sum(axis=0)
        self._spreads = _spreads(data)
        self._shape_limits = _WIDEST_SHAPES
        self._shape_firmness = np.full((2, len(self._counts)), _WALL)  # below, and above
        if guarded and design.is_local(SHAPE):
            firmness = (_YEARS_TO_SPEAK / self._counts) ** 2
            self._shape_limits = -SHAPE_LIMIT, SHAPE_LIMIT
            self._shape_firmness = np.array([_FIRMER_BELOW * firmness, firmness])

    def among(self, sites: slice | Bools) -> Self:
        other = copy.copy(self)
        vars(other).update(
            columns=self.columns[..., sites],
            data=self.data[:, sites],
            weights=self.weights[:, sites],
            offset=self.offset if isinstance(self.offset, float) else self.offset[..., sites],
            _counts=self._counts[sites],
            _spreads=self._spreads[sites],
            _shape_firmness=self._shape_firmness[:, sites],
        )
        return other

    def _in_pieces(self, coefficients: Floats) -> Iterator[tuple[Self, Floats]]:
        """Of a large network, so that the derivatives at all values are never held at once."""
        for first in range(0, len(coefficients), MANY_SITES):
            sites = slice(first, first + MANY_SITES)
            yield self.among(sites), coefficients[sites]

    def gev(self, coefficients: Floats) -> Floats:
        return self.design.gev(self.columns, coefficients) + self.offset

    def _cells(self, coefficients: Floats) -> tuple[Observations, Floats]:
        """The values and their GEVs, with a harmless stand-in where there is no value."""
        is_used = self.weights > 0
        data = self.data.with_values(np.where(is_used, self.data.values, 0.0))
        return data, np.where(is_used, self.gev(coefficients), _STANDARD_GUMBEL)

    def _penalties(self, gev: Floats) -> tuple[Floats, Floats]:
        """How far the scale and the shape are out of bounds, and the firmness that each meets."""
        least_scale = _LEAST_SCALE * self._spreads
        scale_excess = np.minimum(gev[SCALE] - least_scale, 0)
        shape_excess = gev[SHAPE] - gev[SHAPE].clip(*self._shape_limits)

        on_scale = _SCALE_FIRMNESS / least_scale**2
        on_shape = np.where(shape_excess < 0, *self._shape_firmness) / self._counts

        excess = np.array([scale_excess, shape_excess])
        return excess, (excess != 0) * np.array(np.broadcast_arrays(on_scale, on_shape))

    def loglik(self, coefficients: Floats) -> Floats:
        """Each site's, less the penalties."""
        if len(coefficients) > MANY_SITES:
            return np.concatenate([piece.loglik(at) for piece, at in self._in_pieces(coefficients)])
        data, gev = self._cells(coefficients)
        excess, firmness = self._penalties(gev)
        terms = gevs.log_likelihood(data, gev) - (firmness * excess**2).sum(axis=0) / 2
        terms = np.where(gev[SHAPE] > -1, terms, -np.inf)
        return np.asarray((terms * self.weights).sum(axis=0))

    def slopes(self, coefficients: Floats) -> Slopes:
        by_piece = [piece.derivatives(at) for piece, at in self._in_pieces(coefficients)]
        scores, informations = zip(*by_piece, strict=True)
        solver = self.solver(coefficients, np.concatenate(informations))
        return Slopes(np.concatenate(scores, axis=1), solver)

    def solver(self, coefficients: Floats, information: Floats) -> Solver:
        if self.design.is_local(SCALING):
            information = information + self._against_drift(coefficients, information)
        return Solver(information, self.design.local_count)

    def _against_drift(self, coefficients: Floats, information: Floats) -> Floats:
        """A curvature that holds the overall size of the location and the scale.

        The sites' own factors could make up for any change of it, so the data leave it free.
        """
        is_scaled = np.isin(self.design.parts, SCALED)
        is_scaled[: self.design.local_count] = False
        direction = coefficients[0] * is_scaled / np.linalg.norm(coefficients[0, is_scaled])
        firmness = abs(np.einsum("dii->di", information)[:, is_scaled]).mean()
        return np.asarray(firmness * np.outer(direction, direction))

    def derivatives(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each value's scores, and each site's information."""
        data, gev = self._cells(coefficients)
        gradient, information = gevs.log_likelihood_slopes(data, gev)
        excess, firmness = self._penalties(gev)
        gradient[[SCALE, SHAPE]] -= firmness * excess
        information[[SCALE, SHAPE], [SCALE, SHAPE]] += firmness

        sums = self.design.sums(self.columns, coefficients)
        information = information_in_sums(sums, gradient, information)
        gradient = slopes_in_sums(sums, gradient)

        parts = self.design.parts
        scores = np.moveaxis(gradient[parts] * self.columns * self.weights, 0, -1)
        by_site = _information(self.columns * np.sqrt(self.weights), parts, information)
        return scores, by_site

    def safe_share(self, coefficients: Floats, step: Floats) -> Floats:
        """For each site, how much of a step to try.

        That moves the location by at most two scales, the scale by half, and the shape by a third.
        """
        change = abs(self.design.gev_change(self.columns, coefficients, step))
        _, gev = self._cells(coefficients)
        in_scales = np.maximum(change[LOC] / 2, 2 * change[SCALE]) / gev[SCALE]
        sizes = np.maximum(in_scales, 3 * change[SHAPE]) * (self.weights > 0)
        return np.asarray(1 / sizes.max(axis=0).clip(min=1.0))

    def _starting_factors(self) -> Floats:
        """Of each site: its size among the others, if the scaling gives it a factor."""
        if not self.design.is_local(SCALING):
            return np.ones(len(self._spreads))
        sizes = self._spreads
        if not self.design.is_local(LOC):
            sizes = np.maximum(abs(np.nanmedian(self.data.values, axis=0)), sizes)
        return np.asarray(sizes / np.exp(np.log(sizes).mean()))

    def start(self) -> Floats:
        """Gumbel distributions, with a location by least squares and a constant scale."""
        is_used = self.weights > 0
        parts = self.design.parts
        unit = np.eye(len(self.design.formulas))[:, :, None, None] * is_used
        solve = Solver(_information(self.columns, parts, unit), self.design.local_count)

        def least_squares(part: int, target: Floats) -> Floats:
            return solve((self.columns * is_used * target).sum(axis=1).T * (parts == part))

        factors = self._starting_factors()
        values = self.data.values / factors
        of_loc = least_squares(LOC, np.nanquantile(values, _GUMBEL_AT_LOC, axis=0))
        lowest = np.nanmin(values - self.design.gev(self.columns, of_loc)[LOC], axis=0)
        scales = np.maximum(self._spreads / factors / _GUMBEL_QUARTILES, -lowest / _LOWEST_AT_START)
        target = scales if self.design.is_local(SCALE) else scales.max()
        return of_loc + least_squares(SCALE, target) + least_squares(SCALING, np.log(factors))

    def _pooled(self, by_site: Floats, how: np.ufunc = np.add) -> Floats:
        """Sites that share a term succeed or fail together. Others each go their own way."""
        if not self.design.shared_terms:
            return by_site
        return np.full_like(by_site, how.reduce(by_site))

    def _line_search(
        self, here: Floats, value: Floats, step: Floats, is_moving: Bools
    ) -> tuple[Floats, Floats, Bools]:
        """The new coefficients, their log-likelihood, and the sites that found no way up."""
        share = self._pooled(self.safe_share(here, step), np.minimum)
        is_searching = is_moving
        for _ in range(_MOST_BACKTRACKS):
            trial = here + step * (share * is_searching)[:, None]
            trial_value = self._pooled(self.loglik(trial))
            is_better = is_searching & (trial_value > value)
            here = np.where(is_better[:, None], trial, here)
            value = np.where(is_better, trial_value, value)

            is_searching = is_searching & ~is_better
            if not is_searching.any():
                break
            share = share / 3
        return here, value, is_searching

    def maximum(self, start: Floats, tolerance: float = 1e-9) -> Maximum:
        here = start
        value = self._pooled(self.loglik(start))
        is_moving = np.ones(len(start), bool)
        for _ in range(_MOST_STEPS):
            scores, solve = self.slopes(here)
            gradient = scores.sum(axis=0)
            step = solve(gradient)
            gain = self._pooled((step * gradient).sum(axis=1))

            is_moving &= gain > tolerance
            with_last_step = here + step * (gain <= tolerance)[:, None]
            if not is_moving.any():
                return Maximum(with_last_step, bool(gain.max() < _CONVERGED))
            if _is_worth_narrowing(is_moving) and not self.design.shared_terms:
                rest = self.among(is_moving).maximum(here[is_moving], tolerance)
                with_last_step[is_moving] = rest.coefficients
                return Maximum(
                    with_last_step, rest.converged and gain[~is_moving].max() < _CONVERGED
                )

            here, value, is_stuck = self._line_search(here, value, step, is_moving)
            is_moving = is_moving & ~is_stuck
        return Maximum(here, False)

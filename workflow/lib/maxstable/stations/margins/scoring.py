"""Fisher's scoring near one set of coefficients, for the data or for a stack of simulated records.

Coefficients here are those of `Independence`, and a change of them acts through the three moves.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.gev import LOC, PARTS, SCALE, SHAPE
from maxstable.stations.margins.likelihood import Independence
from maxstable.stations.margins.scores import (
    Standardised,
    from_gumbel,
    information_root,
    scores_of_values,
)

# What pooling adds to a step, given the whole change that the step would lead to.
Pull = Callable[[Floats], Floats]

_LONGEST_MOVES = (1.0, 0.4, 0.15)  # in one step
_SLOWING = 0.5
_RECOVERY = 1.3
_STEPS_FOR_RECORDS = 7


class _Link(NamedTuple):
    """How one coefficient moves one part of the GEV."""

    part: int
    term: int
    slopes: Floats  # a row a year, or one for all


def _links_among(all_slopes: Floats) -> list[_Link]:
    """Most slopes are 0, or the same in every year."""
    links = []
    for part, term in np.argwhere(all_slopes.any(axis=(2, 3))):
        slopes = all_slopes[part, term]
        links.append(_Link(part, term, slopes if np.ptp(slopes, axis=0).any() else slopes[:1]))
    return links


def move_slopes(design: Design, columns: Floats, coefficients: Floats) -> Floats:
    """Of each move, in each coefficient; shape (3, q, times, places)."""
    scale = abs(design.gev(columns, coefficients)[SCALE])
    units = np.array([1 / scale, 1 / scale, np.ones_like(scale)])
    axes = np.eye(len(PARTS))[:, :, None, None]
    return np.array([design.slopes_in_terms(columns, coefficients, units * axis) for axis in axes])


class Pace:
    """The share of its step that each site takes. It falls where the steps swing to and fro."""

    def __init__(self) -> None:
        self._share: Floats | float = 1.0
        self._last: Floats | float = 0.0

    def __call__(self, moves: Floats) -> Floats:
        """`moves` has the three in its first axis."""
        has_turned = (moves * self._last).sum(axis=0) < 0
        recovered = np.minimum(self._share * _RECOVERY, 1.0)
        self._share = np.where(has_turned, self._share * _SLOWING, recovered)
        self._last = moves
        return np.asarray(self._share)


class Scoring:
    def __init__(
        self,
        likelihood: Independence,
        coefficients: Floats,
        ceilings: Floats,
        is_fitted: Bools,
        is_pooled: bool,
    ) -> None:
        """A site that is not fitted keeps its own coefficients as they are.

        For pooling, the information is that of one shape at all sites. Otherwise a site whose shape
        came out low would seem the better measured, and would draw the region down.
        """
        self._is_fitted = is_fitted
        design = likelihood.design
        self.design = design
        self.is_present = likelihood.weights > 0
        self._says = likelihood.weights.max(axis=0)  # in the shared terms

        # Without a trend, one year stands for all.
        columns = likelihood.columns if design.has_trend else likelihood.columns[:, :1]
        self.gev = gev = design.gev(columns, coefficients)
        gev[SCALE] = abs(gev[SCALE])
        self.slopes = move_slopes(design, columns, coefficients)
        self._links = _links_among(self.slopes)
        self._size = coefficients.shape

        self._data = data = likelihood.data
        floors = np.where(data.is_censored, data.values, -np.inf).max(axis=0)
        self._floor = (floors - gev[LOC]) / gev[SCALE]
        self._ceiling = (ceilings - gev[LOC]) / gev[SCALE]
        self._is_capped = data.values >= ceilings
        shapes = gev[SHAPE].mean(axis=0)
        if is_pooled:
            shapes[:] = np.median(shapes)
        bounds = self._floor.mean(axis=0), self._ceiling.mean(axis=0)

        # How each coefficient's score is made of a value's three uncorrelated ones.
        root = information_root(shapes, *bounds)
        self._loadings = np.einsum("dpk,pqtd->dkqt", root, self.slopes)
        counts = self.is_present.T if design.has_trend else self.is_present.sum(axis=0)[:, None]
        information = ((self._loadings * counts[:, None, None]) @ self._loadings.mT).sum(axis=1)
        self.solve = likelihood.solver(coefficients, information * self._says[:, None, None])

    @property
    def own_covariance(self) -> Floats:
        """Of each site's own coefficients, given the shared ones."""
        return np.asarray(self.solve.local * self._says[:, None, None])

    def error_loadings(self) -> Floats:
        """How the errors of the sites' own coefficients are made of each year's three scores."""
        loadings = self._loadings[:, :, : self.design.local_count]
        return np.asarray(self.own_covariance[:, None] @ loadings)

    @property
    def data(self) -> Standardised:
        values = np.nan_to_num((self._data.values - self.gev[LOC]) / self.gev[SCALE])
        return Standardised(values, self.is_present, self._data.is_censored, self._is_capped)

    def moves(self, change: Floats) -> list[Floats]:
        """Each has the shape (…, years, D), for a change of shape (…, D, q)."""
        moves = [np.zeros((1, 1), change.dtype)] * len(PARTS)
        for part, term, slopes in self._links:
            moves[part] = moves[part] + change[..., None, :, term] * slopes.astype(change.dtype)
        return moves

    def _gradient(self, scores: list[Floats]) -> Floats:
        gradient = np.zeros((*scores[0].shape[:-2], *self._size))
        for part, term, slopes in self._links:
            alike = slopes.astype(scores[part].dtype)
            gradient[..., term] += np.einsum("...td,td->...d", scores[part], alike)
        return np.asarray(gradient * self._says[:, None])

    def step(self, data: Standardised, shape: Floats) -> Floats:
        """Towards where the scores sum to 0."""
        return self.solve(self._gradient(scores_of_values(data, shape)))

    def scores_of(self, groups: Bools) -> Floats:
        """Each group of years' part in the data's score, centred."""
        scores = scores_of_values(self.data, self.gev[SHAPE])
        parts = np.array([self._gradient([s * group[:, None] for s in scores]) for group in groups])
        return np.asarray(parts - parts.mean(axis=0))

    def _means_and_lengths(self, step: Floats) -> tuple[Floats, Floats]:
        """Of its moves at each site. A length is at least 1, in units of the longest allowed."""
        moves = self.moves(step)
        means = np.array(np.broadcast_arrays(*(move.mean(axis=-2) for move in moves)))
        lengths = np.ones(means.shape[1:])
        for move, most in zip(moves, _LONGEST_MOVES, strict=True):
            lengths = np.maximum(lengths, abs(move).max(axis=-2) / most)
        return means, lengths

    def shared_part(self, step: Floats) -> Floats:
        """The step of the shared terms, with the sites' own following them."""
        of_shared = step[..., self.design.local_count :]
        following = -(self.solve.tilt @ of_shared[..., None])[..., 0]
        return np.concatenate([following, of_shared], axis=-1)

    def paced(self, step: Floats, pace: Pace) -> Floats:
        """All sites follow the shared terms together, and each then takes its own step."""
        together = self.shared_part(step)
        alone = (step - together) * self._is_fitted[:, None]

        means, lengths = self._means_and_lengths(alone)
        if not self.design.shared_terms:
            return (alone * (pace(means) / lengths)[..., None]).astype(step.dtype)
        common_means, common_lengths = self._means_and_lengths(together * self._is_fitted[:, None])
        shares = pace(means + common_means)
        common_share = shares.mean(axis=-1) / common_lengths.max(axis=-1)
        paced = alone * (shares / lengths)[..., None] + together * common_share[..., None, None]
        return np.asarray(paced, step.dtype)

    def recorded(self, x: Floats, resolutions: Floats) -> Standardised:
        """Standard Gumbel records as the gauges would show them: rounded, censored, with gaps."""
        loc, scale, shape = self.gev
        values = from_gumbel(x, shape.astype(x.dtype))
        if resolutions.any():
            steps = np.maximum(resolutions / scale, 1e-6).astype(x.dtype)
            phases = (loc % np.maximum(resolutions, 1e-300) / scale).astype(x.dtype)
            values = np.round((values + phases) / steps) * steps - phases

        floor = self._floor.astype(x.dtype)
        ceiling = self._ceiling.astype(x.dtype)
        is_present = np.broadcast_to(self.is_present, x.shape)
        return Standardised(
            values.clip(floor, ceiling), is_present, values < floor, values >= ceiling
        )

    def under(self, values: Floats, change: Floats) -> tuple[Floats, Floats]:
        """Standardised values as they are after a change, and the shape then."""
        by_loc, by_log_scale, by_shape = self.moves(change)
        shape = self.gev[SHAPE].astype(values.dtype) + by_shape
        return values * np.exp(-by_log_scale) - by_loc, shape

    def errors(self, records: Standardised, pull: Pull | None = None) -> Floats:
        """Of the coefficients that each record would give; shape (records, D, q)."""
        dtype = records.values.dtype
        change = np.zeros((len(records.values), *self._size), dtype)
        pace = Pace()
        for _ in range(_STEPS_FOR_RECORDS):
            values, shape = self.under(records.values, change)
            step = self.step(records._replace(values=values), shape)
            if pull:
                step += pull(change + step)
            change += self.paced(step.astype(dtype), pace)
        return change

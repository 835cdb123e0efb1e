"""The independence likelihood of the margins, and Newton's method for it.

Coefficients have a row a site and a column a term; a shared term's column is constant. The sites
meet only in those, so a step costs as much as one small fit for each site.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from maxstable.errors import InputError
from maxstable.margins import gev as gevs
from maxstable.margins.formula import Design
from maxstable.numerics.arrays import Bools, Floats, Ints

SHAPE_LIMIT = 0.5  # below −0.5 the MLE is irregular, and above 0.5 the variance is infinite
_YEARS_TO_SPEAK = 200.0  # the guard's standard deviation is a record's years over this
_WIDEST_SHAPES = (-0.9, 3.0)  # the likelihood has no maximum beyond
_LEAST_SCALE = 0.01  # of a site's spread; tied values would draw the scale to 0
_MOST_STEPS = 200


def _positive_inverse(matrices: Floats) -> Floats:
    """Of the matrices with each eigenvalue made positive, so that Newton's step goes uphill."""
    units = np.sqrt(abs(np.einsum("...ii->...i", matrices))) + 1e-150
    units = units[..., None] * units[..., None, :]
    sizes, axes = np.linalg.eigh(matrices / units)
    return np.asarray(axes / np.maximum(abs(sizes), 1e-9)[..., None, :] @ axes.mT / units)


class Solver:
    """The inverse of the information, from each site's own, shape (D, q, q)."""

    def __init__(self, information: Floats, local: int) -> None:
        self._count = k = local
        self.local = _positive_inverse(information[:, :k, :k])
        self.tilt = self.local @ information[:, :k, k:]  # how a site follows the shared terms
        rest = information[:, k:, k:] - information[:, k:, :k] @ self.tilt
        self.shared = _positive_inverse(rest.sum(axis=0))

    def __call__(self, gradient: Floats) -> Floats:
        """Newton's step, for gradients of shape (…, D, q)."""
        own, rest = np.split(gradient[..., None, :], [self._count], axis=-1)
        shared = (rest - own @ self.tilt).sum(axis=-3, keepdims=True) @ self.shared
        steps = own @ self.local - shared @ self.tilt.mT, np.broadcast_to(shared, rest.shape)
        return np.concatenate(steps, axis=-1)[..., 0, :]


def _information(columns: Floats, parts: Ints, cells: Floats) -> Floats:
    """Each site's, from that in each value's location, scale and shape."""
    terms = zip(parts, columns, strict=True)
    rows = [np.einsum("qid,qid->dq", cells[p, parts], c * columns) for p, c in terms]
    return np.stack(rows, axis=1)


def _triangle(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def standardised(design: Design, columns: Floats, observed: Floats) -> Floats:
    """The matrix that takes coefficients of orthonormal columns to those of the terms."""
    basis, weights = np.zeros((len(columns),) * 2), observed / np.sqrt(observed.sum())
    for part in range(3):
        own = np.flatnonzero(design.parts == part)
        weighted = columns[own] * weights
        whole = _triangle(weighted.reshape(len(own), -1).T)
        sizes, local = np.sqrt((weighted**2).sum(axis=(1, 2))), int((own < design.local).sum())
        by_site = _triangle(weighted.T)
        left = np.zeros((2, len(own)))  # of each column, once those before it are taken out
        diagonal = abs(np.einsum("dii->di", by_site[:, :local, :local]))
        left[0, : diagonal.shape[1]] = diagonal.min(axis=0)
        if local < len(own):
            rest = _triangle(np.concatenate(list(by_site[:, local:, local:])))
            left[1, local : local + len(rest)] = abs(np.diag(rest))
        for k in own[left.sum(axis=0) <= 1e-12 * sizes][:1]:
            name = gevs.PARTS[part]
            raise InputError(
                f"{name} formula {design.formulas[name]!r}: the term {design.terms[k].text} is "
                "collinear with the others, or constant; leave it out"
            )
        basis[np.ix_(own, own)] = np.linalg.inv(whole / np.sign(np.diag(whole))[:, None])
    return basis


class Maximum(NamedTuple):
    coefficients: Floats
    converged: bool


class Independence:
    """In the coefficients of `columns`. `weights` are 0 where a value is missing."""

    def __init__(
        self, design: Design, columns: Floats, values: Floats, weights: Floats, guarded: bool
    ) -> None:
        self.design, self.columns, self.values, self.weights = design, columns, values, weights
        self.offset: Floats | float = 0.0  # added to the location, scale and shape
        self._counts = (weights > 0).sum(axis=0)
        distinct = (np.unique(record[~np.isnan(record)]) for record in values.T)
        self._spreads = np.array([np.ptp(np.quantile(y, [0.25, 0.75])) for y in distinct])
        self._limits = _WIDEST_SHAPES
        self._firmness: tuple[Floats | float, ...] = 1e4, 1e4
        if guarded and design.is_local(2):
            firmness = (_YEARS_TO_SPEAK / self._counts) ** 2
            self._limits, self._firmness = (-SHAPE_LIMIT, SHAPE_LIMIT), (9 * firmness, firmness)

    def without(self, years: Bools) -> Self:
        other = copy.copy(self)
        other.weights = self.weights * ~years[:, None]
        return other

    def gev(self, coefficients: Floats) -> Floats:
        return self.design.gev(self.columns, coefficients) + self.offset

    def _cells(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """With a harmless stand-in where there is no value."""
        used, neutral = self.weights > 0, np.array([0.0, 1.0, 0.0])[:, None, None]
        return np.where(used, self.values, 0.0), np.where(used, self.gev(coefficients), neutral)

    def _barriers(self, gev: Floats) -> tuple[Floats, Floats]:
        """How far the scale and the shape are out of bounds, and the curvature that it costs."""
        least, (low, high) = _LEAST_SCALE * self._spreads, self._limits
        excess = np.array([np.minimum(gev[1] - least, 0), gev[2] - gev[2].clip(low, high)])
        on_shape = np.where(excess[1] < 0, *self._firmness) / self._counts
        return excess, (excess != 0) * np.array(np.broadcast_arrays(100 / least**2, on_shape))

    def loglik(self, coefficients: Floats) -> Floats:
        """Each site's, less the guard's penalty."""
        y, gev = self._cells(coefficients)
        excess, firmness = self._barriers(gev)
        cells = gevs.log_density(y, gev) - (firmness * excess**2).sum(axis=0) / 2
        return np.asarray((np.where(gev[2] > -1, cells, -np.inf) * self.weights).sum(axis=0))

    def slopes(self, coefficients: Floats) -> tuple[Floats, Solver]:
        """The scores, shape (n, D, q), and the information."""
        y, gev = self._cells(coefficients)
        (gradient, cells), (excess, firmness) = gevs.log_density_slopes(y, gev), self._barriers(gev)
        gradient[1:] -= firmness * excess
        cells[[1, 2], [1, 2]] += firmness
        weighted, parts = self.columns * np.sqrt(self.weights), self.design.parts
        scores = np.moveaxis(gradient[parts] * self.columns * self.weights, 0, -1)
        return scores, Solver(_information(weighted, parts, cells), self.design.local)

    def shortened(self, coefficients: Floats, step: Floats) -> Floats:
        """For each site, the share of a step that is safe to try."""
        change, scale = abs(self.design.gev(self.columns, step)), self._cells(coefficients)[1][1]
        sizes = np.maximum(np.maximum(change[0] / 2, 2 * change[1]) / scale, 3 * change[2])
        return np.asarray(1 / (sizes * (self.weights > 0)).max(axis=0).clip(min=1.0))

    def start(self) -> Floats:
        """Gumbel distributions, with a location by least squares and a constant scale."""
        observed, parts = self.weights > 0, self.design.parts
        unit = np.eye(3)[:, :, None, None] * observed
        solve = Solver(_information(self.columns, parts, unit), self.design.local)

        def nearest(part: int, target: Floats) -> Floats:
            return solve((self.columns * observed * target).sum(axis=1).T * (parts == part))

        location = nearest(0, np.nanquantile(self.values, 0.37, axis=0))
        gaps = self.values - self.design.gev(self.columns, location)[0]
        scales = np.maximum(self._spreads / 1.5, -np.nanmin(gaps, axis=0) / 4)
        return location + nearest(1, scales if self.design.is_local(1) else scales.max())

    def maximum(self, start: Floats, tolerance: float = 1e-9) -> Maximum:
        """Sites that share nothing each take steps of their own length."""
        is_shared = self.design.local < len(self.columns)

        def pooled(values: Floats, how: np.ufunc = np.add) -> Floats:
            return np.full_like(values, how.reduce(values)) if is_shared else values

        here, value = start, pooled(self.loglik(start))
        moving = np.ones(len(start), bool)
        for _ in range(_MOST_STEPS):
            scores, solve = self.slopes(here)
            step = solve(gradient := scores.sum(axis=0))
            gain = pooled((step * gradient).sum(axis=1))
            if not (moving := moving & (gain > tolerance)).any():
                return Maximum(here + step * (gain <= tolerance)[:, None], bool(gain.max() < 1e-3))
            share, open_ = pooled(self.shortened(here, step), np.minimum), moving.copy()
            for _ in range(20):
                trial = here + step * (share * open_)[:, None]
                found = pooled(self.loglik(trial))
                better = open_ & (found > value)
                here, value = np.where(better[:, None], trial, here), np.where(better, found, value)
                share, open_ = share / 3, open_ & ~better
                if not open_.any():
                    break
            moving &= ~open_
        return Maximum(here, False)

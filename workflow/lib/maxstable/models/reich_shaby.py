"""The Reich–Shaby model, V = Σ_l (Σ_j (z_j / ω_l(s_j))^(−1/α))^α: a sum of logistic terms."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import InputError
from maxstable.models.logistic import model as logistic
from maxstable.models.logistic.mixture_chains import mixture_chains
from maxstable.models.logistic.pairs import mixture_pairs
from maxstable.models.logistic.shortcuts import log_size_factors, log_sum_observed
from maxstable.models.max_stable import MaxStableModel
from maxstable.models.parameters import Parameter
from maxstable.models.protocol import Shortcuts, Tables
from maxstable.models.simulation import Spectral
from maxstable.models.spatial import SpatialModel, distances, points_in_space
from maxstable.models.storms import Storms, of_logistic_terms
from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, Lanes, load, load_flat
from maxstable.numerics.weights import weight_kernel
from maxstable.numerics.workspace import Workspace

_MOST_KNOTS_A_SIDE = 10

# An observation's row holds α, the number of observed sites, and x; then the factors that depend on
# a block's size alone; and then log S_l over all observed sites, for each knot l.
_ALPHA, _OBSERVED, _X = range(3)
_LOG_ZERO = -1e300


@inline
def _exp(a: Lanes) -> Lanes:
    return doubles.exp(simd.maximum(a, doubles.LEAST_LOG))


@inline
def _log_sums(table: Floats, row: Floats, sites: Ints, first_knot: int) -> Lanes:
    """log S_l over these sites alone."""
    alpha = row[_ALPHA]
    total = load(table, 0, first_knot) * 0.0
    top = total + _LOG_ZERO
    for j in sites:
        top = simd.maximum(top, load(table, j, first_knot) - row[_X + j] / alpha)
    for j in sites:
        total = total + _exp(load(table, j, first_knot) - row[_X + j] / alpha - top)
    return top + doubles.log(total)


@weight_kernel
def log_weight(
    table: Floats,
    row: Floats,
    sites: Ints,
    size: int,
    seed: np.uint64,
    floor: float,
    work: Workspace,
) -> float:
    """The log of Σ_l α^(1−m) Γ(m − α) / Γ(1 − α) · S_l^(α−m) Π_τ (a_lj / z_j), with m = |τ|.

    Here a_lj = (z_j / ω_lj)^(−1/α) and S_l = Σ_j a_lj. The table holds log ω_lj / α, with a row a
    site and the knots across lanes. Its last row is log 0 in the lanes that have no knot.
    """
    alpha = row[_ALPHA]
    dim = len(table) - 1

    # In each lane, the sum over its knots so far is total × exp(top).
    total = load(table, 0, 0) * 0.0
    top = total + _LOG_ZERO
    for first_knot in range(0, table.shape[1], DOUBLE_WIDTH):
        if len(sites) == row[_OBSERVED]:
            log_sums = load_flat(row, _X + 2 * dim + first_knot)
        else:
            log_sums = _log_sums(table, row, sites, first_knot)
        term = log_sums * (alpha - size) + load(table, dim, first_knot)
        for j in sites[:size]:
            term = term + load(table, j, first_knot)

        ratio = _exp(0.0 - abs(term - top))
        total = simd.where_negative(term - top, total + ratio, total * ratio + 1.0)
        top = simd.maximum(top, term)

    highest = simd.largest(top)
    value = row[_X + dim + size - 1] + highest + math.log(simd.total(total * _exp(top - highest)))
    for j in sites[:size]:
        value -= row[_X + j] / alpha + row[_X + j]
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class ReichShaby(SpatialModel, MaxStableModel):
    """The Reich–Shaby model: storms sit at fixed knots, and each site adds its own noise.

    Args:
        coords: A row for each site, with one to three columns.
        knots: A row for each knot, with as many columns.
        alpha: Above 0 and at most 1, which is independence.
        bandwidth: Of the kernels, `exp(-h ** 2 / (2 * bandwidth ** 2))`.

    Examples:
        >>> ms.ReichShaby([[0, 0], [1, 0]], knots=[[0, 0], [1, 0], [0, 1]]).params
        {'alpha': 0.5, 'bandwidth': 0.3}
    """

    coords: Any
    knots: Any
    alpha: float = 0.5
    bandwidth: float = 0.3

    name = "reich-shaby"
    title = "Reich–Shaby"
    parameters = (
        logistic.dependence_parameter("alpha"),
        Parameter("bandwidth", 2.0, (0.05, 1e3), is_distance=True),
    )
    weight_kernel = log_weight

    def __post_init__(self) -> None:
        super().__post_init__()
        knots = points_in_space("knots", self.knots)
        self.__dict__["knots"] = knots
        if knots.shape[1] != self.coords.shape[1]:
            raise InputError(
                f"knots must have {self.coords.shape[1]} columns, as coords has, not {knots.shape}"
            )

    @classmethod
    def on_sites(cls, coords: Floats, **params: Any) -> Self:
        """With about a knot a site, on a regular grid over the first two coordinates."""
        side = min(math.ceil(math.sqrt(len(coords))), _MOST_KNOTS_A_SIDE)
        axes = [np.unique(np.linspace(axis.min(), axis.max(), side)) for axis in coords.T[:2]]
        axes += [axis.mean(keepdims=True) for axis in coords.T[2:]]
        return cls(coords, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)), **params)

    def _log_kernels(self) -> Floats:
        """log ω_l(s_j), shape (knots, D). At each site the kernels sum to 1."""
        raw = -0.5 * (distances(self.knots, self.coords) / self.bandwidth) ** 2
        return raw - log_sum_observed(raw.T)

    def _pairs(self, data: Observations, pairs: Ints) -> Floats:
        return mixture_pairs(self.alpha, self._log_kernels(), data, pairs)

    def _chains(
        self, x: Floats, seeds: Keys, states: Ints, burn_in: int, thinning: int, out: Ints
    ) -> None:
        mixture_chains(self.alpha, self._log_kernels(), x, seeds, states, burn_in, thinning, out)

    shortcuts = Shortcuts(chains=_chains, seconds_per_step=5e-7, pairs=_pairs)

    def tables(self, x: Floats) -> Tables:
        knots = len(self.knots)
        table = np.zeros((self.dim + 1, math.ceil(knots / DOUBLE_WIDTH) * DOUBLE_WIDTH))
        table[:-1, :knots] = self._log_kernels().T / self.alpha
        table[-1, knots:] = _LOG_ZERO

        observed = (~np.isnan(x)).sum(axis=1)
        size_factors = np.tile(log_size_factors(self.alpha, self.dim), (len(x), 1))
        log_sums = log_sum_observed(table[:-1].T - x[:, None, :] / self.alpha)
        rows = np.column_stack([np.full(len(x), self.alpha), observed, x, size_factors, log_sums])
        return table, np.ascontiguousarray(rows)

    def spectral(self, rng: np.random.Generator) -> Spectral:
        log_kernels = self._log_kernels()
        within_term = logistic.logistic_spectral(self.alpha, self.dim, rng)

        def sample(site: int, count: int) -> Floats:
            knots = rng.choice(len(log_kernels), count, p=np.exp(log_kernels[:, site]))
            scales = log_kernels[knots]
            return scales - scales[:, [site]] + within_term(site, count)

        return sample

    def storms(self, rng: np.random.Generator) -> Storms:
        return of_logistic_terms(self.alpha, self._log_kernels(), rng)

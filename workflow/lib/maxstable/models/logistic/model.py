"""The logistic model, V = (Σ z_j^(−1/θ))^θ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import whole_number
from maxstable.models.base import Model
from maxstable.models.logistic import chains, em
from maxstable.models.logistic.shortcuts import (
    CompletedBySize,
    log_density,
    log_size_factors,
    log_sum_observed,
)
from maxstable.models.parameters import Parameter
from maxstable.models.protocol import Shortcuts, Tables
from maxstable.models.simulation import Spectral
from maxstable.models.spatial import MOST_SITES
from maxstable.models.storms import Storms, of_logistic_terms
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import inline
from maxstable.numerics.weights import weight_kernel
from maxstable.numerics.workspace import Workspace

# An observation's row starts with θ, the number of observed sites, and x: see `mixture_tables`.
_THETA, _OBSERVED, _X = range(3)
_NEGLIGIBLE_LOG = 40.0  # a term that is so far below the largest does not change the sum


@inline
def _log_sum(log_terms: Floats, sites: Ints) -> float:
    top = -np.inf
    for j in sites:
        top = max(top, log_terms[j])
    total = 0.0
    for j in sites:
        total += math.exp(log_terms[j] - top)
    return top + math.log(total)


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
    """The log of Σ_l θ^(1−m) Γ(m − θ) / Γ(1 − θ) · S_l^(θ−m) Π_τ (a_lj / z_j), with m = |τ|.

    That is −V_τ for V = Σ_l S_l^θ and S_l = Σ_j a_lj; `mixture_tables` lays out its arguments.
    """
    theta = row[_THETA]
    dim = table.shape[1]

    # The sum over l so far is total × exp(top).
    top = -np.inf
    total = 0.0
    for start in range(_X + dim, len(row), 1 + dim):
        log_terms = row[start + 1 :]
        log_sum = row[start] if len(sites) == row[_OBSERVED] else _log_sum(log_terms, sites)
        term = (theta - size) * log_sum
        for j in sites[:size]:
            term += log_terms[j]
        if term > top:
            total = total * math.exp(top - term) + 1.0
            top = term
        elif term > top - _NEGLIGIBLE_LOG:
            total += math.exp(term - top)

    value = table[0, size - 1] + top + math.log(total)
    for j in sites[:size]:
        value -= row[_X + j]
    return value


def mixture_tables(x: Floats, theta: float, log_scales: Floats) -> Tables:
    """For a sum of logistic terms with a_lj = (z_j / scale_lj)^(−1/θ).

    The table holds the factor that depends on m alone. A row is θ, the number of observed sites,
    x, and then for each l the log of S_l over all observed sites followed by the logs of a_lj.
    """
    n, dim = x.shape
    log_terms = (log_scales - x[:, None, :]) / theta
    log_sums = log_sum_observed(log_terms)
    terms = np.concatenate([log_sums[..., None], log_terms], axis=2).reshape(n, -1)
    rows = np.column_stack([np.full(n, theta), (~np.isnan(x)).sum(axis=1), x, terms])
    return log_size_factors(theta, dim)[None], rows


def logistic_spectral(theta: float, dim: int, rng: np.random.Generator) -> Spectral:
    """Y_j = (G / E_j)^θ off the site, with G ~ Gamma(1 − θ) and exponential E_j."""

    def sample(site: int, count: int) -> Floats:
        log_gamma = np.full((count, 1), -np.inf)
        if theta < 1:  # from the next shape up, for a small one underflows
            log_gamma = np.log(rng.standard_gamma(2 - theta, (count, 1)))
            log_gamma -= rng.standard_exponential((count, 1)) / (1 - theta)
        functions = theta * (log_gamma - np.log(rng.standard_exponential((count, dim))))
        functions[:, site] = 0.0
        return functions

    return sample


def dependence_parameter(name: str) -> Parameter:
    return Parameter(name, 0.6, (1e-3, 1 - 1e-5), upper=1.0, attains_upper=True)


@dataclass(frozen=True, eq=False, repr=False)
class Logistic(Model):
    """The symmetric logistic model, in which all pairs of sites are equally dependent.

    Args:
        dim: The number of sites.
        theta: Above 0, which is complete dependence, and at most 1, which is independence.

    Examples:
        >>> ms.Logistic(dim=9, theta=0.5).exponent(np.ones(9)).round(6)  # 9 ** 0.5
        array([3.])
    """

    dim: int
    theta: float = 0.6

    name = "logistic"
    title = "Logistic"
    parameters = (dependence_parameter("theta"),)
    weight_kernel = log_weight
    shortcuts = Shortcuts(
        chains=chains.chains,
        iterations=em.iterations,
        completed=CompletedBySize,
        log_density=log_density,
        splits_by_size=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["dim"] = whole_number("dim", self.dim, 2, MOST_SITES)

    @classmethod
    def on_sites(cls, coords: Floats, **params: Any) -> Self:
        return cls(len(coords), **params)

    def among(self, sites: Sequence[int]) -> Self:
        return type(self)(len(sites), self.theta)

    def tables(self, x: Floats) -> Tables:
        return mixture_tables(x, self.theta, np.zeros((1, self.dim)))

    def spectral(self, rng: np.random.Generator) -> Spectral:
        return logistic_spectral(self.theta, self.dim, rng)

    def storms(self, rng: np.random.Generator) -> Storms:
        return of_logistic_terms(self.theta, np.zeros((1, self.dim)), rng)

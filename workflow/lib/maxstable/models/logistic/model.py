"""The logistic model, V = (Σ z_j^(−1/θ))^θ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import whole_number
from maxstable.models.logistic import chains, em
from maxstable.models.logistic.pairs import mixture_pairs
from maxstable.models.logistic.shortcuts import (
    CompletedBySize,
    log_density,
    log_size_factors,
    log_sum_observed,
)
from maxstable.models.max_stable import MaxStableModel
from maxstable.models.parameters import Parameter
from maxstable.models.protocol import Shortcuts, Tables
from maxstable.models.simulation import Spectral
from maxstable.models.spatial import MOST_SITES
from maxstable.models.storms import Storms, of_logistic_terms
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import inline
from maxstable.numerics.weights import weight_kernel
from maxstable.numerics.workspace import Workspace

# An observation's row holds θ, the number of observed sites, log S over all of those, and x.
_THETA, _OBSERVED, _LOG_SUM, _X = range(4)


@inline
def _log_sum(theta: float, x: Floats, sites: Ints) -> float:
    lowest = np.inf
    for j in sites:
        lowest = min(lowest, x[j])
    total = 0.0
    for j in sites:
        total += math.exp((lowest - x[j]) / theta)
    return math.log(total) - lowest / theta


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
    """The log of θ^(1−m) Γ(m − θ) / Γ(1 − θ) · S^(θ−m) Π_τ z_j^(−1/θ − 1), with m = |τ|.

    S is Σ z_j^(−1/θ). The table holds the factor that depends on m alone.
    """
    theta = row[_THETA]
    x = row[_X:]
    log_sum = row[_LOG_SUM] if len(sites) == row[_OBSERVED] else _log_sum(theta, x, sites)
    value = table[0, size - 1] + (theta - size) * log_sum
    for j in sites[:size]:
        value -= x[j] / theta + x[j]
    return float(value)


def _pairs(model: "Logistic", data: Observations, pairs: Ints) -> Floats:
    return mixture_pairs(model.theta, np.zeros((1, model.dim)), data, pairs)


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
class Logistic(MaxStableModel):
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
        pairs=_pairs,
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
        observed = (~np.isnan(x)).sum(axis=1)
        log_sums = log_sum_observed(-x / self.theta)
        rows = np.column_stack([np.full(len(x), self.theta), observed, log_sums, x])
        return log_size_factors(self.theta, self.dim)[None], np.ascontiguousarray(rows)

    def spectral(self, rng: np.random.Generator) -> Spectral:
        return logistic_spectral(self.theta, self.dim, rng)

    def storms(self, rng: np.random.Generator) -> Storms:
        return of_logistic_terms(self.theta, np.zeros((1, self.dim)), rng)

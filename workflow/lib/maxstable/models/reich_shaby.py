"""The Reich–Shaby model, V = Σ_l (Σ_j (z_j / ω_l(s_j))^(−1/α))^α: a sum of logistic terms."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import InputError
from maxstable.models.logistic import model as logistic
from maxstable.models.logistic.shortcuts import log_sum_observed
from maxstable.models.parameters import Parameter
from maxstable.models.protocol import Tables
from maxstable.models.simulation import Spectral
from maxstable.models.spatial import SpatialModel, distances, points_in_space
from maxstable.models.storms import Storms, of_logistic_terms
from maxstable.numerics.arrays import Floats

_MOST_KNOTS_A_SIDE = 10


@dataclass(frozen=True, eq=False, repr=False)
class ReichShaby(SpatialModel):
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
    weight_kernel = logistic.log_weight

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

    def tables(self, x: Floats) -> Tables:
        return logistic.mixture_tables(x, self.alpha, self._log_kernels())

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

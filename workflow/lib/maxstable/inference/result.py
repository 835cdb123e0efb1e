"""A fit: what an estimator found, on the parameters' own scales, with its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from maxstable.inference import newton
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "sem": ("full likelihood (stochastic EM)", "Louis' identity"),
    "mle": ("exact full likelihood", "the Hessian"),
    "pairwise": ("pairwise likelihood", "the sandwich formula"),
    "stephenson-tawn": ("the Stephenson–Tawn likelihood", "the Hessian"),
    "wadsworth": ("Wadsworth's likelihood", "the Hessian"),
}
_NORMAL_975 = 1.959963984540054


class Estimate(NamedTuple):
    """An estimator's answer in search coordinates."""

    vector: Floats
    converged: bool
    information: Floats | None
    path: list[Floats]
    variability: Floats | None = None  # of the score, where it is not the information
    loglik: float = math.nan
    error_ratio: float = math.nan
    block_counts: Ints | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model. A standard error that does not exist, or was not asked for, is NaN."""

    model: Model
    method: str
    std_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]  # 95%, symmetric on the log or logit scale
    converged: bool
    boundary: tuple[str, ...]  # the parameters that ran to a bound of the search
    fixed: tuple[str, ...]
    observations: int
    loglik: float  # NaN for SEM, which never evaluates it
    monte_carlo_error: float  # SEM's, as a share of the standard error
    iterates: list[dict[str, float]] = field(default_factory=list)
    block_counts: Ints | None = None

    @property
    def params(self) -> dict[str, float]:
        """The estimates, by name."""
        return self.model.params

    @property
    def path(self) -> pd.DataFrame:
        """The iterates, from the start in row 0. Other methods than SEM list only the two ends."""
        import pandas as pd

        return pd.DataFrame(self.iterates).rename_axis("iteration")

    def _uncertainty(self, name: str) -> str:
        if name in self.fixed:
            return "fixed"
        if name in self.boundary:
            return "at a boundary: no standard error"
        if math.isnan(self.std_errors[name]):
            return "no standard error"
        low, high = self.intervals[name]
        return f"{self.std_errors[name]:>10.3g}  {low:.4g} to {high:.4g}"

    def __str__(self) -> str:
        method, errors = METHODS[self.method]
        lines = [
            f"{self.model.title} model fitted by {method}",
            f"{self.observations} observations at {self.model.dim} sites",
            "",
            f"{'':<10}{'estimate':>10}  std. error  95% interval",
            *(f"{n:<10}{v:>10.4g}  {self._uncertainty(n)}" for n, v in self.params.items()),
            "",
        ]
        status = "Converged" if self.converged else "DID NOT CONVERGE"
        if self.method == "sem":
            lines.append(
                f"{status} in {len(self.iterates) - 1} iterations; the Monte Carlo error is "
                f"{self.monte_carlo_error:.2g} standard errors."
            )
        else:
            lines.append(f"{status}; the log-likelihood is {self.loglik:.3f}.")
        lines.append(f"Standard errors come from {errors}. The margins are treated as known.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"Fit({self.model!r}, method={self.method!r}, converged={self.converged})"


def _covariance(estimate: Estimate, free: Bools) -> Floats | None:
    """In search coordinates, with those at a bound held there. None unless at a proper maximum."""
    if estimate.information is None or not free.any():
        return None
    face = np.ix_(free, free)
    information = estimate.information[face]
    if not newton.is_concave(-information):
        return None
    covariance = np.zeros_like(estimate.information)
    covariance[face] = inverse = np.linalg.inv(information)
    if estimate.variability is not None:
        covariance[face] = inverse @ estimate.variability[face] @ inverse
    return covariance


def _deviations(function: Callable[[Floats], Floats], vector: Floats, covariance: Floats) -> Floats:
    """The delta method."""
    jacobian = newton.slope_at(function, vector, 1e-6).gradient
    return np.sqrt(np.maximum(np.einsum("ik,ij,jk->k", jacobian, covariance, jacobian), 0))


def to_fit(space: Space, estimate: Estimate, method: str, observations: int) -> Fit:
    model, at_bound = space.reported(estimate.vector), space.at_bound(estimate.vector)
    std_errors = dict.fromkeys(model.params, math.nan)
    intervals = dict.fromkeys(model.params, (math.nan, math.nan))
    covariance = _covariance(estimate, ~at_bound)
    if covariance is not None:
        centres = space.working(estimate.vector)
        deviations = _deviations(space.working, estimate.vector, covariance)
        for i in np.flatnonzero(~at_bound):
            p, centre, deviation = space.parameters[i], float(centres[i]), float(deviations[i])
            std_errors[p.name] = deviation * p.slope(model.params[p.name])
            reach = _NORMAL_975 * deviation
            intervals[p.name] = (p.from_working(centre - reach), p.from_working(centre + reach))
    return Fit(
        model=cast(Model, model),
        method=method,
        std_errors=std_errors,
        intervals=intervals,
        converged=bool(estimate.converged),
        boundary=tuple(name for name, at in zip(space.names, at_bound, strict=True) if at),
        fixed=space.fixed,
        observations=observations,
        loglik=float(estimate.loglik),
        monte_carlo_error=estimate.error_ratio,
        iterates=[space.reported(vector).params for vector in estimate.path],
        block_counts=estimate.block_counts,
    )

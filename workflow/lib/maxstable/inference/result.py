"""A fit: what an estimator found, on the parameters' own scales, with its uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from maxstable.inference import newton
from maxstable.inference.influence import Influence
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics.arrays import Bools, Floats
from maxstable.statistics import jackknife

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "sem": ("full likelihood (stochastic EM)", "Louis' identity"),
    "extremal-functions": ("full likelihood (extremal functions)", "the observed information"),
    "mle": ("exact full likelihood", "the Hessian"),
    "pairwise": ("pairwise likelihood", "the sandwich formula"),
    "stephenson-tawn": ("the Stephenson–Tawn likelihood", "the Hessian"),
    "wadsworth": ("Wadsworth's likelihood", "the Hessian"),
}
CONVERGED_AT = 0.25  # Monte Carlo error over standard error; this much adds 3% to the total error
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
    block_counts: Any = None  # traces of the number of blocks, a row each
    noise: Floats | None = None  # the covariance of the Monte Carlo error, where it is known
    influence: Influence | None = None


class Errors(NamedTuple):
    """An estimate's uncertainty in search coordinates, where it is not just the information's."""

    covariance: Floats | None
    source: str = ""  # a sentence
    changes: Floats | None = None  # a jackknife's, whose squares sum to the covariance
    bias: Floats | None = None

    def reach(self, contrasts: Floats) -> Floats:
        """Of the 95% interval of each column's combination, down and up, in standard errors."""
        count = len(contrasts)
        if self.changes is None:
            return np.full((2, contrasts.shape[1]), _NORMAL_975)
        bias = 0.0 if self.bias is None else self.bias[:count] @ contrasts
        return jackknife.reach(self.changes[:, :count] @ contrasts, bias)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model. A standard error that does not exist, or was not asked for, is NaN."""

    model: Model
    method: str
    std_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]  # 95%, made on the log or logit scale
    converged: bool
    boundary: tuple[str, ...]  # the parameters that ran to a bound of the search
    fixed: tuple[str, ...]
    observations: int
    loglik: float  # NaN for the methods that sample, which never evaluate it
    monte_carlo_error: float  # theirs, as a share of the standard error
    iterates: list[dict[str, float]] = field(default_factory=list)
    block_counts: Any = None
    error_source: str = ""
    ends: list[dict[str, float]] = field(default_factory=list)  # of each axis of the 95% region
    penalty: float = math.nan  # tr(J / H), the effective number of parameters

    @property
    def params(self) -> dict[str, float]:
        """The estimates, by name."""
        return self.model.params

    @property
    def path(self) -> pd.DataFrame:
        """The iterates, from the start in row 0. Methods that do not sample list the two ends."""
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

    def status(self) -> list[str]:
        """How the search ended, and where the standard errors come from."""
        status = "Converged" if self.converged else "DID NOT CONVERGE"
        if not math.isnan(self.monte_carlo_error) or math.isnan(self.loglik):
            noise = f"is {self.monte_carlo_error:.2g} standard errors"
            status += (
                f" in {len(self.iterates) - 1} iterations; the Monte Carlo error "
                f"{noise if math.isfinite(self.monte_carlo_error) else 'is not known'}."
            )
        else:
            status += f"; the log-likelihood is {self.loglik:.3f}."
        known = f"Standard errors come from {METHODS[self.method][1]}."
        return [status, self.error_source or f"{known} The margins are treated as known."]

    def __str__(self) -> str:
        lines = [
            f"{self.model.full_title} model fitted by {METHODS[self.method][0]}",
            f"{self.observations} observations at {self.model.dim} sites",
            "",
            f"{'':<10}{'estimate':>10}  std. error  95% interval",
            *(f"{n:<10}{v:>10.4g}  {self._uncertainty(n)}" for n, v in self.params.items()),
        ]
        return "\n".join([*lines, "", *self.status()])

    def __repr__(self) -> str:
        return f"Fit({self.model!r}, method={self.method!r}, converged={self.converged})"


def inverse_information(space: Space, estimate: Estimate) -> Floats | None:
    """With zeros for the coordinates that are held at a bound. None unless at a proper maximum.

    A nugget of 0 is not held if that can be helped: the truth may well lie above it.
    """
    if estimate.information is None:
        return None
    own = estimate.vector[: len(space.names)]
    for held in (space.at_bound(own) & (own > space.edges + 1e-9), space.at_bound(own)):
        free: Bools = ~np.pad(held, (0, len(estimate.vector) - len(own)))
        face, inverse = np.ix_(free, free), np.zeros_like(estimate.information)
        if free.any() and newton.is_concave(-estimate.information[face]):
            inverse[face] = np.linalg.inv(estimate.information[face])
            return inverse
    return None


def _penalty(space: Space, estimate: Estimate) -> float:
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.influence is None or len(estimate.influence.years) < 2:
        return math.nan
    years = estimate.influence.years
    return float(np.sum(years @ inverse * years) * len(years) / (len(years) - 1))


def _ends(space: Space, vector: Floats, errors: Errors) -> list[dict[str, float]]:
    """Along uncorrelated axes. The first is the strength of the dependence, which is skewed."""
    assert errors.covariance is not None
    rest, points = errors.covariance[: len(vector), : len(vector)], []
    precision = np.linalg.pinv(rest, hermitian=True)
    for k in range(len(vector)):
        if rest[k, k] > 1e-9 * errors.covariance[k, k] > 0:
            step = rest[k] / math.sqrt(rest[k, k])
            down, up = errors.reach(precision @ step[:, None])[:, 0]
            points += [vector - down * step, vector + up * step]
            rest = rest - np.outer(step, step)
    return [space.reported(np.clip(point, space.lower, space.upper)).params for point in points]


def _own_errors(space: Space, estimate: Estimate) -> Errors:
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.variability is None:
        return Errors(inverse)
    return Errors(inverse @ estimate.variability @ inverse)


def to_fit(
    space: Space, estimate: Estimate, method: str, observations: int, errors: Errors | None = None
) -> Fit:
    """The estimate's vector may go on with coefficients of the margins."""
    count = len(space.names)
    vector, face = estimate.vector[:count], np.s_[:count, :count]
    model, at_bound = space.reported(vector), space.at_bound(vector)
    std_errors = dict.fromkeys(model.params, math.nan)
    intervals = dict.fromkeys(model.params, (math.nan, math.nan))
    errors, ratio, ends = errors or _own_errors(space, estimate), estimate.error_ratio, []
    if errors.covariance is not None:
        centres, jacobian, _ = newton.slope_at(space.working, vector, 1e-6)
        deviations = np.sqrt(abs(np.diag(jacobian.T @ errors.covariance[face] @ jacobian)))
        known, ends = np.diag(errors.covariance[face]) != 0, _ends(space, vector, errors)
        reach = errors.reach(jacobian)
        for i in np.flatnonzero(known):
            p, centre, deviation = space.parameters[i], float(centres[i]), float(deviations[i])
            std_errors[p.name] = deviation * p.slope(model.params[p.name])
            intervals[p.name] = p.interval(centre, *(deviation * reach[:, i]).tolist())
        if estimate.noise is not None and known.any():
            noise = np.diag(jacobian.T @ estimate.noise[face] @ jacobian)
            ratio = float((np.sqrt(noise[known]) / deviations[known]).max())
    at_bound &= vector > space.edges + 1e-9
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
        monte_carlo_error=ratio,
        iterates=[space.reported(point[:count]).params for point in estimate.path],
        block_counts=estimate.block_counts,
        error_source=errors.source,
        ends=ends,
        penalty=_penalty(space, estimate),
    )

"""What an estimator found, on the parameters' own scales, with its uncertainty."""

import math
from typing import NamedTuple, cast

import numpy as np

from maxstable.inference import newton
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics import jackknife
from maxstable.numerics.arrays import Floats

_LEAST_VARIANCE_LEFT = 1e-9  # a share; with less, a coordinate is fixed by those before it


class Errors(NamedTuple):
    """An estimate's uncertainty in search coordinates, where it is not just the information's."""

    covariance: Floats | None
    source: str = ""  # a sentence
    changes: Floats | None = None  # a jackknife's, whose squares sum to the covariance
    bias: Floats | None = None
    whole_bias: bool = False  # see `jackknife.reach`

    def reach(self, contrasts: Floats) -> jackknife.Reach:
        """Of the 95% interval of each column's combination, in standard errors."""
        count, columns = contrasts.shape
        if self.changes is None:
            normal = np.full(columns, jackknife.NORMAL_975)
            return jackknife.Reach(normal, normal)
        bias = 0.0 if self.bias is None else self.bias[:count] @ contrasts
        return jackknife.reach(self.changes[:, :count] @ contrasts, bias, self.whole_bias)


class _Uncertainty(NamedTuple):
    """By the parameters' names, and on their own scales."""

    std_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    monte_carlo_error: float


def _penalty(space: Space, estimate: Estimate) -> float:
    """tr(J H⁻¹), of Takeuchi's criterion."""
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.influence is None or len(estimate.influence.years) < 2:
        return math.nan
    scores = estimate.influence.years
    return float(np.sum(scores @ inverse * scores) * len(scores) / (len(scores) - 1))


def _ends(space: Space, vector: Floats, errors: Errors) -> list[dict[str, float]]:
    """The parameters at both ends of each axis of the 95% region.

    The axes are uncorrelated. The first is the strength of the dependence, which is skewed.
    """
    if errors.covariance is None:
        return []
    covariance = errors.covariance[: len(vector), : len(vector)]
    precision = np.linalg.pinv(covariance, hermitian=True)

    points = []
    unexplained = covariance
    for k in range(len(vector)):
        if unexplained[k, k] > _LEAST_VARIANCE_LEFT * covariance[k, k] > 0:
            axis = unexplained[k] / math.sqrt(unexplained[k, k])
            down, up = errors.reach(precision @ axis[:, None])
            points += [vector - down * axis, vector + up * axis]
            unexplained = unexplained - np.outer(axis, axis)
    return [space.reported(np.clip(point, *space.bounds)).params for point in points]


def _own_errors(space: Space, estimate: Estimate) -> Errors:
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.variability is None:
        return Errors(inverse)
    return Errors(inverse @ estimate.variability @ inverse)


def _uncertainty(space: Space, estimate: Estimate, errors: Errors) -> _Uncertainty:
    """Intervals are made on each parameter's working scale, and carried over."""
    count = len(space.names)
    vector = estimate.vector[:count]
    params = space.reported(vector).params
    std_errors = dict.fromkeys(params, math.nan)
    intervals = dict.fromkeys(params, (math.nan, math.nan))
    if errors.covariance is None:
        return _Uncertainty(std_errors, intervals, estimate.error_ratio)

    covariance = errors.covariance[:count, :count]
    centres, jacobian, _ = newton.slope_at(space.working, vector, 1e-6)
    deviations = np.sqrt(abs(np.diag(jacobian.T @ covariance @ jacobian)))
    reach = errors.reach(jacobian)
    has_error = np.diag(covariance) != 0
    for k in np.flatnonzero(has_error):
        parameter = space.parameters[k]
        deviation = float(deviations[k])
        std_errors[parameter.name] = deviation * parameter.slope(params[parameter.name])
        intervals[parameter.name] = parameter.interval(
            float(centres[k]), deviation * float(reach.down[k]), deviation * float(reach.up[k])
        )

    error_ratio = estimate.error_ratio
    if estimate.noise is not None and has_error.any():
        noise = np.diag(jacobian.T @ estimate.noise[:count, :count] @ jacobian)
        error_ratio = float((np.sqrt(noise[has_error]) / deviations[has_error]).max())
    return _Uncertainty(std_errors, intervals, error_ratio)


def to_fit(
    space: Space, estimate: Estimate, method: str, observations: int, errors: Errors | None = None
) -> Fit:
    """The estimate's vector may go on with coefficients of the margins."""
    count = len(space.names)
    vector = estimate.vector[:count]
    errors = errors or _own_errors(space, estimate)
    uncertainty = _uncertainty(space, estimate, errors)
    at_limit = space.at_bound(vector) & ~space.at_edge(vector)
    return Fit(
        model=cast(Model, space.reported(vector)),
        method=method,
        std_errors=uncertainty.std_errors,
        intervals=uncertainty.intervals,
        converged=bool(estimate.converged),
        boundary=tuple(space.names[k] for k in np.flatnonzero(at_limit)),
        fixed=space.fixed,
        observations=observations,
        loglik=float(estimate.loglik),
        monte_carlo_error=uncertainty.monte_carlo_error,
        iterates=[space.reported(point[:count]).params for point in estimate.path],
        block_counts=estimate.block_counts,
        error_source=errors.source,
        ends=_ends(space, vector, errors),
        penalty=_penalty(space, estimate),
        neighbours=estimate.neighbours,
    )

"""What an estimator found, on the parameters' own scales, with its uncertainty."""

import math
from typing import NamedTuple, cast

import numpy as np

from maxstable.inference import newton
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import NORMAL_975, band

_NONE = 1e-6  # of the width of an interval on a working scale


class Errors(NamedTuple):
    """An estimate's uncertainty in search coordinates."""

    covariance: Floats | None
    source: str = ""  # a sentence
    draws: Floats | None = None  # a row each; without them, the errors are taken as normal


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


def _own_errors(space: Space, estimate: Estimate) -> Errors:
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.variability is None:
        return Errors(inverse)
    return Errors(inverse @ estimate.variability @ inverse)


def _arms(space: Space, centres: Floats, draws: Floats) -> tuple[Floats, Floats, Floats]:
    """On the working scales: the standard deviations, and the intervals' lengths down and up."""
    working = np.array([space.working(draw) for draw in draws])
    gaps = working - centres
    is_angle = [math.isfinite(parameter.period) for parameter in space.parameters]
    gaps = np.where(is_angle, (gaps + math.pi) % math.tau - math.pi, gaps)
    _, low, high = band(np.zeros(len(centres)), gaps)
    deviations = gaps.std(axis=0, ddof=1)

    # On its logit, the few draws of a smoothness that reach its limit would outweigh the rest.
    if "smooth" in space.names:
        k = space.names.index("smooth")
        smooth = space.parameters[k]
        values = [smooth.from_working(value) for value in working[:, k]]
        deviations[k] = np.std(values, ddof=1) / smooth.slope(smooth.from_working(centres[k]))
    return deviations, -low, high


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
    down = up = deviations * NORMAL_975
    if errors.draws is not None:
        deviations, down, up = _arms(space, centres, errors.draws)
    has_error = np.diag(covariance) != 0
    has_another_peak = np.array([bool(p.starts) for p in space.parameters]) & (down + up > _NONE)
    for k in np.flatnonzero(has_error | has_another_peak):
        parameter = space.parameters[k]
        if has_error[k]:
            slope = parameter.slope(params[parameter.name])
            std_errors[parameter.name] = float(deviations[k]) * slope
        intervals[parameter.name] = parameter.interval(
            float(centres[k]), float(down[k]), float(up[k])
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
        penalty=_penalty(space, estimate),
        neighbours=estimate.neighbours,
    )

"""A fit's estimates, and the time that it took."""

import numpy as np

from maxstable.inference.result import Fit
from maxstable.numerics.jit import cpu_seconds
from maxstable.studies.replicate import Replicate, Row, free_parameters, status_of


def _estimates(replicate: Replicate, result: Fit) -> Row:
    """An angle is turned by half circles to the one nearest the truth, and its interval with it."""
    truth = replicate.truth
    nearest = {
        p.name: p.nearest(result.model.params[p.name], truth.params[p.name])
        for p in truth.parameters
    }
    row = {f"{name}_hat": nearest[name] for name in free_parameters(result)}
    if replicate.settings.get("std_errors"):
        for name in free_parameters(result):
            ends = np.add(result.intervals[name], nearest[name] - result.model.params[name])
            row[f"{name}_se"] = result.std_errors[name]
            row[f"{name}_low"], row[f"{name}_high"] = ends.tolist()
    return row


def _timed_fit(replicate: Replicate) -> tuple[Fit, Row]:
    began = cpu_seconds()
    result = replicate.fit()
    return result, status_of(result) | {"seconds": cpu_seconds() - began}


def estimates(replicate: Replicate) -> list[Row]:
    result, status = _timed_fit(replicate)
    return [_estimates(replicate, result) | status]


def with_sampling_error(replicate: Replicate) -> list[Row]:
    """In standard errors. It is 0 without sampling, and 1 stands for more, or for not known."""
    result, status = _timed_fit(replicate)
    error = float(np.fmin(result.monte_carlo_error, 1.0)) if result.estimator.is_sampled else 0.0
    return [_estimates(replicate, result) | {"monte_carlo_error": error} | status]

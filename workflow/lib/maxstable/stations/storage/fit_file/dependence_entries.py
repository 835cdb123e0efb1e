"""A fit of the dependence, in a fit file."""

from typing import Any

import numpy as np

from maxstable.errors import is_number
from maxstable.inference.estimators import ESTIMATORS
from maxstable.inference.result import Fit
from maxstable.models import Model, model_named
from maxstable.stations.data import Stations
from maxstable.stations.storage.fit_file.entries import Entries, as_list, need


def facts(fit: Fit) -> dict[str, Any]:
    """What `maxstable fit --json` prints too."""
    return {
        "model": fit.model.name,
        "method": fit.method,
        "params": fit.params,
        "std_errors": fit.std_errors,
        "intervals": fit.intervals,
        "converged": fit.converged,
        "boundary": fit.boundary,
        "fixed": fit.fixed,
        "observations": fit.observations,
        "loglik": fit.loglik,
        "monte_carlo_error": fit.monte_carlo_error,
        "error_source": fit.error_source,
        "neighbours": fit.neighbours,
        "undetermined": fit.undetermined,
    }


def to_record(fit: Fit) -> dict[str, Any]:
    return {
        **facts(fit),
        "params": fit.model.params,
        "arguments": fit.model.arguments(),
        "path": fit.iterates,
        "block_counts": as_list(fit.block_counts),
        "penalty": fit.penalty,
    }


def _interval(intervals: Entries, name: str) -> tuple[float, float]:
    ends = intervals.array(name)
    need(np.shape(ends) == (2,), f"its interval of {name} does not have two ends")
    low, high = ends.tolist()
    need(not low > high, f"its interval of {name} ends before it starts")
    return low, high


def _check_model(fit: Fit, stations: Stations) -> None:
    model = fit.model
    need(model.dim == len(stations.names), f"its model has {model.dim} sites, and its data not")
    positions = stations.positions
    coords = np.array(model.arguments().get("coords", positions))
    is_same = coords.shape == positions.shape and np.allclose(coords, positions)
    need(is_same, "its model's sites are not at the stations")


def check_points(points: list[Any], model: Model, name: str) -> None:
    """Each must have a number for each of the model's parameters."""
    for point in points:
        has_the_parameters = isinstance(point, dict) and set(point) == set(model.params)
        need(has_the_parameters, f"its {name} is of other parameters")
        need(all(map(is_number, point.values())), f"its {name} lacks a number")


def _check_history(fit: Fit) -> None:
    need(fit.block_counts is None or fit.block_counts.ndim == 2, "its traces are not a table")
    need(fit.iterates, "its path is empty")
    check_points(fit.iterates, fit.model, "path")


def from_record(record: Entries, stations: Stations) -> Fit:
    std_errors = record.part("std_errors")
    intervals = record.part("intervals")
    fit = Fit(
        model=model_named(record.text("model"))(**record.part("arguments").values),
        method=record.text("method"),
        std_errors={name: std_errors.size(name) for name in std_errors.values},
        intervals={name: _interval(intervals, name) for name in intervals.values},
        converged=record.of_kind(bool, "converged"),
        boundary=tuple(record.texts("boundary")),
        fixed=tuple(record.texts("fixed")),
        observations=record.whole_number("observations"),
        loglik=record.number("loglik"),
        monte_carlo_error=record.size("monte_carlo_error"),
        iterates=record.of_kind(list, "path"),
        block_counts=record.array("block_counts"),
        error_source=record.text("error_source", optional=True),
        neighbours=record.of_kind(int, "neighbours", optional=True),
        penalty=record.size("penalty", optional=True),
        undetermined=tuple(record.texts("undetermined", optional=True)),
    )
    names = set(fit.params)
    _check_model(fit, stations)
    need(record.part("params").values == fit.model.params, "its estimates are not its model's")
    need(fit.method in ESTIMATORS.keys() - {"auto"}, f"its method {fit.method!r} is unknown")
    need(
        0 < fit.observations <= len(stations.years), "its number of observations is not its data's"
    )
    named = {*fit.fixed, *fit.boundary, *fit.undetermined}
    need(names >= named, "it holds a parameter that its model lacks")
    need(set(fit.std_errors) == set(fit.intervals) == names, "its errors are of other parameters")
    _check_history(fit)
    return fit

"""How long a fit will take, before any of it has run: for a cluster's time limits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maxstable.inference.sem import USUAL_ITERATIONS
from maxstable.models import Model
from maxstable.models.extremal_functions.sampler import chain_seconds
from maxstable.models.protocol import INTEGRALS
from maxstable.numerics.arrays import Floats

# The coefficients below are seconds, from measured fits; only their order of size matters.
_PASSES_FOR_EACH_PARAMETER = 30  # of the search, each with a chain for every year
_JOINTLY = 10  # times as long with the margins as without
_SWEEPS_FOR_ERRORS = 500  # of SEM, after a set number of iterations


def _gibbs_step(model: Model | type[Model], sites: Floats, points: int) -> Floats:
    if model.shortcuts.chains:
        return np.full(len(sites), 2 * model.shortcuts.seconds_per_step)  # with the M-step
    seconds = 1e-6 + 1e-8 * sites**2 * (sites / 80).clip(min=1)
    return seconds * max(points / 128, 1) if model.evaluation is INTEGRALS else seconds


def _sem_sweeps(settings: Mapping[str, Any]) -> int:
    in_an_iteration = int(settings["draws"] + settings.get("burn_in", 10))
    iterations = settings.get("iterations")
    if not iterations:
        return in_an_iteration * USUAL_ITERATIONS
    for_errors = _SWEEPS_FOR_ERRORS if settings.get("std_errors", True) else 0
    return in_an_iteration * int(iterations) + for_errors


def _pairwise(model: Model | type[Model], sites: Floats) -> float:
    return float(0.02 + 5e-6 * (len(model.parameters) - 0.5) ** 2 * (sites**2).sum())


def _exact(model: Model | type[Model], sites: Floats) -> float:
    return float(1e-4 * (sites.max() if model.shortcuts.log_density else (2.0**sites).sum()))


def _by_extremal_functions(model: Model | type[Model], sites: Floats) -> float:
    passes = _PASSES_FOR_EACH_PARAMETER * len(model.parameters)
    return passes * sum(chain_seconds(int(count)) for count in sites)


def large_fit_seconds(values: int, parameters: int) -> float:
    """A whole station fit by Vecchia's likelihood, on two cores. Most goes to the margins."""
    return 1e-5 * values * (8 + 2 * parameters)


def fit_seconds(model: Model | type[Model], sites: Floats, settings: Mapping[str, Any]) -> float:
    """On one core of a current CPU, within a factor of about three.

    `sites` counts those of each observation; `settings` are an estimator's, as in a config.
    """
    method = settings["method"]
    step = _gibbs_step(model, sites, settings.get("points", 0))
    if method == "gibbs":
        return float(2 * settings["steps"] * (step + 1e-5).sum())

    seconds = _pairwise(model, sites)
    if method == "mle" or settings.get("keep") == "likelihood":
        seconds += _exact(model, sites)
    if method == "sem":
        seconds += _sem_sweeps(settings) * (sites * step).sum()
    elif method in ("extremal-functions", "auto"):
        seconds += _by_extremal_functions(model, sites) * (_JOINTLY if settings.get("joint") else 1)
    elif method == "vecchia":
        seconds += 2e-5 * len(model.parameters) * sites.sum()
    elif method in ("stephenson-tawn", "wadsworth"):
        seconds += 1e-4 * (sites**2).sum()
    return float(seconds)

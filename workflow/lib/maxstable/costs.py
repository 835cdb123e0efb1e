"""How long a fit will take, before any of it has run: for a cluster's time limits."""

from collections.abc import Mapping
from typing import Any

from maxstable.inference.sem import USUAL_ITERATIONS
from maxstable.models import Model
from maxstable.models.protocol import INTEGRALS
from maxstable.numerics.arrays import Floats

_JOINTLY = 30  # times as long with the margins as without


def fit_seconds(model: type[Model], sites: Floats, settings: Mapping[str, Any]) -> float:
    """On one core of a current CPU, within a factor of about three.

    `sites` counts those of each observation; `settings` are an estimator's, as in a config.
    """
    method, squares = settings["method"], sites**2
    per_step = (1e-6 + 1e-8 * squares * (sites / 80).clip(min=1)) * (
        max(settings.get("points", 0) / 128, 1) if model.evaluation is INTEGRALS else 1
    )
    if model.shortcuts.chains:
        per_step[:] = 1e-8
    if method == "gibbs":
        return float(2 * settings["steps"] * (per_step + 1e-5).sum())
    seconds = 0.02 + 5e-6 * (len(model.parameters) - 0.5) ** 2 * squares.sum()  # a pairwise fit
    if method == "mle" or settings.get("keep") == "likelihood":
        seconds += 1e-4 * (sites.max() if model.shortcuts.log_density else (2.0**sites).sum())
    if method == "sem":
        sweeps = settings["draws"] + settings.get("burn_in", 10)
        if iterations := settings.get("iterations"):
            sweeps = sweeps * iterations + 500 * settings.get("std_errors", True)
        else:
            sweeps *= USUAL_ITERATIONS
        seconds += sweeps * (sites * per_step).sum()
    elif method in ("extremal-functions", "auto"):
        work = (len(model.parameters) - 1) ** 2 * (sites * (3 + sites / 40)).sum()
        seconds += 5e-4 * work * (_JOINTLY if settings.get("joint") else 1)
    elif method in ("stephenson-tawn", "wadsworth"):
        seconds += 1e-4 * squares.sum()
    return float(seconds)

"""`fit`: check the arguments and hand them to an estimator."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.inference import direct, occurrence, sem
from maxstable.inference.result import METHODS, Fit, to_fit
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.models.protocol import Weighted
from maxstable.numerics.random import keys
from maxstable.numerics.threads import available_cores

_EXACT_POINTS = 1024


def _check_method(method: str, partitions: Any, block_length: Any) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {list(METHODS)}, not {method!r}")
    for name, value, users in (
        ("partitions", partitions, ("stephenson-tawn", "wadsworth")),
        ("block_length", block_length, ("wadsworth",)),
    ):
        if value is None and method in users:
            raise InputError(f"method {method!r} needs {name}=")
        if value is not None and method not in users:
            raise InputError(f"{name} is only for method {' or '.join(users)}, not {method!r}")


def fit(
    model: Model,
    z: ArrayLike,
    method: str = "sem",
    *,
    rng: Seed = None,
    iterations: int | None = None,
    average: int = 5,
    draws: int = 100,
    burn_in: int = 10,
    points: int | None = None,
    partitions: ArrayLike | None = None,
    block_length: int | None = None,
    std_errors: bool = True,
    threads: int | None = None,
    fixed: Iterable[str] = (),
    _drive: Callable[[sem.StochasticEM, sem.State], sem.State] | None = None,
) -> Fit:
    """Fit a model to unit Fréchet observations of shape (n, D), starting at its parameters.

    Args:
        method: "sem", "mle", "pairwise", "stephenson-tawn" or "wadsworth".
        rng: a seed or a Generator, for SEM.
        iterations: SEM's; None stops once the Monte Carlo error is small beside the standard error.
        average: the number of last iterates that are averaged; with no `iterations`, the least.
        draws: partitions drawn for each observation in an E-step, D Gibbs steps apart.
        burn_in: Gibbs steps discarded in each E-step, in units of D.
        points: quasi-Monte Carlo points for each Gaussian or Student integral.
        partitions: block labels of shape (n, D), for "stephenson-tawn" and "wadsworth".
        block_length: how many values each maximum is taken over, for "wadsworth".
        std_errors: whether to compute standard errors and intervals.
        threads: None uses all cores. The result does not depend on it.
        fixed: the names of parameters to hold at the model's values.
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a model, such as Logistic(dim=10), not {model!r}")
    _check_method(method, partitions, block_length)
    x = log_observations(z, model.dim)
    observed = (~np.isnan(x)).sum(axis=1)
    if observed.max() < 2:
        raise InputError("z must have an observation with values at two sites or more")
    labels = None if partitions is None else occurrence.block_labels(partitions, x)[observed > 0]
    x = x[observed > 0]
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    if points is None:
        points = sem.default_points(model) if method == "sem" else _EXACT_POINTS
    points = whole_number("points", points, 16, 2**16)
    settings = sem.Settings(
        None if iterations is None else whole_number("iterations", iterations, 1),
        whole_number("average", average, 1, None if iterations else 100),
        whole_number("draws", draws, 1),
        whole_number("burn_in", burn_in, 0),
        points,
    )
    space = Space(model, fixed)
    start = space.start()

    if method == "sem":
        algorithm = sem.StochasticEM(
            space, x, settings, int(generator(rng).integers(2**63)), threads
        )
        state = algorithm.begin(start)
        state = _drive(algorithm, state) if _drive else state
        while not state.finished:
            algorithm.iterate(state)
        estimate = algorithm.estimate(state, std_errors)
    elif method == "mle":
        estimate = direct.full(space, x, start, std_errors, points, threads)
    elif labels is None:
        estimate = direct.pairwise(space, x, start, std_errors, threads)
    else:
        integrals = keys(len(x), 0), points, threads

        def near(anchor: Weighted) -> direct.Loglik:
            if method == "wadsworth":
                return occurrence.wadsworth(anchor, x, labels, block_length, *integrals)
            return occurrence.stephenson_tawn(x, labels, *integrals)

        if model.evaluation.reach < math.inf:
            estimate = direct.anchored_maximum(space, x, near, start, std_errors, threads)
        else:
            estimate = direct.maximum_of(space, near(model), start, std_errors)
    return to_fit(space, estimate, method, len(x))

"""`fit`: check the arguments and hand them to an estimator."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.inference import occurrence, sem
from maxstable.inference.methods import ESTIMATORS, Task, estimate
from maxstable.inference.result import Fit, to_fit
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.numerics.threads import available_cores

_RANDOM = ("sem", "extremal-functions", "auto")


def _check_method(method: str, partitions: Any, block_length: Any) -> None:
    if method not in (allowed := [*ESTIMATORS, "auto"]):
        raise InputError(f"method must be one of {allowed}, not {method!r}")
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
) -> Fit:
    """Fit a model to unit Fréchet observations of shape (n, D), starting at its parameters.

    Args:
        method: "sem", "extremal-functions" or "mle" for the full likelihood, or "auto" for the
            quickest of them; "pairwise", "stephenson-tawn" or "wadsworth".
        rng: a seed or a Generator, for the methods that sample.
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
    settings = sem.Settings(
        None if iterations is None else whole_number("iterations", iterations, 1),
        whole_number("average", average, 1, None if iterations else 100),
        whole_number("draws", draws, 1),
        whole_number("burn_in", burn_in, 0),
    )
    points = None if points is None else whole_number("points", points, 16, 2**16)
    seed = int(generator(rng).integers(2**63)) if method in _RANDOM else 0
    space = Space(model, fixed)
    task = Task(space, x, seed, threads, std_errors, None, settings, points, labels, block_length)
    route, found = estimate(method, task)
    return to_fit(space, found, route, len(x))

"""`fit`: check the arguments and hand them to an estimator."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from maxstable import limits
from maxstable.errors import InputError, whole_number
from maxstable.inference import occurrence, sem
from maxstable.inference.estimators import ESTIMATORS, Estimator, estimator_named
from maxstable.inference.identification import determined_part
from maxstable.inference.reporting import to_fit
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.models.observations import Seed, log_observations, new_seed
from maxstable.numerics.censoring import Observations, check_exact_pairs
from maxstable.numerics.threads import thread_count
from maxstable.options import checked_censor

_POINTS = (16, 2**16)
_MOST_AVERAGED = 100  # if SEM stops by itself


def _check_required(estimator: Estimator, **given: Any) -> None:
    for name, value in given.items():
        if value is None and name in estimator.required:
            raise InputError(f"method {estimator.name!r} needs {name}=")
        if value is not None and name not in estimator.required:
            users = " or ".join(key for key, each in ESTIMATORS.items() if name in each.required)
            raise InputError(f"{name} is only for method {users}, not {estimator.name!r}")


def _sem_settings(iterations: int | None, average: int, draws: int, burn_in: int) -> sem.Settings:
    if iterations is not None:
        iterations = whole_number("iterations", iterations, 1, limits.MOST_ITERATIONS)
    return sem.Settings(
        iterations,
        whole_number("average", average, 1, None if iterations else _MOST_AVERAGED),
        whole_number("draws", draws, 1, limits.MOST_DRAWS),
        whole_number("burn_in", burn_in, 0, limits.MOST_BURN_IN),
    )


def _with_values(model: Model, values: Mapping[str, float]) -> Model:
    known = dict.fromkeys(parameter.name for parameter in (*model.parameters, *model.optional))
    for name in values:
        if name not in known:
            raise InputError(f"fixed names {name!r}; the parameters are {list(known)}")
    for parameter in (*model.parameters, *model.optional):
        if parameter.name in values:
            parameter.checked(values[parameter.name])
    return dataclasses.replace(model, **values)  # type: ignore[type-var]


def _observations(z: ArrayLike, dim: int, censor: float | None) -> Observations:
    data = Observations.uncensored(log_observations(z, dim))
    if data.is_present.sum(axis=1).max() < 2:
        raise InputError("z must have an observation with values at two sites or more")
    data = data.censored_at_quantile(checked_censor(censor))
    check_exact_pairs(data, "lower censor")
    return data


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
    fixed: Iterable[str] | Mapping[str, float] = (),
    censor: float | None = None,
    neighbours: int | None = None,
) -> Fit:
    """Fit a model to observations whose margins are unit Fréchet, and are taken as known.

    For data in their own units, use `fit_stations`.

    Args:
        model: The model, whose parameters are the start of the search.
        z: Positive values of shape (n, D). NaN is missing.
        method: For the full likelihood: `"sem"`, `"extremal-functions"`, `"mle"`, or `"auto"` for
            the quickest of them. `"auto"` means SEM if `iterations`, `average`, `draws` or
            `burn_in` is not at its default, and otherwise `"vecchia"` beyond 400 sites. The
            others are `"pairwise"`, `"stephenson-tawn"` and `"wadsworth"`.
        rng: A seed or a NumPy `Generator`, for the methods that sample. By default, fresh entropy.
        iterations: SEM's. By default it stops once the Monte Carlo error is small beside the
            standard error.
        average: How many of SEM's last iterates are averaged; with no `iterations`, the least.
        draws: Partitions drawn for each observation in an E-step, D Gibbs steps apart.
        burn_in: Gibbs steps discarded in each E-step, in units of D.
        points: Quasi-Monte Carlo points for each Gaussian or Student integral. By default 1024;
            for SEM 32, or 64 above 20 sites; for Vecchia's, down to 13 as the data grow.
        partitions: Block labels of shape (n, D), for `"stephenson-tawn"` and `"wadsworth"`.
        block_length: How many values each maximum is taken over, for `"wadsworth"`. It must exceed
            D (D − 1) / 2. Except for the logistic model, a block may have at most 16 sites.
        std_errors: Whether to compute standard errors and intervals.
        threads: By default, all cores. The result does not depend on it.
        fixed: Parameters to hold: their names, to keep the model's values, or a dict of values.
        censor: A probability. A value under that quantile is only taken to be under it.
        neighbours: For `"vecchia"`, the sites that each one is conditioned on. For `"pairwise"`,
            the nearest sites that each one is paired with; by default, all.

    Returns:
        The estimates, with their standard errors and 95% intervals.

    Examples:
        >>> z = ms.Logistic(dim=10, theta=0.3).simulate(200, rng=1)
        >>> fit = ms.fit(ms.Logistic(dim=10), z, method="auto")
        >>> fit.method, round(fit.params["theta"], 1)
        ('mle', 0.3)
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a model, such as Logistic(dim=10), not {model!r}")
    settings = _sem_settings(iterations, average, draws, burn_in)
    given = [name for name, value in vars(sem.Settings()).items() if value != vars(settings)[name]]
    if points is not None:
        points = whole_number("points", points, *_POINTS)
        given.append("points")
    if neighbours is not None:
        neighbours = whole_number("neighbours", neighbours, 1)
        given.append("neighbours")
    estimator = estimator_named(method, given)
    _check_required(estimator, partitions=partitions, block_length=block_length)
    estimator = estimator.for_model(model)
    estimator.warn_of_unused(given)
    if isinstance(fixed, Mapping):
        model = _with_values(model, fixed)

    data = _observations(z, model.dim, censor)
    has_values = data.is_present.any(axis=1)
    labels = None
    if partitions is not None:
        labels = occurrence.block_labels(partitions, data.is_exact)[has_values]

    pair_neighbours = estimator.pair_neighbours(neighbours)
    held, undetermined = determined_part(model, fixed, data.is_present, pair_neighbours)
    task = Task(
        space=Space(model, held),
        data=data[has_values],
        seed=new_seed(rng) if estimator.is_sampled else 0,
        threads=thread_count(threads),
        std_errors=std_errors,
        settings=settings,
        points=points,
        labels=labels,
        block_length=block_length,
        neighbours=neighbours,
        pair_neighbours=pair_neighbours,
    )
    route, estimate = estimator.run(task)
    return to_fit(task.space, estimate, route.name, len(task.data)).without_estimates_of(
        undetermined
    )

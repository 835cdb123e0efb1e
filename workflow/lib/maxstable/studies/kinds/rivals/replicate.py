"""An estimator's error, from its scores at the truth and without a fit.

To first order, the error is the total score over the information. One evaluation of the score
costs a small part of a fit, so that many more data sets can be afforded.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from maxstable.inference import newton
from maxstable.inference.api import fit
from maxstable.inference.composite import scorer_of
from maxstable.inference.estimators import ESTIMATORS, VECCHIA, Estimator
from maxstable.inference.score_search.scores import Point, sample_scores
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import cpu_seconds
from maxstable.stations.margins.kinds import margins_named
from maxstable.studies.replicate import Replicate, Row
from maxstable.studies.station_fits import stations_of

FITTED_REPLICATES = 3  # the first ones; they give the time of a fit, and check the first order

# Of fresh chains, for each of two independent estimates of the full likelihood's score. With known
# margins each year counts as a replicate, so the chains' noise matters less.
_PASSES_IF_KNOWN = 2
_PASSES_IF_ESTIMATED = 4


class _Scores(NamedTuple):
    """Each year's, in two independent estimates. Their product is free of the chains' noise."""

    first: Floats
    second: Floats


class _Moments(NamedTuple):
    """Of the total score, in the search coordinates."""

    information: Floats
    square_if_known: Floats  # an unbiased estimate of its second moments
    square_if_estimated: Floats
    score_if_estimated: Floats


def entry_names(prefix: str, names: Sequence[str]) -> list[str]:
    """The columns that hold a symmetric matrix, in the order of `np.triu_indices`."""
    pairs = itertools.combinations_with_replacement(names, 2)
    return [f"{prefix}_{first}_{second}" for first, second in pairs]


@functools.lru_cache(maxsize=1)  # the estimators take their turns on one data set
def _on_estimated_margins(maxima: bytes, dim: int) -> Floats:
    """Unit Fréchet, by a GEV at each site."""
    values = np.frombuffer(maxima).reshape(-1, dim)
    return margins_named("gev").fitted_to(stations_of(values, None)).to_frechet().values


def _logged(z: Floats) -> Observations:
    return Observations.uncensored(np.log(z))


def _symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2


def _moments(information: Floats, known: _Scores, estimated: _Scores) -> _Moments:
    """Estimated margins tie the years together, so only their total counts."""
    first, second = (years.sum(axis=0) for years in estimated)
    return _Moments(
        information=_symmetric(information),
        square_if_known=_symmetric(known.first.T @ known.second),
        square_if_estimated=_symmetric(np.outer(first, second)),
        score_if_estimated=(first + second) / 2,
    )


def _of_the_full(task: Task, estimated: Observations) -> _Moments:
    """Its information is the variance of its score."""
    field, slopes = task.space.field(task.space.start())

    def scores(data: Observations, passes: int) -> _Scores:
        point = Point.with_known_margins(field, slopes, data)
        runs = (sample_scores([point], passes, (task.seed, passes, k), 1)[0] for k in range(2))
        return _Scores(*(run.years.mean(axis=0) for run in runs))

    known = scores(task.data, _PASSES_IF_KNOWN)
    return _moments(known.first.T @ known.second, known, scores(estimated, _PASSES_IF_ESTIMATED))


def _of_a_composite(task: Task, estimated: Observations, estimator: Estimator) -> _Moments:
    """Its information is the fall of its score as the field moves."""
    truth = task.space.start()
    composite = (
        task.vecchia_likelihood() if estimator is VECCHIA else task.pairwise_likelihood().composite
    )
    scorer = scorer_of(composite, task.space, truth)

    def scores(data: Observations, vector: Floats) -> Floats:
        return scorer(vector)(data).scores

    if_known = scores(task.data, truth)
    if_estimated = scores(estimated, truth)
    steps = composite.width * np.eye(len(truth))
    falls = [(if_known - scores(task.data, truth + step)).sum(axis=0) for step in steps]
    information = np.array(falls) / composite.width
    return _moments(information, _Scores(if_known, if_known), _Scores(if_estimated, if_estimated))


def _on_the_tables_scales(space: Space) -> Callable[[Floats], Floats]:
    """A parameter without an upper limit is summarised by its log."""

    def scaled(vector: Floats) -> Floats:
        params = space.model(vector).params
        return np.array(
            [
                math.log(params[p.name]) if p.is_positive else params[p.name]
                for p in space.parameters
            ]
        )

    return scaled


def _columns(space: Space, moments: _Moments) -> dict[str, float]:
    jacobian = newton.slope_at(_on_the_tables_scales(space), space.start(), 1e-6).gradient
    to_scales = np.linalg.inv(jacobian)

    score = to_scales @ moments.score_if_estimated
    columns = {
        f"{name}_score": value for name, value in zip(space.names, score.tolist(), strict=True)
    }
    for prefix, matrix in (
        ("information", moments.information),
        ("known", moments.square_if_known),
        ("estimated", moments.square_if_estimated),
    ):
        entries = (to_scales @ matrix @ to_scales.T)[np.triu_indices(len(matrix))]
        columns.update(zip(entry_names(prefix, space.names), entries.tolist(), strict=True))
    return columns


def _of_a_fit(truth: Model, z: Floats, settings: dict[str, Any], seed: int) -> dict[str, Any]:
    """From neutral values, with standard errors."""
    method = settings["method"]
    neighbours = settings.get("neighbours")
    began = cpu_seconds()
    result = fit(truth.at_defaults(), z, method, neighbours=neighbours, rng=seed, threads=1)
    seconds = cpu_seconds() - began

    estimates = {f"{name}_hat": value for name, value in result.model.params.items()}
    return estimates | {"converged": result.converged, "seconds": seconds}


def scores_at_the_truth(replicate: Replicate) -> list[Row]:
    """With known margins, and with a GEV fitted at each site."""
    settings = replicate.settings
    sample = replicate.sample
    truth = replicate.truth
    z = _on_estimated_margins(replicate.scenario.maxima(sample).tobytes(), truth.dim)

    seed = int(replicate.rng.integers(2**63))
    neighbours = settings.get("neighbours")
    space = Space(truth)
    task = Task(
        space, _logged(sample["z"]), seed, neighbours=neighbours, pair_neighbours=neighbours
    )
    estimator = ESTIMATORS[settings["method"]]
    if estimator.is_full:
        moments = _of_the_full(task, _logged(z))
    else:
        moments = _of_a_composite(task, _logged(z), estimator)

    row: dict[str, Any] = _columns(space, moments)
    if replicate.number < FITTED_REPLICATES:
        return [row | _of_a_fit(truth, z, settings, seed)]
    return [
        row | dict.fromkeys([*(f"{name}_hat" for name in truth.params), "converged", "seconds"])
    ]

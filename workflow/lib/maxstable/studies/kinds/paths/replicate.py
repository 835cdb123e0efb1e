"""SEM's iterates, a row for each."""

import numpy as np

from maxstable.inference.result import Fit
from maxstable.numerics.censoring import Observations
from maxstable.studies.replicate import Replicate, Row, free_parameters, status_of

_POINTS = 1024  # of each integral


def _rows(result: Fit) -> list[Row]:
    names = free_parameters(result)
    return [
        {
            "iteration": iteration,
            **{f"{name}_hat": params[name] for name in names},
            **status_of(result),
        }
        for iteration, params in enumerate(result.iterates)
    ]


def iterates(replicate: Replicate) -> list[Row]:
    return _rows(replicate.fit())


def with_likelihood(replicate: Replicate) -> list[Row]:
    result = replicate.fit()
    data = Observations.uncensored(np.log(replicate.sample["z"]))
    models = map(result.model.with_params, result.iterates)
    return [
        row | {"loglik": float(model.log_density(data, _POINTS).sum())}
        for row, model in zip(_rows(result), models, strict=True)
    ]

"""Draws of a fit's parameters, which carry their uncertainty into a prediction."""

from typing import NamedTuple

import numpy as np
from scipy import special

from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jackknife import NORMAL_975
from maxstable.stations.findings import Findings
from maxstable.stations.margins.fitted import GevMargins

_MOST_SMOOTH = 1.98  # nearer to 2, the sampler cannot tell one function from another


class Plausible(NamedTuple):
    model: Model
    change: Floats | None  # of the margins' coefficients, if they have any


def _spread_normals(count: int, size: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube: each column has one draw in each of `count` equally likely slices."""
    slices = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return np.asarray(special.ndtri((slices + rng.random(slices.shape)) / count))


def _models(fit: Fit, count: int, rng: np.random.Generator) -> list[Model]:
    """On each axis of the 95% region, a draw of ±1.96 reaches an end."""
    if not fit.ends:
        return [fit.model] * count
    space = Space(fit.model, fit.fixed)
    centre = space.vector_of(fit.model.params)
    arms = np.array([space.vector_of(end) - centre for end in fit.ends])
    down, up = arms[::2], arms[1::2]

    normals = _spread_normals(count, len(up), rng) / NORMAL_975
    vectors = centre + normals.clip(min=0) @ up - normals.clip(max=0) @ down
    models = []
    for vector in vectors.clip(*space.bounds):
        params = dict(space.model(vector).params)
        if "smooth" in space.names:
            params["smooth"] = min(params["smooth"], max(_MOST_SMOOTH, fit.model.params["smooth"]))
        models.append(fit.model.with_params(params))
    return models


def plausible_fits(findings: Findings, count: int, rng: np.random.Generator) -> list[Plausible]:
    models = _models(findings.fit, count, rng)
    margins = findings.marginal
    if not isinstance(margins, GevMargins):
        return [Plausible(model, None) for model in models]

    normals = _spread_normals(count, len(margins.changes), rng)
    changes = np.tensordot(normals, np.nan_to_num(margins.changes), 1)
    return [Plausible(*pair) for pair in zip(models, changes, strict=True)]

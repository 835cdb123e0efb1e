"""The margins' coefficients by name, with their standard errors and the TIC."""

import math
from typing import NamedTuple

import numpy as np

from maxstable.margins import gev as gevs
from maxstable.margins.fitted import Margins
from maxstable.numerics.arrays import Floats


class Coefficients(NamedTuple):
    params: dict[str, float]
    std_errors: dict[str, float]
    loglik: float = math.nan  # of the independence likelihood, if that was maximised
    tic: float = math.nan


def _named(margins: Margins, values: Floats) -> dict[str, float]:
    design, named = margins.design, dict[str, float]()
    for k in np.argsort(design.parts, kind="stable"):
        name, column = design.name(design.terms[k]), values[:, k].tolist()
        sites = [f"{name}[{site}]" for site in margins.stations.names]
        named |= dict(zip(sites if design.terms[k].is_local else [name], column, strict=False))
    return named


def coefficients_of(margins: Margins) -> Coefficients:
    """The errors are the sandwich's over years, which allows for the dependence between sites."""
    if margins.coefficients is None:
        return Coefficients({}, {})
    params = _named(margins, margins.coefficients)
    if margins.kind == "lmoments" or margins.joint_changes is not None:
        return Coefficients(params, _named(margins, np.sqrt((margins.changes**2).sum(axis=0))))
    likelihood, here = margins.likelihood(margins.guarded), margins.standard
    scores, solve = likelihood.slopes(here)
    scores = (scores - scores.mean(axis=0)) * math.sqrt(len(scores) / (len(scores) - 1))
    moves = solve(scores)
    errors = np.sqrt(((moves @ margins.basis.T) ** 2).sum(axis=0))
    densities = gevs.log_density(likelihood.values, likelihood.gev(here))
    loglik = float(densities[(likelihood.weights > 0) & margins.is_used].sum())
    penalty = float((scores * moves)[:, margins.is_used].sum())
    return Coefficients(params, _named(margins, errors), loglik, 2 * (penalty - loglik))

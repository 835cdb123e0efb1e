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
    """In the order loc, scale, shape. A site that has no level has NaN for its own."""
    design = margins.design
    named: dict[str, float] = {}
    for k in np.argsort(design.parts, kind="stable"):
        name = design.name(design.terms[k])
        if design.terms[k].is_local:
            by_site = np.where(margins.has_level, values[:, k], np.nan).tolist()
            for site, value in zip(margins.stations.names, by_site, strict=True):
                named[f"{name}[{site}]"] = value
        else:
            named[name] = float(values[0, k])
    return named


def _errors(margins: Margins, changes: Floats) -> dict[str, float]:
    return _named(margins, np.sqrt((changes**2).sum(axis=0)))


def coefficients_of(margins: Margins) -> Coefficients:
    """The errors are the sandwich's over years, which allows for the dependence between sites."""
    if margins.coefficients is None:
        return Coefficients({}, {})
    params = _named(margins, margins.coefficients)
    if margins.kind == "lmoments" or margins.is_joint:
        return Coefficients(params, _errors(margins, margins.changes))

    likelihood = margins.likelihood(margins.guarded)
    scores, solve = likelihood.slopes(margins.standard)
    years = len(scores)
    scores = (scores - scores.mean(axis=0)) * math.sqrt(years / (years - 1))
    changes = solve(scores)

    counted = margins.is_used & margins.has_level
    terms = gevs.log_likelihood(likelihood.data, likelihood.gev(margins.standard))
    loglik = float(terms[likelihood.data.is_present & counted].sum())
    penalty = float((scores * changes)[:, counted].sum())
    std_errors = _errors(margins, changes @ margins.basis.T)
    return Coefficients(params, std_errors, loglik, 2 * (penalty - loglik))

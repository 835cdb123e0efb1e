"""The margins' coefficients by name, with their standard errors and the TIC."""

import math

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.data import Support
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Coefficients
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import LOC
from maxstable.stations.margins.scaling import SCALED, SCALING
from maxstable.stations.margins.terms import Term

_WIDTH = 1e-4  # of a difference, as a share of a year's change


def _as_reported(margins: GevMargins, coefficients: Floats) -> Floats:
    """In the data's own sign; with the scaling's terms uncentred, and its sites' summing to 0."""
    design = margins.design
    reported = coefficients.copy()
    log_factor = -coefficients[0] @ design.centres
    if design.is_local(SCALING):
        of_sites = design.terms.index(Term(SCALING, (), True))
        mean = coefficients[margins.has_level, of_sites].mean()
        reported[:, of_sites] -= mean
        log_factor += mean
    reported[:, np.isin(design.parts, SCALED)] *= np.exp(log_factor)
    reported[:, design.parts == LOC] = margins.stations.signed(reported[:, design.parts == LOC])
    return reported


def _named(margins: GevMargins, values: Floats) -> dict[str, float]:
    """In the order of the formulas. A site that has no level has NaN for its own."""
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


def _errors(margins: GevMargins, changes: Floats) -> dict[str, float]:
    centre = margins.coefficients
    if SCALING in margins.design.parts:
        moved = np.array([_as_reported(margins, centre + _WIDTH * change) for change in changes])
        changes = (moved - _as_reported(margins, centre)) / _WIDTH
    return _named(margins, np.sqrt((changes**2).sum(axis=0)))


def by_the_draws(margins: GevMargins, changes: Floats) -> Coefficients:
    params = _named(margins, _as_reported(margins, margins.coefficients))
    deviations = (changes - changes.mean(axis=0)) / math.sqrt(len(changes) - 1)
    of_terms = np.broadcast_to(
        deviations @ margins.basis.T, (len(changes), *margins.standard.shape)
    )
    return Coefficients(params, _errors(margins, of_terms))


def with_tic(
    reported: Coefficients, margins: GevMargins, scores: Floats, steps: Floats
) -> Coefficients:
    """From each year's score and its part in the estimate. An impossible value is left out."""
    data = margins.stations.observed
    terms = gevs.log_likelihood(data, margins.at_the_stations)
    if margins.stations.support is Support.LOGGED:  # a density in the data's own units
        terms = terms + data.values

    counted = margins.is_used & margins.has_level
    loglik = float(terms[data.is_present & counted & np.isfinite(terms)].sum())
    penalty = float((scores * steps)[:, counted].sum())
    return reported._replace(loglik=loglik, tic=2 * (penalty - loglik))


def by_the_sandwich(margins: GevMargins) -> Coefficients:
    """Over years, which allows for the dependence between sites."""
    params = _named(margins, _as_reported(margins, margins.coefficients))
    scores, solve = margins.likelihood(margins.guarded).slopes(margins.standard)
    years = len(scores)
    scores = (scores - scores.mean(axis=0)) * math.sqrt(years / (years - 1))
    steps = solve(scores)
    reported = Coefficients(params, _errors(margins, steps @ margins.basis.T))
    return with_tic(reported, margins, scores, steps)

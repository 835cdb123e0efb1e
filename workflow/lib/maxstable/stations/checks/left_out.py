"""Checks of a fit against its own data."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.findings import Findings

DRAWS = 9  # of each value that is left out
NEIGHBOURS = 8  # from which it is drawn
_MOST_SITES = 24
_MOST_VALUES = 480
_LEAST_SHARED_YEARS = 5
_FIXED_POINT_STEPS = 200


def empirical_coefficients(data: Observations, pairs: Ints) -> Floats:
    """By the F-madogram, with ranks taken over the years that a pair shares.

    The ranks U and V are raised to c, the greater of the two censored shares. Then the pair's
    extremal coefficient θ solves E max(U, V) = (θ + c^(θ+1)) / (θ + 1).
    """
    sites = data[:, pairs[:, 0]], data[:, pairs[:, 1]]
    is_shared = sites[0].is_present & sites[1].is_present
    years = is_shared.sum(axis=0).astype(float)
    years[years < _LEAST_SHARED_YEARS] = np.nan
    floor = np.maximum(*((site.is_censored & is_shared).sum(axis=0) for site in sites)) / years

    def ranks(site: Observations) -> Floats:
        values = np.where(is_shared, np.where(site.is_censored, -np.inf, site.values), np.nan)
        return np.asarray(np.maximum(pd.DataFrame(values).rank().to_numpy() / (years + 1), floor))

    madogram = np.nansum(abs(ranks(sites[0]) - ranks(sites[1])), axis=0) / years / 2
    mean_maximum = np.where(floor < 1, madogram + (1 + floor**2) / 2, np.nan)
    coefficients = np.ones(len(pairs))
    for _ in range(_FIXED_POINT_STEPS if data.is_censored.any() else 1):
        coefficients = (mean_maximum - floor ** (coefficients + 1)) / (1 - mean_maximum)
    return coefficients


class LeftOut(NamedTuple):
    """Values of log z, and draws of each given its neighbours' in that year."""

    observed: Floats  # NaN where censored
    draws: Floats  # shape (values, DRAWS)
    ranks: Ints  # uniform from 0 to DRAWS, if the model holds
    sites: int

    @property
    def share_within(self) -> float:
        """Of the values that lie within their draws."""
        return float(((self.ranks > 0) & (self.ranks < DRAWS)).mean())


def _ranks(values: Observations, draws: Floats, rng: np.random.Generator) -> Ints:
    """A censored value takes a random place among the draws under its bound."""
    below = (draws < values.values[:, None]).sum(axis=1)
    return np.where(values.is_censored, rng.integers(below + 1), below)


def leave_one_out(findings: Findings) -> LeftOut | None:
    """For a sample of sites and years. None for a model that cannot predict."""
    model = findings.fit.model
    if not model.can_predict:
        return None
    data = findings.marginal.for_dependence()
    is_present = data.is_present
    positions = findings.stations.positions
    used = np.flatnonzero(findings.marginal.is_used)
    years_at_each = _MOST_VALUES // min(len(used), _MOST_SITES)

    rng = np.random.default_rng(0)
    cells = []
    draws = []
    for site in rng.permutation(used)[:_MOST_SITES]:
        others = used[used != site]
        neighbours = others[nearest_to(positions[site], positions[others], NEIGHBOURS)]
        can_be_checked = is_present[:, site] & is_present[:, neighbours].any(axis=1)
        years = rng.permutation(np.flatnonzero(can_be_checked))[:years_at_each]

        given = data[np.ix_(np.repeat(years, DRAWS), neighbours)]
        drawn = model.draws_at_a_site(site, list(neighbours), given, rng)
        if drawn is not None:
            draws.append(drawn)
            cells += [(year, site) for year in years]
    if not cells:
        return None

    values = data[tuple(np.transpose(cells))]
    drawn = np.vstack(draws).reshape(-1, DRAWS)
    return LeftOut(values.exact_values, drawn, _ranks(values, drawn, rng), len(draws))

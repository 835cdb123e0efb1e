"""Checks of a fit against its own data."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.analysis.findings import Findings
from maxstable.models.extremal_functions.conditional import draws_given
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats, Ints

DRAWS, NEIGHBOURS = 9, 8
_MOST_SITES, _MOST_VALUES = 24, 480
_LEAST_SHARED_YEARS = 5


def empirical_coefficients(values: Floats, pairs: Ints) -> Floats:
    """By the F-madogram, with ranks taken over the years that a pair shares."""
    a, b = values[:, pairs[:, 0]], values[:, pairs[:, 1]]
    shared = ~np.isnan(a + b)
    counts = np.where(shared.sum(axis=0) >= _LEAST_SHARED_YEARS, shared.sum(axis=0), np.nan)
    u, v = (
        pd.DataFrame(np.where(shared, y, np.nan)).rank().to_numpy() / (counts + 1) for y in (a, b)
    )
    madogram = np.nansum(abs(u - v), axis=0) / counts / 2
    return np.asarray((1 + 2 * madogram) / (1 - 2 * madogram))


class LeftOut(NamedTuple):
    """Values of log z, and draws of each given its neighbours' in that year."""

    observed: Floats
    draws: Floats  # shape (values, DRAWS)
    sites: int

    @property
    def ranks(self) -> Ints:
        """Uniform from 0 to DRAWS, if the model holds."""
        return np.asarray((self.draws < self.observed[:, None]).sum(axis=1))


def leave_one_out(found: Findings) -> LeftOut | None:
    """For a sample of sites and years. None for a model that cannot predict."""
    model, x = found.fit.model, np.log(found.marginal.to_frechet())
    if not (field := model.field()) or model.lacks_density:
        return None
    rng, used = np.random.default_rng(0), np.flatnonzero(found.marginal.is_used)
    apart, observed, draws = distances(*[found.stations.positions] * 2), [], []
    each = _MOST_VALUES // min(len(used), _MOST_SITES)
    for site in rng.permutation(used)[:_MOST_SITES]:
        others = used[used != site]
        near = others[np.argsort(apart[site, others])[:NEIGHBOURS]]
        years = np.flatnonzero(~np.isnan(x[:, site]) & ~np.isnan(x[:, near]).all(axis=1))
        years, order = rng.permutation(years)[:each], [*near, site]
        own = field._replace(table=field.table[np.ix_(order, order)])
        try:
            draws.append(draws_given(own, np.repeat(x[np.ix_(years, near)], DRAWS, axis=0), rng))
            observed.append(x[years, site])
        except UnworkableError:
            continue
    if not sum(map(len, observed)):
        return None
    return LeftOut(np.concatenate(observed), np.vstack(draws).reshape(-1, DRAWS), len(observed))

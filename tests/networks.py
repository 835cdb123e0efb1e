"""Small invented networks, with the faults that real ones have."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import maxstable as ms

FIRST_YEAR = 1961


class Network(NamedTuple):
    maxima: pd.DataFrame
    sites: pd.DataFrame
    model: ms.BrownResnick
    gev: object  # SciPy's, in the last year

    def fit(self, **options):
        options = {"model": "brown-resnick", "method": "pairwise", "rng": 1} | options
        return ms.fit_stations(self.maxima, self.sites, **options)


def invented(
    *, sites=8, years=60, seed=1, dry=0.0, gap=0.0, step=None, missing=0.0, trend=0.0, **params
):
    """River flows rounded to `step`. In a share `dry` of years they are under `gap`, and so 0."""
    rng = np.random.default_rng(seed)
    model = ms.BrownResnick(100 * rng.random((sites, 2)), **{"range": 50.0} | params)
    loc = gap - stats.genextreme.ppf(dry, -0.2, 0, 40) if dry else 200.0
    gev = stats.genextreme(-0.2, loc, 40)

    values = gev.ppf(np.exp(-1 / model.simulate(years, rng)))
    values += trend * np.arange(1 - years, 1)[:, None]
    if dry:
        values[values < gap] = 0.0
    if step:
        values = step * np.round(values / step)
    values[rng.random(values.shape) < missing] = np.nan

    names = [f"R{number}" for number in range(1, sites + 1)]
    index = pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + years, name="year")
    places = pd.DataFrame({"site": names, "x": model.coords[:, 0], "y": model.coords[:, 1]})
    return Network(pd.DataFrame(values, index, names), places, model, gev)

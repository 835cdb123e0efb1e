"""How often the intervals of station fits hold the truth, in percent.

./run python tools/check_coverage.py METHOD DESIGN SITES YEARS DATA_SETS; the manual has results.
"""

import functools
import multiprocessing
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.analysis import risk
from maxstable.margins.gev import frechet_level, quantile
from maxstable.numerics.arrays import Floats

GEV = np.array([30.0, 10.0, 0.1])
TILE_SITES = 200  # a larger network is made of independent tiles, which lie far apart
TILE_SPACING = 100


class Design(NamedTuple):
    extras: dict[str, float]  # true parameters
    options: dict[str, Any]


DESIGNS = {
    "plain": Design({}, {}),
    "joint": Design({}, {"joint": True, "loc": "x", "scale": "1", "shape": "1"}),
    "extras": Design(
        {"nugget": 0.1, "ratio": 0.5, "angle": 30}, {"nugget": True, "anisotropic": True}
    ),
}


def _network(
    sites: int, years: int, extras: dict[str, float], seed: int
) -> tuple[ms.BrownResnick, Floats, Floats]:
    """The model of one tile, all the sites, and their maxima."""
    rng = np.random.default_rng(seed)
    tile_count = max(sites // TILE_SITES, 1)
    places = rng.random((sites // tile_count, 2))
    model = ms.BrownResnick.on_sites(places, range=0.4, smooth=1.0, **extras)
    step = np.array([TILE_SPACING, 0])
    coords = np.vstack([places + tile * step for tile in range(tile_count)])
    z = model.simulate(years * tile_count, rng).reshape(years, -1)
    return model, coords, quantile(z, GEV)


def _outcome(method: str, design: Design, sites: int, years: int, seed: int) -> dict[str, Any]:
    """The risks are that any of three sites exceeds its 100-year level, and that all do."""
    model, coords, maxima = _network(sites, years, design.extras, seed)
    result = ms.fit_stations(
        maxima, coords, method=method, rng=seed, threads=1, progress=False, **design.options
    )
    intervals = dict(result.intervals)
    truths = dict(model.params)

    intervals["level"] = tuple(result.return_levels(100).loc[0, ["low", "high"]])
    truths["level"] = float(quantile(frechet_level(100), GEV))
    intervals["risk"] = result.exceedance_interval(result.sites[:3], 100)
    truths["risk"] = 1 - 0.99 ** model.among([0, 1, 2]).exponent(np.ones(3))[0]

    intervals["joint risk"] = result.exceedance_interval(result.sites[:3], 100, "all")
    truths["joint risk"] = risk.chance(model, [0, 1, 2], 100, "all")

    outcome: dict[Any, Any] = {("percent", "converged"): 100 * result.converged}
    outcome["percent", "disagreement"] = 100 * (result.findings.agreement < 0.01)
    for name, (low, high) in intervals.items():
        outcome["percent", name] = 100 * (low < truths[name] < high)
    for name, value in result.params.items():
        outcome["error", name] = value - truths[name]
        outcome["std. error", name] = result.std_errors[name]
    return outcome


def main(method: str, design: str, sites: int, years: int, data_sets: int) -> None:
    outcome = functools.partial(_outcome, method, DESIGNS[design], sites, years)
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        table = pd.DataFrame(pool.map(outcome, range(data_sets), chunksize=1))
    table.columns = pd.MultiIndex.from_tuples(list(table.columns))

    spread = table["error"].std()
    print(method, design, sites, years, table["percent"].mean().round(1).to_dict())
    print("bias over spread", (table["error"].mean() / spread).round(2).to_dict())
    print(
        "median std. error over spread", (table["std. error"].median() / spread).round(2).to_dict()
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sites, years, data_sets = map(int, sys.argv[3:])
    main(sys.argv[1], sys.argv[2], sites, years, data_sets)

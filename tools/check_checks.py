"""How often each check of the model raises a doubt, on right models and on faults, in percent.

./run python tools/check_checks.py METHOD SITES YEARS DATA_SETS [CASE ...]; the manual has results.
"""

import functools
import multiprocessing
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.margins.gev import quantile
from maxstable.numerics.arrays import Floats

LOC, SCALE, SHAPE = 30.0, 10.0, 0.1
_SURFACE = {"loc": "1", "scale": "1", "shape": "1"}


class Case(NamedTuple):
    params: dict[str, float] | None = None  # of Brown–Resnick, where not the usual
    options: dict[str, Any] | None = None  # of the fit
    trend: float = 0.0  # of the location over the record, in scales
    scatter: float = 0.0  # of the sites' locations, in scales
    is_gaussian: bool = False
    is_untidy: bool = False  # rounded to a tenth of the scale, with a fifth of the values missing


CASES = {
    "right": Case(),
    "right-untidy": Case(is_untidy=True),
    "right-surface": Case(options=_SURFACE),
    "trend": Case(trend=1.0),
    "nugget": Case({"smooth": 1.5, "nugget": 0.2}),
    "anisotropy": Case({"ratio": 0.5, "angle": 30}),
    "gaussian": Case(is_gaussian=True),
    "scatter": Case(options=_SURFACE, scatter=0.5),
}


def _frechet(case: Case, coords: Floats, years: int, rng: np.random.Generator) -> Floats:
    if case.is_gaussian:
        distances = np.linalg.norm(coords[:, None] - coords, axis=-1)
        normals = rng.multivariate_normal(np.zeros(len(coords)), np.exp(-distances), years)
        return np.asarray(-1 / special.log_ndtr(normals))
    params = {"range": 0.4, "smooth": 1.0} | (case.params or {})
    return ms.BrownResnick.on_sites(coords, **params).simulate(years, rng)


def _doubts(method: str, case: Case, sites: int, years: int, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    coords = rng.random((sites, 2))
    maxima = quantile(_frechet(case, coords, years, rng), np.array([LOC, SCALE, SHAPE]))
    maxima += SCALE * case.trend * np.linspace(0, 1, years)[:, None]
    maxima += SCALE * case.scatter * rng.standard_normal(sites)
    if case.is_untidy:
        maxima = np.where(rng.random(maxima.shape) < 0.2, np.nan, maxima.round())

    options = case.options or {}
    result = ms.fit_stations(
        maxima, coords, method=method, rng=seed, threads=1, progress=False, **options
    )
    doubts = {str(name): bool(doubt) for name, doubt in result.checks()["doubt"].items()}
    return doubts | {"any": any(doubts.values())}


def main(method: str, sites: int, years: int, data_sets: int, names: list[str]) -> None:
    print(method, sites, years, data_sets)
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        for name in names or CASES:
            doubts = functools.partial(_doubts, method, CASES[name], sites, years)
            table = pd.DataFrame(pool.map(doubts, range(data_sets), chunksize=1))
            print(name, (100 * table.mean()).round(1).to_dict(), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sites, years, data_sets = map(int, sys.argv[2:5])
    main(sys.argv[1], sites, years, data_sets, sys.argv[5:])

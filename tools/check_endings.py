"""Whether fits end well: each must converge, or end at a limit that it names.

./run python tools/check_endings.py random FIRST_SEED END_SEED
./run python tools/check_endings.py network MAXIMA SITES [VARIANT ...]
"""

import collections
import multiprocessing
import sys
import time
import warnings
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.models import MODELS
from maxstable.stations.margins.gev import quantile

_EXTRAS = {"nugget": True, "anisotropic": True}
_SURFACE = {"loc": "1", "scale": "1", "shape": "1"}
VARIANTS: dict[str, dict[str, Any]] = {
    **{name: {"model": name} for name in MODELS},
    "nugget": {"nugget": True},
    "anisotropic": {"anisotropic": True},
    "both": _EXTRAS,
    "extremal-t-both": {"model": "extremal-t", **_EXTRAS},
    "matern": {"model": "extremal-t", "correlation": "matern"},
    "cauchy": {"model": "extremal-t", "correlation": "cauchy"},
    "censor": {"censor": 0.5},
    "lmoments": {"margins": "lmoments"},
    "rank": {"margins": "rank"},
    "trend": {"loc": "site + year", "shape": "1"},
    "joint": {"joint": True, **_SURFACE},
    "vecchia": {"method": "vecchia", **_EXTRAS},
}


def _ending(label: Any, maxima: Any, sites: Any, **options: Any) -> str:
    began = time.perf_counter()
    try:
        result = ms.fit_stations(maxima, sites, progress=False, **options)
    except ms.InputError as error:
        print(f"{label}: refused: {error}", flush=True)
        return "refused"

    fit = result.fit
    ending = "converged" if fit.converged else "NOT CONVERGED"
    if fit.boundary:
        ending += " at a limit"
    estimates = ", ".join(f"{n} {v:.3g} ± {fit.std_errors[n]:.2g}" for n, v in fit.params.items())
    seconds = time.perf_counter() - began
    print(f"{label}: {ending} by {fit.method} in {seconds:.0f} s; {estimates}", flush=True)
    return f"{ending} by {fit.method}"


def _random_design(seed: int) -> str:
    """7 to 30 sites, with gaps, ties, clusters of gauges, and a nugget from 0 to 1."""
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(7, 31))
    years = int(rng.integers(20, 61))
    coords = rng.random((dim, 2))
    if rng.random() < 0.5:
        coords = coords[rng.integers(4, size=dim)] + 0.02 * rng.standard_normal((dim, 2))

    name = "brown-resnick" if rng.random() < 0.75 else "extremal-t"
    nugget = rng.choice([0, 0.99 * rng.random() ** 2])
    truth = {"range": 10 ** rng.uniform(-1, 0.5), "smooth": rng.uniform(0.4, 1.8), "nugget": nugget}
    z = MODELS[name].on_sites(coords, **truth).simulate(years, rng)
    maxima = quantile(z, np.array([30.0, 10.0, 0.1])).round(rng.choice([0, 2]))
    maxima[rng.random(z.shape) < rng.choice([0, 0.1, 0.3])] = np.nan

    options = {"nugget": bool(rng.random() < 0.6), "anisotropic": bool(rng.random() < 0.25)}
    label = f"{seed} ({name}, {dim} sites, {years} years)"
    return _ending(label, maxima, coords, model=name, rng=seed, threads=1, **options)


def random(first: str, end: str) -> None:
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        endings = pool.map(_random_design, range(int(first), int(end)), chunksize=1)
    print(dict(collections.Counter(endings)))


def network(maxima: str, sites: str, *variants: str) -> None:
    for variant in variants or VARIANTS:
        _ending(variant, maxima, sites, rng=1, **VARIANTS[variant])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    checks: dict[str, Any] = {"random": random, "network": network}
    checks[sys.argv[1]](*sys.argv[2:])

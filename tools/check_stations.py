"""Checks of station fits that are too long for the tests.

./run python tools/check_stations.py CHECK [ARGUMENTS]; the manual gives the results.
"""

import collections
import sys
from typing import Any

import numpy as np
import pandas as pd

import maxstable as ms
from maxstable.inference.score_search.path import loglik_difference
from maxstable.numerics.censoring import Observations

_YEARS_AT_EACH = 12  # station that is left out

# The options of each fit, and a true model of that kind.
CANDIDATES: dict[str, tuple[dict[str, Any], Any, dict[str, float]]] = {
    "Brown–Resnick": ({}, ms.BrownResnick, {"range": 0.4}),
    "with a nugget": ({"nugget": True}, ms.BrownResnick, {"smooth": 1.5, "nugget": 0.2}),
    "anisotropic": ({"anisotropic": True}, ms.BrownResnick, {"range": 0.6, "ratio": 0.4}),
    "extremal-t": ({"model": "extremal-t"}, ms.ExtremalT, {"df": 3}),
}


def choice(method: str, replicates: str, candidates: str = "4") -> None:
    """How often each model comes first, at 15 sites and 40 years with a GEV at each site."""
    names = list(CANDIDATES)[: int(candidates)]
    for true in names:
        picks: dict[str, list[str]] = collections.defaultdict(list)
        for seed in range(int(replicates)):
            rng = np.random.default_rng(seed)
            _, kind, params = CANDIDATES[true]
            model = kind(rng.random((15, 2)), **params)
            data = {"maxima": 100 * model.simulate(40, rng) ** 0.1 - 70, "sites": model.coords}
            shared: dict[str, Any] = data | {"method": method, "rng": seed, "progress": False}
            fits = {n: ms.fit_stations(**shared, **CANDIDATES[n][0]) for n in names}
            table = ms.compare(fits).set_index("fit")
            for column, values in table.filter(like="tic_difference").dropna(axis=1).items():
                picks[str(column)].append(str(values.idxmin()))
        for column, firsts in picks.items():
            print(f"true: {true}; by {column}: {dict(collections.Counter(firsts))}", flush=True)


def path(sites: str) -> None:
    """The difference of two log-likelihoods along a path, beside the exact one."""
    coords = np.random.default_rng(0).random((int(sites), 2))
    for start, end in (
        (ms.BrownResnick(coords), ms.BrownResnick(coords, 0.8, 1.5, 0.1, 0.5, 30)),
        (ms.ExtremalT(coords, df=1), ms.ExtremalT(coords, 2, 0.6, 4, "matern", 0.05)),
    ):
        z = start.simulate(40, rng=1)
        data = Observations.uncensored(np.log(z))
        gain, error = loglik_difference(start.field(), end.field(), data, 1, 2)
        print(f"{gain:.2f} ± {error:.2f}; exactly {(end.logpdf(z) - start.logpdf(z)).sum():.2f}")


def ungauged(maxima: str, sites: str, loc: str, scale: str) -> None:
    """Each station is left out of a surface, whose interval there should hold its own levels."""
    options: dict[str, Any] = {"method": "pairwise", "shape": "1"}
    periods = (2, 10, 100)
    places = pd.read_csv(sites, index_col=0)
    own = ms.fit_stations(maxima, sites, **options).return_levels(periods)
    surfaces = pd.concat(
        ms.fit_stations(
            maxima, sites, loc=loc, scale=scale, exclude=[name], **options
        ).return_levels(periods, at=places.loc[[name]].reset_index())
        for name in own["site"].unique()
    ).reset_index()
    print(own["level"].between(surfaces["low"], surfaces["high"]).groupby(own["period"]).mean())


def predicted(maxima: str, sites: str, loc: str, scale: str, *flags: str) -> None:
    """Each station is left out of a fit, whose 90% intervals should hold 90% of its values."""
    options: dict[str, Any] = {"loc": loc, "scale": scale, "shape": "1", "method": "vecchia"}
    options |= dict.fromkeys(flags, True)
    values = pd.read_csv(maxima, index_col=0)
    places = pd.read_csv(sites, index_col=0)
    rng = np.random.default_rng(0)

    is_held = []
    for name in values:
        result = ms.fit_stations(maxima, sites, exclude=[name], **options)
        for year in rng.choice(values[name].dropna().index, _YEARS_AT_EACH, replace=False):
            draws = result.predict(int(year), places.loc[[name]].reset_index(), 199, rng)[name]
            low, high = np.quantile(draws, [0.05, 0.95], method="weibull")
            is_held.append(low <= values.loc[year, name] <= high)
    print(f"{np.mean(is_held):.1%} of {len(is_held)} values")


if __name__ == "__main__":
    checks: dict[str, Any] = {c.__name__: c for c in (choice, path, ungauged, predicted)}
    checks[sys.argv[1]](*sys.argv[2:])

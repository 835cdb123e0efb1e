"""Checks of the search by extremal functions that are too long for the tests.

./run python tools/check_sampler.py CHECK [ARGUMENTS]; docs/method.md gives the results.
"""

import functools
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.inference import newton
from maxstable.inference.score_search import cross, lines
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.scores import Scores, sample_scores
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.sampler import Sampler
from maxstable.models.simulation import winners
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys
from maxstable.numerics.threads import each
from maxstable.stations.margins.gev import quantile

METHOD = "extremal-functions"
OPTIONS: dict[str, dict[str, Any]] = {
    "plain": {},
    "nugget": {"nugget": True},
    "extremal-t": {"model": "extremal-t"},
}
THREADS = 2
LONG = 5  # times the usual cycles at each level, before a chain's first score


def _network(dim: int, years: int, seed: int = 1) -> tuple[ms.BrownResnick, Floats]:
    model = ms.BrownResnick(100 * np.random.default_rng(dim).random((dim, 2)), 27.0, 0.6)
    return model, model.simulate(years, rng=seed)


def _scores(model: Any, data: Observations, passes: int, seed: int, patience: float = 1) -> Scores:
    space = Space(model)
    point = Likelihood(space, data).place(space.start()).point
    return sample_scores([point], passes, (seed,), THREADS, patience)[0]


def _to_std_errors(result: ms.StationFit, model: Any) -> Floats:
    """The matrix from a total score at the model, to the move of the estimates in their errors."""
    space = Space(model)
    likelihood = Likelihood(space, result.findings.marginal.for_dependence())
    place = likelihood.place(space.start())
    curvatures = []
    for axis in np.eye(len(space.names)):
        ends, length = lines.ends(place.point, axis, likelihood.rates(place, axis), 0.5)
        ahead, behind = sample_scores(ends, 4, (0,), THREADS)
        arm = cross.arm_between(ahead, behind, length, 4)
        curvatures.append(arm.curvature)

    def params(vector: Floats) -> Floats:
        return np.array(list(space.model(vector).params.values()))

    jacobian = newton.slope_at(params, place.vector, 1e-6).gradient
    moves = jacobian.T @ np.linalg.inv(np.array(curvatures) @ place.frame.T)
    errors = dict(result.std_errors)
    errors["range"] *= model.range / result.params["range"]  # it is in proportion to the range
    return np.asarray(moves / np.array(list(errors.values()))[:, None])


def _show_bias(result: ms.StationFit, model: Any, score: Floats, noise: Floats) -> None:
    matrix = _to_std_errors(result, model)
    errors = np.sqrt(np.diag(matrix @ noise @ matrix.T))
    for name, bias, error in zip(model.params, matrix @ score, errors, strict=True):
        print(f"{name}: {bias:.2f} ± {error:.2f} standard errors")


def _true_years(model: ms.BrownResnick, years: int, seed: int) -> tuple[Floats, Ints, Floats]:
    """Simulated log z, and the owners and the functions behind it, laid out as in `Draws`."""
    rng = np.random.default_rng(seed)
    x = np.full((years, model.dim), -np.inf)
    found = list(winners(model.spectral(rng), x, rng))
    rows = np.concatenate([some.rows for some in found])
    functions = np.vstack([some.functions for some in found])

    by_year = [functions[rows == year] for year in range(years)]
    owners = np.array([of_the_year.argmax(axis=0) for of_the_year in by_year])
    scales = np.ones((len(functions), 1))
    return x, owners, np.hstack([np.vstack(by_year), scales])


def truth(sites: str, years: str, data_sets: str) -> None:
    """The fresh chains' bias, against chains that start at the simulation's own functions."""
    model, z = _network(int(sites), int(years))
    space = Space(model)
    point = Likelihood(space, Observations.uncensored(np.log(z))).place(space.start()).point
    sampler = Sampler(point.field, point.slopes.table)

    def gap(seed: int) -> Floats:
        x, owners, functions = _true_years(model, int(years), seed)
        data = Observations.uncensored(x)
        fresh = sampler.draw(data, keys(len(x), seed, 1))
        true = sampler.draw_from(data, keys(len(x), seed, 2), owners, functions)
        return np.asarray((fresh.table_scores - true.table_scores).sum(axis=0))

    gaps = each([functools.partial(gap, seed) for seed in range(int(data_sets))], THREADS)
    result = ms.fit_stations(quantile(z, np.array([30.0, 10.0, 0.1])), model.coords, rng=1)
    _show_bias(result, model, np.mean(gaps, axis=0), np.cov(np.transpose(gaps)) / len(gaps))


def long(maxima: str, sites: str, option: str, passes: str) -> None:
    """The fresh chains' bias on any data, against long chains."""
    result = ms.fit_stations(maxima, sites, rng=1, **OPTIONS[option])
    data = result.findings.marginal.for_dependence()
    usual = _scores(result.model, data, 2 * int(passes), 1)
    patient = _scores(result.model, data, int(passes), 2, LONG)
    _show_bias(result, result.model, usual.total - patient.total, usual.noise + patient.noise)


def seeds(maxima: str, sites: str, option: str = "plain") -> None:
    """The spread over 20 seeds, against the reported Monte Carlo error."""
    fits = [ms.fit_stations(maxima, sites, rng=s, **OPTIONS[option]).fit for s in range(20)]
    estimates = pd.DataFrame([fit.params for fit in fits])
    errors = pd.DataFrame([fit.std_errors for fit in fits])
    table = estimates.agg(["mean", "sem"])
    table.loc["spread, in standard errors"] = estimates.std() / errors.mean()
    table.loc["relative spread of those"] = errors.std() / errors.mean()
    print(table.round(4))
    print(f"reported for the worst: {np.mean([fit.monte_carlo_error for fit in fits]):.2f}")


def routes(*sites: str) -> None:
    """What `auto` chooses from, and how far each is from the exact estimate."""
    for dim in map(int, sites):
        model, z = _network(dim, 40)
        fits = {}
        for method in ("mle", METHOD, "sem"):
            began = time.perf_counter()
            fits[method] = ms.fit(model, z, method, rng=1)
            seconds = time.perf_counter() - began
            gaps = pd.Series(fits[method].params) - pd.Series(fits["mle"].params)
            distance = (gaps / pd.Series(fits["mle"].std_errors)).abs().max()
            print(f"{dim} sites, {method}: {seconds:.1f} s, {distance:.2f} s.e.", flush=True)


if __name__ == "__main__":
    checks: dict[str, Any] = {check.__name__: check for check in (truth, long, seeds, routes)}
    with threadpool_limits(1):
        checks[sys.argv[1]](*sys.argv[2:])

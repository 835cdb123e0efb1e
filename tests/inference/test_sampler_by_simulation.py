"""The search by extremal functions, against the truth. docs/method.md has what -s prints."""

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.inference.score_search.path import loglik_difference
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.sampler import Sampler
from maxstable.models.simulation import Homogeneous, winners
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys

pytestmark = pytest.mark.slow
METHOD = "extremal-functions"
YEARS = 40


def network(dim):
    model = ms.BrownResnick(100 * np.random.default_rng(dim).random((dim, 2)), 27.0, 0.6)
    return model, model.simulate(YEARS, rng=1)


@pytest.mark.parametrize("dim", [4, 6, 8, 10, 12])
def test_it_finds_the_exact_estimate(dim):
    model, z = network(dim)
    exact, sampled = (ms.fit(model, z, method, rng=1) for method in ("mle", METHOD))
    gaps = (pd.Series(sampled.params) - pd.Series(exact.params)) / pd.Series(exact.std_errors)
    print(dim, "sites:", gaps.abs().max())
    assert gaps.abs().max() < 0.3


def test_its_monte_carlo_error_is_the_spread_over_seeds():
    model, z = network(20)
    fits = [ms.fit(model, z, METHOD, rng=seed) for seed in range(20)]
    estimates = pd.DataFrame([fit.params for fit in fits])
    spread = (estimates.std() / pd.DataFrame([fit.std_errors for fit in fits]).mean()).max()
    reported = np.mean([fit.monte_carlo_error for fit in fits])
    print("spread:", spread, "reported:", reported)
    assert 0.5 < spread / reported < 1.6


def true_years(model, seed):
    """Simulated log z, and the owners and the functions behind it, laid out as in `Draws`."""
    rng = np.random.default_rng(seed)
    x = np.full((YEARS, model.dim), -np.inf)
    found = list(winners(Homogeneous(model.spectral(rng)), x, rng))
    rows = np.concatenate([some.rows for some in found])
    functions = np.vstack([some.functions for some in found])

    by_year = [functions[rows == year] for year in range(YEARS)]
    owners = np.array([of_the_year.argmax(axis=0) for of_the_year in by_year])
    scales = np.ones((len(functions), 1))
    return x, owners, np.hstack([np.vstack(by_year), scales])


def test_fresh_chains_score_as_those_do_that_start_at_the_simulation_s_own_functions():
    model, z = network(100)
    space = Space(model)
    point = Likelihood(space, Observations.uncensored(np.log(z))).place(space.start()).point
    sampler = Sampler(point.field, point.slopes.table)

    def total_scores(seed):
        x, owners, functions = true_years(model, seed)
        data = Observations.uncensored(x)
        fresh = sampler.draw(data, keys(YEARS, seed, 1))
        true = sampler.draw_from(data, keys(YEARS, seed, 2), owners, functions)
        return [draws.table_scores.sum(axis=0) for draws in (fresh, true)]

    fresh, true = np.moveaxis([total_scores(seed) for seed in range(100)], 1, 0)
    gaps = (fresh - true) / true.std(axis=0)
    print("bias:", gaps.mean(axis=0), "±", gaps.std(axis=0) / len(gaps) ** 0.5)
    assert abs(gaps.mean(axis=0)).max() < 0.3


COORDS = np.random.default_rng(0).random((12, 2))


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (ms.BrownResnick(COORDS), ms.BrownResnick(COORDS, 0.8, 1.5, 0.1, 0.5, 30)),
        (ms.ExtremalT(COORDS, df=1), ms.ExtremalT(COORDS, 2, 0.6, 4, "matern", 0.05)),
    ],
)
def test_the_score_along_a_path_gives_the_difference_of_log_likelihoods(start, end):
    z = start.simulate(YEARS, rng=1)
    data = Observations.uncensored(np.log(z))
    gain, error = loglik_difference(start.field(), end.field(), data, 1, 2)
    exact = (end.logpdf(z) - start.logpdf(z)).sum()
    print("path:", gain, "±", error, "exactly", exact)
    assert gain == pytest.approx(exact, abs=3 * error)

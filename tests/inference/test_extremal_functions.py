"""The sampler of extremal functions, against enumeration and the exact likelihood."""

from collections import Counter

import numpy as np
import pytest
from scipy.special import softmax

import maxstable as ms
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.scores import run
from maxstable.inference.space import Space
from maxstable.models import MODELS
from maxstable.models.extremal_functions.chains import Chains, advance
from maxstable.models.simulation import first_appearance
from maxstable.numerics.random import keys
from plain import VARIANTS, example, logged, partition_log_weights

BOTH = pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
CASES = pytest.mark.parametrize(
    ("name", "params"),
    [
        ("brown-resnick", {"range": 0.5, "smooth": 0.2}),
        ("brown-resnick", {"range": 0.5, "smooth": 1.9}),
        ("brown-resnick", {"range": 0.03, "smooth": 1.0}),
        ("brown-resnick", {"range": 300.0, "smooth": 1.0}),
        ("extremal-t", {"range": 1.0, "smooth": 0.2, "df": 1.0}),
        ("extremal-t", {"range": 1.0, "smooth": 1.9, "df": 4.0}),
        ("extremal-t", {"range": 0.1, "smooth": 1.0, "df": 8.0}),
        ("extremal-t", {"range": 300.0, "smooth": 1.0, "df": 2.0}),
        *((name, {"range": 0.5}) for name in VARIANTS),
    ],
)


def with_gaps(model, years):
    z = model.simulate(years, rng=1)
    z[0, 1] = z[1, [0, 3]] = np.nan
    return z


def partly_censored(model, years):
    """In the last year every value is censored, and in the one before it two."""
    data = logged(with_gaps(model, years))
    data.is_censored[-1] = data.is_censored[-2, [1, 2]] = True
    return data


def log_jacobian(data):
    """Of each year, from z to log z."""
    return np.nansum(data.exact_values, axis=1)


def differences(function, centre, width):
    steps = width * np.eye(centre.shape[-1])
    return np.transpose([function(centre + s) - function(centre - s) for s in steps]) / (2 * width)


@BOTH
@pytest.mark.parametrize("dim", [5, 7])
def test_owners_follow_the_partition_law(name, dim):
    """At five sites, alone or with two more that are missing. Each draw has a chain of its own."""
    model, count = example(name, dim, range=0.6), 6000
    z = model.simulate(1, rng=3)
    z[:, 5:] = np.nan
    exact = partition_log_weights(model.among(range(5)), z[:, :5])
    space = Space(model)
    data = logged(np.repeat(z, count, axis=0))
    point = Likelihood(space, data).point(space.start())
    start = Chains.start(point.law, data, np.arange(count) % 2 == 0)
    chains, _ = advance(start, point.law, point.slopes, data.values, keys(count, 1), 12, 0)
    seen = Counter(map(tuple, first_appearance(chains.owners[:, :5]).tolist()))
    expected, found = count * softmax(list(exact.values())), np.array([seen[p] for p in exact])
    assert (abs(found - expected) < 4 * np.sqrt(expected) + 2).all()


@CASES
def test_scores_against_differences_of_the_exact_density(name, params):
    model = example(name, 5, **params)
    space = Space(model)
    data = partly_censored(model, 5)

    def density_of_logs(x):
        moved = data.with_values(x)
        return model.log_density(moved, 4096) + log_jacobian(moved)

    centre, width = space.start(), 0.002 if params["range"] > 9 else 0.01
    point = Likelihood(space, data).point(centre)
    _, found = run([point] * 12, [None] * 12, (1,), 30, 400, 2)
    by_params = differences(lambda v: space.model(v).log_density(data, 4096), centre, 0.02)
    by_data = differences(density_of_logs, data.values, width)
    for part, exact in enumerate((by_params, by_data)):
        draws = np.array([scores[part] for scores in found])
        error, size = draws.std(axis=0, ddof=1) / np.sqrt(len(draws)), exact.std()
        assert np.median(error) < 0.05 * size + 0.005  # or the comparison would have no power
        assert (abs(draws.mean(axis=0) - exact) < 5 * error + 0.02 * size).all()


@CASES
def test_closed_pair_densities_against_block_weights(name, params):
    model = example(name, 7, **params)
    space = Space(model)
    data = partly_censored(model, 6)
    x = data.values
    partners = data.is_present.sum(axis=1) - 1

    def plain(vector, y):
        moved = data.with_values(y)
        return pairwise_loglik(space.model(vector), moved, 1) + log_jacobian(moved) * partners

    centre = space.start()
    pairs = AllPairs().terms(*space.field(centre), data, 1)
    assert pairs.loglik == pytest.approx(plain(centre, x), rel=1e-7)
    close = {"rel": 1e-3, "abs": 1e-3}
    assert pairs.scores == pytest.approx(differences(lambda v: plain(v, x), centre, 1e-3), **close)
    assert pairs.data == pytest.approx(differences(lambda y: plain(centre, y), x, 1e-4), **close)


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        ("brown-resnick", []),
        ("extremal-t", ["df"]),
        pytest.param("extremal-t", [], marks=pytest.mark.slow),
    ],
)
def test_the_estimate_and_its_errors_are_the_mle_s(name, fixed):
    coords = np.array([[0, 0], [1, 0], [0, 2], [3, 1], [5, 4], [9, 0]])
    model = MODELS[name].on_sites(coords, range=10.0)
    z = with_gaps(model, 40)
    exact = ms.fit(model, z, "mle", fixed=fixed)
    sampled = ms.fit(model, z, "extremal-functions", fixed=fixed, rng=1)
    assert sampled.converged
    for key in set(model.params) - set(fixed):
        error = exact.std_errors[key]
        assert sampled.params[key] == pytest.approx(exact.params[key], abs=0.35 * error)
        assert sampled.std_errors[key] == pytest.approx(error, rel=0.25)


def test_threads_do_not_change_the_result():
    model = example("brown-resnick", 12)
    one, three = (
        ms.fit(model, model.simulate(25, rng=1), "auto", rng=1, threads=count) for count in (1, 3)
    )
    assert one.method == "extremal-functions"
    assert (one.params, one.std_errors) == (three.params, three.std_errors)


@pytest.mark.parametrize(
    ("model", "fixed", "reason"),
    [
        (example("extremal-t", 7, df=0.3), ["df"], "needs at least 0.5"),
        (example("reich-shaby", 7), [], "Brown–Resnick and extremal-t models only"),
    ],
)
def test_where_it_cannot_work_it_says_why_and_auto_goes_round(model, fixed, reason):
    z = model.simulate(10, rng=1)
    with pytest.raises(ms.InputError, match=reason):
        ms.fit(model, z, "extremal-functions", fixed=fixed)
    assert ms.fit(model, z, "auto", fixed=fixed).method == "mle"

"""The sampler of extremal functions, against enumeration and the exact likelihood."""

from collections import Counter

import numpy as np
import pytest
from scipy.special import softmax

from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.score_search.scores import Point, sample_scores
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.sampler import HASTY, Sampler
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
@pytest.mark.parametrize("dim", [5, 20])
def test_owners_follow_the_partition_law(name, dim):
    """At five sites, alone or among missing ones, through which the chains grow."""
    model, count = example(name, dim, range=0.6), 6000
    z = model.simulate(1, rng=3)
    z[:, 5:] = np.nan
    exact = partition_log_weights(model.among(range(5)), z[:, :5])
    sampler = Sampler(model.field(), np.empty((0, dim, dim)))
    draws = sampler.draw(logged(np.repeat(z, count, axis=0)), keys(count, 1))
    seen = Counter(map(tuple, first_appearance(draws.owners[:, :5]).tolist()))
    expected, found = count * softmax(list(exact.values())), np.array([seen[p] for p in exact])
    assert (abs(found - expected) < 4 * np.sqrt(expected) + 2).all()


@BOTH
def test_chains_that_go_on_from_given_functions_stay_nearer_than_new_ones(name):
    """Among 400 sites, whose blocks are slow to change."""
    model = example(name, 400, range=5.0)
    data = logged(model.simulate(4, rng=1))
    sampler = Sampler(model.field(), np.empty((0, 400, 400)), HASTY)
    first = sampler.draw(data, keys(4, 1))
    further = sampler.draw_from(data, keys(4, 2), first.owners, first.functions)
    fresh = sampler.draw(data, keys(4, 3))

    def changed_pairs(draws):
        shared = [o[:, :, None] == o[:, None] for o in (first.owners, draws.owners)]
        return np.mean(shared[0] != shared[1])

    assert 0 < changed_pairs(further) < changed_pairs(fresh)


@CASES
def test_scores_against_differences_of_the_exact_density(name, params):
    model = example(name, 5, **params)
    space = Space(model)
    data = partly_censored(model, 5)

    def density_of_logs(x):
        moved = data.with_values(x)
        return model.log_density(moved, 4096) + log_jacobian(moved)

    centre, width = space.start(), 0.002 if params["range"] > 9 else 0.01
    point = Point.with_known_margins(*space.field(centre), data)
    found = [sample_scores([point], 40, (seed,), 2)[0] for seed in range(12)]
    by_params = differences(lambda v: space.model(v).log_density(data, 4096), centre, 0.02)
    by_data = differences(density_of_logs, data.values, width)
    for part, exact in enumerate((by_params, by_data)):
        draws = np.array([scores[part].mean(axis=0) for scores in found])
        error, size = draws.std(axis=0, ddof=1) / np.sqrt(len(draws)), exact.std()
        assert np.median(error) < 0.05 * size + 0.005  # or the comparison would have no power
        assert (abs(draws.mean(axis=0) - exact) < 5 * error + 0.02 * size).all()


@BOTH
def test_the_score_has_mean_zero_where_blocks_are_too_large_for_exact_traces(name):
    """Most functions own more than a tile of the 60 sites, and the chains grow through 7 levels."""
    model = example(name, 60, range=5.0)
    space = Space(model)
    data = logged(model.simulate(300, rng=1))
    (scores,) = sample_scores(
        [Point.with_known_margins(*space.field(space.start()), data)], 2, (1,), 2
    )
    years = scores.years.mean(axis=0)
    assert scores.blocks.mean() < 60 / 16
    assert (abs(years.mean(axis=0)) < 3.5 * years.std(axis=0) / np.sqrt(len(years))).all()


@BOTH
def test_a_year_whose_first_sites_are_all_censored_still_gets_its_functions(name):
    model = example(name, 12, range=50.0)
    data = logged(np.full((12, 12), 0.3))
    data.is_censored[:] = ~np.eye(12, dtype=bool)
    np.fill_diagonal(data.values, 5.0)
    draws = Sampler(model.field(), np.empty((0, 12, 12))).draw(data, keys(12, 1))
    assert np.array_equal(draws.owners, np.eye(12) - 1)
    assert np.isfinite(draws.functions).all()


def test_one_vast_value_gets_a_function_with_a_vast_scale():
    """Any function that the other sites have made would give it a score in the thousands."""
    model = example("schlather", 40, range=3.0)
    z = np.repeat(model.simulate(1, rng=1), 40, axis=0)
    np.fill_diagonal(z, 1000 * z.max())
    space = Space(model)
    point = Point.with_known_margins(*space.field(space.start()), logged(z))
    (scores,) = sample_scores([point], 2, (1,), 2)
    assert abs(np.diag(scores.data.mean(axis=0))).max() < 40  # at most that of one block of all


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

"""Vecchia's likelihood and that of near pairs, against the exact density and plain searches."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxstable as ms
from maxstable.inference import neighbours
from maxstable.inference.composite import Objective
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.models.spatial import distances
from plain import example, logged

FIELDS = pytest.mark.parametrize(
    "name", ["brown-resnick", "extremal-t", "anisotropic", "matern", "t-nugget"]
)


def with_gaps_and_censoring(model, years):
    z = model.simulate(years, rng=1)
    z[np.random.default_rng(1).random(z.shape) < 0.15] = np.nan
    return logged(z, censor=0.25)


def objective(model, data, count, points):
    return Objective(Vecchia(model.coords, range(count), len(data), points), Space(model), data, 1)


@FIELDS
def test_with_all_predecessors_it_is_the_exact_likelihood(name):
    model = example(name, 6)
    data = with_gaps_and_censoring(model, 35)
    likelihood = objective(model, data, 5, points=1024)
    of_logs = model.log_density(data, 4096) + np.nansum(data.exact_values, axis=1)
    assert likelihood.terms(likelihood.space.start()).loglik == pytest.approx(of_logs, abs=0.005)


def test_it_is_the_sum_of_its_conditional_densities():
    model = example("brown-resnick", 9)
    z = model.simulate(5, rng=1)
    order = neighbours.coarse_to_fine(model.coords)
    apart = distances(model.coords, model.coords)

    def log_density(sites):
        return model.logpdf(np.where(np.isin(range(9), sites), z, np.nan)).sum()

    expected = log_density(order[:1])
    for place, site in enumerate(order[1:], start=1):
        nearest = sorted(order[:place], key=lambda other: apart[site, other])[:2]
        expected += log_density([site, *nearest]) - log_density(nearest)
    likelihood = objective(model, logged(z), 2, points=1024)
    assert likelihood.value(likelihood.space.start()) == pytest.approx(expected, abs=0.01)


@FIELDS
def test_its_scores_are_the_derivatives_of_its_values(name):
    model = example(name, 7)
    data = with_gaps_and_censoring(model, 10)
    likelihood = objective(model, data, 3, points=13)
    centre = likelihood.space.start()
    terms = likelihood.terms(centre)

    for k, step in enumerate(0.005 * np.eye(len(centre))):
        rise = likelihood.terms(centre + step).loglik - likelihood.terms(centre - step).loglik
        assert terms.scores[:, k] == pytest.approx(rise / 0.01, abs=0.005, rel=0.002)
    for site, step in enumerate(0.002 * np.eye(model.dim)):
        above, below = (
            objective(model, data.with_values(data.values + move), 3, 13).terms(centre).loglik
            for move in (step, -step)
        )
        assert terms.data[:, site] == pytest.approx((above - below) / 0.004, abs=0.01, rel=0.002)


def test_with_all_predecessors_its_estimate_is_the_mle():
    model = example("brown-resnick", 5)
    z = model.simulate(30, rng=1)
    exact = ms.fit(model, z, "mle")
    fit = ms.fit(model, z, "vecchia", neighbours=4)
    assert fit.params == pytest.approx(exact.params, rel=0.005)
    assert fit.loglik == pytest.approx(exact.loglik, abs=0.03)


def test_many_sites_give_the_truth_whatever_the_threads():
    model = example("brown-resnick", 150, range=0.4)
    z = model.simulate(60, rng=1)
    one, three = (ms.fit(model.at_defaults(), z, "vecchia", threads=count) for count in (1, 3))
    assert (one.params, one.std_errors) == (three.params, three.std_errors)
    for name, true in model.params.items():
        assert one.params[name] == pytest.approx(true, abs=3 * one.std_errors[name])
        assert one.std_errors[name] < 0.06 * true


@pytest.mark.parametrize("name", ["brown-resnick", "schlather", "reich-shaby"])
def test_near_pairs_are_each_site_s_nearest(name):
    model = example(name, 7)
    z = model.simulate(20, rng=1)
    z[::3, 2] = np.nan
    fit = ms.fit(model, z, "pairwise", neighbours=2, censor=0.2)

    nearest = np.argsort(distances(model.coords, model.coords), axis=1)[:, 1:3]
    pairs = {tuple(sorted([site, other])) for site in range(7) for other in nearest[site]}
    data = logged(z, censor=0.2)
    expected = 0.0
    for pair in map(list, pairs):
        both = data[data.is_present[:, pair].all(axis=1)][:, pair]
        expected += fit.model.among(pair).log_density(both, 64).sum()
    assert fit.loglik == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (ms.Logistic(20), {"method": "vecchia"}, "for Brown–Resnick and extremal-t"),
        (ms.Logistic(20), {"method": "pairwise", "neighbours": 2}, "no distances"),
        (example("brown-resnick", 20), {"method": "vecchia", "neighbours": 15}, "from 1 to 11"),
    ],
)
def test_what_cannot_be_done_is_named(model, options, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.fit(model, model.simulate(3, rng=1), **options)


@given(st.integers(0, 999), st.integers(2, 60), st.booleans())
def test_the_order_and_the_predecessors_against_all_distances(seed, count, on_a_grid):
    coords = np.random.default_rng(seed).random((count, 2))
    if on_a_grid:  # with ties, and sites that share a place
        coords = np.round(5 * coords)
    order = neighbours.coarse_to_fine(coords)
    assert sorted(order) == list(range(count))

    apart = distances(coords[order], coords[order])
    predecessors = neighbours.nearest_predecessors(coords[order], 3)
    for place in range(1, count):
        gaps = apart[place:, :place].min(axis=1)
        assert gaps[0] == pytest.approx(gaps.max())
        chosen = predecessors[place, : min(place, 3)]
        assert (chosen < place).all()
        assert apart[place, chosen] == pytest.approx(np.sort(apart[place, :place])[:3])

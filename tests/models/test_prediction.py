"""Conditional simulation, against the exact conditional law."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import maxstable as ms
from maxstable.models.extremal_functions.conditional import draws_given
from plain import example, logged, partitions

FIELDS = pytest.mark.parametrize("name", ["brown-resnick", "extremal-t", "nugget", "matern"])


def chance_below(model, given, levels):
    """P(Z ≤ levels at the last sites | the first): a derivative of exp(−V) over the density."""
    z, sites = np.r_[given, levels], list(range(len(given)))
    terms = [sum(model.log_block_weight(z, b)[0] for b in p) for p in partitions(sites)]
    density = model.logpdf(np.r_[given, np.nan * np.array(levels)])[0]
    return np.exp(logsumexp(terms) - model.exponent(z)[0] - density)


@FIELDS
@pytest.mark.parametrize("given", [[4.0], [0.7, 3.0]])
def test_draws_follow_the_exact_law(name, given):
    count, model = len(given), example(name, len(given) + 2)
    draws = model.simulate_given([*given, np.nan, np.nan], model.coords[count:], 20_000, rng=1)
    for levels in ([0.8, np.nan], [np.nan, 3.0], [2.0, 2.0], [10.0, 5.0]):
        exact, found = chance_below(model, given, levels), (~(draws > levels).any(axis=1)).mean()
        assert found == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 20_000) + 1e-3)


@FIELDS
@pytest.mark.parametrize("censor", [0.0, 0.6])
def test_a_station_left_out_has_a_uniform_rank(name, censor):
    model, rng = example(name, 16, range=0.5), np.random.default_rng(1)
    z = model.simulate(500, rng)
    z[::3, 0] = np.nan
    given = logged(np.repeat(z[:, :14], 4, axis=0), censor)
    draws = draws_given(model.field(), given, rng).reshape(-1, 4, 2)
    for ranks in (draws < np.log(z[:, None, 14:])).sum(axis=1).T:
        assert stats.chisquare(np.bincount(ranks, minlength=5)).pvalue > 1e-3


def test_a_draw_at_a_station_is_its_value_unless_there_is_a_nugget():
    z = [1.0, np.nan, 5.0, 2.0]
    plain, noisy = (
        model.simulate_given(z, model.coords[:3], 50, rng=1)
        for model in (example("brown-resnick", 4), example("nugget", 4))
    )
    assert np.allclose(plain[:, [0, 2]], [1, 5])
    assert min(plain[:, 1].std(), *noisy.std(axis=0)) > 0.1


@FIELDS
def test_without_any_value_the_draws_are_unconditional(name):
    model = example(name, 20, range=0.3)
    draws = model.simulate_given([np.nan] * 20, model.coords, 4000, rng=1)
    assert stats.kstest(1 / draws[:, -1], "expon").pvalue > 1e-3
    rate = 1 / np.mean(1 / draws.max(axis=1))
    assert rate == pytest.approx(model.exponent(np.ones(20))[0], rel=4 / 4000**0.5)


def test_too_many_places_are_refused():
    with pytest.raises(ms.InputError, match="at most 4096"):
        example("brown-resnick", 2).simulate_given([1, 1], np.zeros((4097, 2)))

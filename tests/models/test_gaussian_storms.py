"""Gaussian storms against their definition, worked with SciPy, and against their two ends."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import maxstable as ms
from maxstable.models.events import Event
from maxstable.models.moving_heights import MovingHeights
from maxstable.models.weakening import Weakening
from maxstable.numerics.censoring import Observations
from plain import example

# Three sites whose correlations are 0.7, 0.5 and 0.6.
CORRELATION = np.array([[1, 0.7, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]])


def weakening_for(count):
    return 1 / (1 + stats.norm.isf(1 / (count + 2)) ** 2)


def three_sites(count):
    w = weakening_for(count)
    ab, ac, bc = -np.log([0.7, 0.5, 0.6]) / w
    x = (ab**2 + ac**2 - bc**2) / (2 * ab)
    return ms.GaussianStorms([[0, 0], [ab, 0], [x, (ac**2 - x**2) ** 0.5]], weakening=w)


def copula(shares, count):
    """The distribution function, from the definition."""
    levels = stats.norm.isf(-np.log(shares * -np.expm1(-count) + np.exp(-count)) / count)
    below = stats.multivariate_normal.cdf(levels, cov=CORRELATION, abseps=1e-9, releps=1e-9, rng=1)
    return np.expm1(count * below) / np.expm1(count)


def log_copula_density(model, shares):
    z = -1 / np.log(shares)
    return model.logpdf(z) - np.log(shares / z**2).sum(axis=-1)


@pytest.mark.parametrize(
    ("count", "expected"), [(1e-6, -0.003), (10, -0.140), (1e3, -0.389), (1e10, -0.578)]
)
def test_a_pair_s_density_has_the_values_of_an_independent_program(count, expected):
    model = ms.GaussianStorms([0, 0.4], weakening=weakening_for(count))
    assert log_copula_density(model, np.array([0.6, 0.9])) == pytest.approx(expected, abs=6e-4)


def test_the_density_is_the_mixed_difference_of_the_distribution_function():
    shares, step = np.array([0.6, 0.8, 0.7]), 0.015
    corners = np.array(list(itertools.product([-1, 1], repeat=3)))
    difference = sum(signs.prod() * copula(shares + step * signs, 4) for signs in corners)
    density = np.exp(log_copula_density(three_sites(4), shares))
    assert density == pytest.approx(difference / (2 * step) ** 3, rel=4e-3)
    assert density == pytest.approx(1.769, abs=6e-4)


@pytest.mark.parametrize("count", [0.01, 4, 300])
def test_v_and_simulation_follow_the_distribution_function(count):
    model = three_sites(count)
    simulated = np.exp(-1 / model.simulate(50_000, rng=1))
    for shares in np.array([[0.002, 0.01, 0.005], [0.3, 0.2, 0.5], [0.9, 0.95, 0.8]]):
        expected = copula(shares, count)
        assert np.exp(-model.exponent(-1 / np.log(shares))) == pytest.approx(expected, rel=3e-4)
        assert (simulated <= shares).all(axis=1).mean() == pytest.approx(expected, abs=0.007)


def test_a_weakening_of_0_is_brown_resnick():
    extras = {"range": 0.6, "smooth": 1.3, "nugget": 0.1, "ratio": 0.5, "angle": 20}
    storms = example("gaussian-storms", 5, weakening=0, **extras)
    limit = example("brown-resnick", 5, **extras)
    z = limit.simulate(10, rng=1)
    assert storms.logpdf(z) == pytest.approx(limit.logpdf(z), abs=2e-3)
    assert storms.exponent(z) == pytest.approx(limit.exponent(z), rel=2e-4)
    event = Event.at_period([0, 2, 3], 1000, at_least=2)
    assert storms.chance(event) == pytest.approx(limit.chance(event), rel=1e-3)


def test_a_weakening_of_1_is_the_gaussian_copula():
    model = example("gaussian-storms", 5, weakening=1)
    correlation = np.exp(-np.linalg.norm(model.coords[:, None] - model.coords, axis=2))
    normal = stats.multivariate_normal(cov=correlation, abseps=1e-11, seed=1)
    y = normal.rvs(10)
    expected = normal.logpdf(y) - stats.norm.logpdf(y).sum(axis=1)
    assert log_copula_density(model, stats.norm.cdf(y)) == pytest.approx(expected, abs=1e-3)

    all_pass = normal.cdf(np.full(5, stats.norm.ppf(1e-3)))
    event = Event.at_period(list(range(5)), 1000, at_least=5)
    assert model.chance(event) == pytest.approx(all_pass, rel=0.03)


@pytest.mark.parametrize("weakening", [0, 0.05, 0.4, 1])
def test_pairs_coefficients_are_those_of_v_and_rise_with_the_level(weakening):
    model = ms.GaussianStorms([0, 0.7], weakening=weakening)
    periods = np.array([1.2, 2, 100, 1e4])
    rates = -np.log1p(-1 / periods)
    coefficients = [model.pair_coefficients(np.array([0.7]), period=p)[0] for p in periods]
    assert coefficients == pytest.approx(model.exponent(np.outer(1 / rates, [1, 1])) / rates, 1e-4)
    assert (coefficients[-1] - coefficients[0] > 0.05) == (weakening > 0)


@pytest.mark.parametrize("weakening", [0, 0.3, 1])
@pytest.mark.parametrize("censor", [0, 0.7])
def test_a_site_that_is_drawn_given_others_keeps_its_joint_law_with_them(weakening, censor):
    model = example("gaussian-storms", 5, weakening=weakening)
    x = np.log(model.simulate(1500, rng=2))
    known = Observations.uncensored(x[:, :4]).censored_at_quantile(censor)
    drawn = model.draws_at_a_site(4, range(4), known, np.random.default_rng(3))[:, 0]
    for other in (0, known.values[:, 0], known.values.max(axis=1)):
        assert stats.ks_2samp(drawn - other, x[:, 4] - other).pvalue > 1e-3


@given(w=st.floats(0, 1), x=st.floats(-4, 30))
def test_heights_lead_back_to_their_values(w, x):
    scale = Weakening(w)
    assert scale.log_frechet(scale.heights(np.array([x])).values) == pytest.approx(x, abs=1e-5)


@given(w=st.floats(5e-6, 0.999))
def test_the_table_of_heights_agrees_with_their_formula(w):
    x = np.append(np.linspace(-2, 14, 1100), -3.5)
    assert abs(MovingHeights.of(w, x).values - Weakening(w).heights(x).values).max() < 5e-4

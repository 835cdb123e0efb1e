"""Censored values in every method, against derivatives of the distribution function."""

import itertools

import numpy as np
import pytest
from scipy import optimize

import maxstable as ms
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.numerics.censoring import Observations
from plain import example, logged

MODELS = pytest.mark.parametrize("name", ["logistic", "brown-resnick", "extremal-t", "reich-shaby"])
MEDIAN = -1 / np.log(0.5)


def by_differences(model, z, exact_sites):
    """The log of the derivative of exp(−V) in those sites."""
    width = 0.03
    total = 0.0
    for signs in itertools.product((1, -1), repeat=len(exact_sites)):
        moved = z.copy()
        moved[exact_sites] += width * np.array(signs)
        total += np.prod(signs) * np.exp(-model.exponent(moved)[0])
    return np.log(total / (2 * width) ** len(exact_sites))


@MODELS
@pytest.mark.parametrize("exact_sites", [[], [1], [0, 2]])
def test_the_density_is_a_derivative_in_the_exact_sites_alone(name, exact_sites):
    model = example(name, 3)
    z = np.array([1.5, 2.5, 2.0])
    data = Observations(np.log([z]), ~np.isin([range(3)], exact_sites))
    expected = by_differences(model, z, exact_sites)
    assert model.log_density(data, 8192)[0] == pytest.approx(expected, abs=0.01)


@MODELS
def test_the_pairwise_likelihood_sums_censored_pairs(name):
    model = example(name, 4)
    data = logged(model.simulate(8, rng=1), censor=0.5)
    expected = sum(
        model.among(pair).log_density(data[:, list(pair)], 1024)
        for pair in itertools.combinations(range(4), 2)
    )
    assert pairwise_loglik(model, data, 1) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("logistic", "mle"),
        ("logistic", "sem"),
        ("reich-shaby", "sem"),
        ("brown-resnick", "mle"),
        ("brown-resnick", "sem"),
        ("brown-resnick", "vecchia"),
        ("brown-resnick", "extremal-functions"),
        ("schlather", "extremal-functions"),
    ],
)
def test_each_route_finds_the_censored_likelihood_s_maximum(name, method):
    model = example(name, 5)
    free, *held = model.params
    z = model.simulate(40, rng=2)
    data = logged(z, censor=0.5)

    def loss(log_value):
        return -model.with_params({free: np.exp(log_value)}).log_density(data, 256).sum()

    around = np.log(model.params[free]) + np.array([-1, 1 if free == "range" else 0.4])
    best = np.exp(optimize.minimize_scalar(loss, bounds=around, options={"xatol": 1e-3}).x)
    fit = ms.fit(model, z, method, censor=0.5, fixed=held, rng=1)
    assert fit.params[free] == pytest.approx(best, abs=0.35 * fit.std_errors[free])


@pytest.mark.parametrize("method", ["pairwise", "auto", "stephenson-tawn", "wadsworth"])
def test_values_under_the_quantile_play_no_part(method):
    model = example("brown-resnick", 7)
    z, labels = model.simulate(20, rng=1, partitions=True)
    scrambled = np.where(z < MEDIAN, np.random.default_rng(1).uniform(0.1, MEDIAN, z.shape), z)
    options = {"rng": 1, "censor": 0.5, "std_errors": False}
    if method in ("stephenson-tawn", "wadsworth"):
        options["partitions"] = labels
    if method == "wadsworth":
        options["block_length"] = 100
    first, second = (ms.fit(model, values, method, **options) for values in (z, scrambled))
    assert first.params == second.params


@pytest.mark.parametrize(("censor", "cause"), [(1, "below 1"), ("x", "below 1"), (0.9999, "every")])
def test_a_censor_that_leaves_nothing_is_refused(censor, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.fit(ms.Logistic(3), np.ones((5, 3)), censor=censor)

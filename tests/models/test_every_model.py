"""What any model must satisfy. A newly registered model is tested here at once."""

import collections
import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import softmax

import maxstable as ms
from maxstable.models import MODELS
from plain import VARIANTS, example, listed_logpdf, partition_log_weights

pytestmark = pytest.mark.parametrize("name", [*MODELS, *VARIANTS])
observations = st.lists(st.floats(-6.9, 13.8), min_size=4, max_size=4).map(np.exp)


def held(name):
    """A few sites say too little of these beside the other parameters."""
    params = example(name, 2).params
    vague = ("smooth", "df") if name in VARIANTS else ("weakening",)
    return [parameter for parameter in vague if parameter in params]


def with_density(name, dim):
    if (model := example(name, dim)).lacks_density:
        pytest.skip(model.lacks_density)
    return model


@given(z=observations, scale=st.floats(0.01, 100))
def test_v_is_between_its_bounds_and_homogeneous_if_max_stable(name, z, scale):
    model = example(name, 4)
    (v,) = model.exponent(z)
    if model.is_max_stable:
        assert model.exponent(z * scale) * scale == pytest.approx(v, rel=1e-4)
    assert (1 / z).max() * (1 - 1e-3) <= v <= (1 / z).sum() * (1 + 1e-3)


def test_margins_of_v(name):
    z = np.where(np.eye(4), 0.7, 1e12)
    assert example(name, 4).exponent(z) == pytest.approx(1 / 0.7, rel=1e-3)


def test_block_weights_are_derivatives_of_v(name):
    """Each weight is the derivative of one with a site fewer, down to V itself."""
    model, z = with_density(name, 4), np.array([1.3, 0.9, 1.6, 1.1])
    for size in range(1, 5):
        for *smaller, site in itertools.combinations(range(4), size):
            pair = z + np.outer([0.01, -0.01], np.arange(4) == site)
            v = -np.exp(model.log_block_weight(pair, smaller)) if smaller else model.exponent(pair)
            weight = np.exp(model.log_block_weight(z, [*smaller, site]))
            assert weight == pytest.approx((v[1] - v[0]) / 0.02, rel=5e-3, abs=1e-6)


def test_bivariate_density_integrates_to_one(name):
    x = np.arange(-3, 12, 0.3)
    grid = np.stack(np.meshgrid(x, x), axis=-1).reshape(-1, 2)
    model = example(name, 2, seed=1)
    mass = np.exp(model.logpdf(np.exp(grid)) + grid.sum(axis=1)).sum() * 0.3**2
    assert mass == pytest.approx(1, abs=1e-3)


def test_density_is_the_sum_over_listed_partitions(name):
    model = with_density(name, 5)
    for z in model.simulate(3, rng=1):
        assert model.logpdf(z) == pytest.approx(listed_logpdf(model, z), abs=5e-4)


def test_a_missing_site_drops_out(name):
    model = with_density(name, 5)
    z, kept = model.simulate(3, rng=2), [0, 2, 3]
    geometry = {"coords": model.coords[kept]} if hasattr(model, "coords") else {"dim": 3}
    smaller = dataclasses.replace(model, **geometry)
    z[:, [1, 4]] = np.nan
    assert model.logpdf(z) == pytest.approx(smaller.logpdf(z[:, kept]), abs=5e-4)
    assert model.exponent(z) == pytest.approx(smaller.exponent(z[:, kept]), rel=5e-4)
    assert np.isnan(model.log_block_weight(z, [0, 1])).all()
    assert (ms.sample_partitions(model, z[0], draws=5, rng=1)[:, [1, 4]] == -1).all()


def test_gibbs_frequencies_match_the_law_of_the_52_partitions(name):
    model, z = with_density(name, 5), np.array([1.3, 0.9, 1.6, 1.1, 0.7])
    log_weights = partition_log_weights(model, z)
    counts = collections.Counter(map(tuple, ms.sample_partitions(model, z, draws=100_000, rng=3)))
    assert len(log_weights) == 52
    assert set(counts) <= set(log_weights)
    observed = np.array([counts[labels] for labels in log_weights]) / 100_000
    expected = softmax(list(log_weights.values()))
    # Four standard errors, for draws that count for a quarter of independent ones.
    assert (abs(observed - expected) <= 4 * np.sqrt(4 * expected / 100_000) + 1e-4).all()


def test_simulation_matches_v(name):
    model = example(name, 5)
    z = model.simulate(40_000, rng=4)
    assert min(stats.kstest(1 / column, "expon").pvalue for column in z.T) > 1e-3
    for levels in ([1] * 5, [1, 1, np.nan, np.nan, np.nan], [3, 0.5, np.nan, 2, 1]):
        for factor in (1, 3, 10):
            share = np.mean(np.nanmax(z / levels, axis=1) <= factor)
            expected = np.exp(-model.exponent(np.multiply(levels, factor))[0])
            assert share == pytest.approx(
                expected, abs=4 * (expected * (1 - expected) / 40_000) ** 0.5
            )


def test_simulated_partitions_follow_the_conditional_law(name):
    model = with_density(name, 3)
    z, labels = model.simulate(1500, rng=5, partitions=True)
    together = model.log_block_weight(z, [0, 1, 2]) - model.exponent(z) - model.logpdf(z)
    chance = np.exp(together)
    surprise = (labels.max(axis=1) == 0) - chance
    assert abs(surprise.sum()) < 4 * np.sqrt((chance * (1 - chance)).sum())


@pytest.mark.parametrize("missing", [0.0, 0.25])
def test_sem_agrees_with_the_exact_mle(name, missing):
    model, rng = with_density(name, 6), np.random.default_rng(6)
    z = model.simulate(60, rng)
    z[rng.random(z.shape) < missing] = np.nan
    sem, mle = (ms.fit(model, z, method, rng=7, fixed=held(name)) for method in ("sem", "mle"))
    assert sem.converged
    assert mle.converged
    for parameter in set(model.params) - set(mle.fixed):
        error = mle.std_errors[parameter]
        assert sem.params[parameter] == pytest.approx(mle.params[parameter], abs=0.35 * error)
        assert sem.std_errors[parameter] == pytest.approx(error, rel=0.3)


@pytest.mark.parametrize("method", ["pairwise", "stephenson-tawn", "wadsworth"])
def test_the_other_methods_recover_the_parameters(name, method):
    model = (example if method == "pairwise" else with_density)(name, 5)
    z, labels = model.simulate(200, rng=8, partitions=True)
    z[::3, 0] = np.nan
    given = {} if method == "pairwise" else {"partitions": labels}
    given |= {"block_length": 10_000} if method == "wadsworth" else {}
    free = {key: true for key, true in model.params.items() if key not in held(name)}
    start = dataclasses.replace(model, **{key: 0.7 * true for key, true in free.items()})
    fit = ms.fit(start, z, method=method, fixed=held(name), **given)
    assert fit.converged
    for parameter, true in free.items():
        assert abs(fit.params[parameter] - true) < 4 * fit.std_errors[parameter]


def test_models_are_immutable_values(name):
    model = example(name, 3)
    assert model == example(name, 3)
    assert hash(model) == hash(example(name, 3))
    assert model != example(name, 4)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(model, next(iter(model.params)), 0.5)

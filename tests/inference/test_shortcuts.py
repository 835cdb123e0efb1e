"""Every fast path gives what the general or the plain one gives."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit, logsumexp, softmax

import maxstable as ms
from maxstable.inference import occurrence
from maxstable.inference.completed import CompletedByBlock, completed
from maxstable.inference.gibbs.chains import run_chains
from maxstable.inference.gibbs.partitions import count_blocks, singletons
from maxstable.inference.newton import slope_at
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.space import Space
from maxstable.models import MODELS
from maxstable.models.blocks import Blocks
from maxstable.models.logistic.mixture_chains import _year
from maxstable.models.protocol import Iterated, Shortcuts
from maxstable.models.simulation import first_appearance
from maxstable.numerics import bench
from maxstable.numerics.random import keys
from maxstable.numerics.subsets import block_probabilities
from plain import example, logged, partition_log_weights


def test_logistic_q_by_sizes_equals_q_by_blocks():
    model = ms.Logistic(70, 0.5)
    x = np.log(model.simulate(4, rng=1))
    x[0, :5] = np.nan
    seeds = keys(4, 1)
    draws = run_chains(
        model, x, singletons(~np.isnan(x)), seeds, draws=9, burn_in=99, thinning=70, points=64
    )
    fast, general = (
        completed(model, logged(np.exp(x)), draws, seeds, 64, 1),
        CompletedByBlock(x, draws, seeds, 64, 1),
    )
    other = ms.Logistic(70, 0.8)
    assert fast.each(fast.terms(other)) == pytest.approx(general.each(general.terms(other)))
    assert fast.mean(fast.terms(other)) == pytest.approx(general.mean(general.terms(other)))


@pytest.mark.parametrize("dim", [2, 7, 32])
@pytest.mark.parametrize("params", [{"range": 0.05}, {"smooth": 1.9}, {"nugget": 0.3}])
def test_weights_in_bundles_equal_those_taken_singly(monkeypatch, dim, params):
    """With gaps, which cut bundles short; and again in the order that the first call fixed."""
    model = example("brown-resnick", dim, **params)
    rng = np.random.default_rng(dim)
    x = np.log(model.simulate(6, rng))
    x[:3, 1:][rng.random((3, dim - 1)) < 0.3] = np.nan
    rows = np.sort(rng.integers(6, size=75))
    members = (rng.random((75, dim)) < rng.random((75, 1))) & ~np.isnan(x[rows])
    members[:, 0] |= ~members.any(axis=1)

    def weights():
        blocks = Blocks(x, rows, members, keys(6, 1), 32)
        models = model, model.with_params({"range": 1.01 * model.range})
        return np.array([blocks.log_weights(each, each.tables(x)) for each in models])

    in_bundles = weights()
    monkeypatch.setattr(bench, "MOST_POINTS", 0)
    assert in_bundles == pytest.approx(weights(), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("dim", [2, 5, 19])
@pytest.mark.parametrize("params", [{"range": 0.05}, {"smooth": 1.9}, {"nugget": 0.3}])
def test_the_m_steps_analytic_derivatives_equal_differences(dim, params):
    """Of every draw's log-likelihood, with gaps."""
    model = example("brown-resnick", dim, **params)
    x = np.log(model.simulate(6, rng=dim))
    x[:2, 1::3] = np.nan
    seeds = keys(6, 1)
    labels = singletons(~np.isnan(x))
    draws = run_chains(model, x, labels, seeds, draws=5, burn_in=50, thinning=dim, points=32)
    given = CompletedByBlock(x, draws, seeds, 32, 1)
    assert given.linearises(model)

    space = Space(model)
    centre = space.start()
    axes = np.eye(len(centre))
    models = [space.model(vector) for vector in (centre, *(centre + 1e-6 * axes))]
    here, *ahead = map(given.each, given.linearised(models))

    def value(vector):
        return given.each(given.terms(space.model(vector)))

    assert here == pytest.approx(value(centre))
    differences = slope_at(value, centre, 0.005).gradient
    assert (np.array(ahead) - here) / 1e-6 == pytest.approx(differences, rel=2e-3, abs=2e-3)


@pytest.mark.parametrize(("theta", "scale"), [(0.6, 1.0), (0.97, 3000.0)])
def test_both_samplers_agree_beyond_64_sites(theta, scale):
    """At the large scale nearly every attempt of the constant-time step is rejected."""
    fast = ms.Logistic(70, theta)
    general = ms.ReichShaby(np.arange(70.0), knots=[0.0], alpha=theta)
    z = fast.simulate(1, rng=2)[0] * scale
    counts = [
        ms.sample_partitions(model, z, draws=6000, rng=3, burn_in=300).max(axis=1) + 1
        for model in (fast, general)
    ]
    batches = [count.reshape(20, -1).mean(axis=1) for count in counts]
    error = np.sqrt(sum(batch.var(ddof=1) / 20 for batch in batches))
    assert abs(batches[0].mean() - batches[1].mean()) <= 4 * error


@pytest.mark.parametrize(("theta", "scale"), [(0.3, 1.0), (0.8, 0.2), (0.8, 30.0), (0.99, 1e4)])
def test_logistic_chains_in_step_each_keep_their_own_law(theta, scale):
    """More chains than step together, with V above and below the number of blocks."""
    model = ms.Logistic(4, theta)
    z = np.repeat(model.simulate(1, rng=1) * scale, 40, axis=0)
    z[::4, 0], z[1, 1:], z[2] = np.nan, np.nan, np.nan
    x = np.log(z)
    draws = run_chains(
        model,
        x,
        singletons(~np.isnan(x)),
        keys(40, 1),
        draws=4000,
        burn_in=40,
        thinning=12,
        points=64,
    )
    assert ((draws < 0) == np.isnan(x)[:, None]).all()
    for rows, sites in ((np.arange(3, 40, 4), slice(None)), (np.arange(0, 40, 4), slice(1, None))):
        seen = first_appearance(draws[rows, :, sites]).reshape(40_000, -1)
        weights = partition_log_weights(ms.Logistic(seen.shape[1], theta), z[rows[:1], sites])
        shares = [(seen == labels).all(axis=1).mean() for labels in weights]
        assert shares == pytest.approx(softmax(np.ravel(list(weights.values()))), abs=0.01)


@pytest.mark.parametrize(
    ("alpha", "bandwidth", "in_logs"), [(0.6, 0.4, False), (0.98, 0.1, False), (0.002, 0.01, True)]
)
def test_reich_shabys_chains_keep_the_exact_law(alpha, bandwidth, in_logs):
    """With a missing site, and a censored one: it is in no block, but in V."""
    coords = np.random.default_rng(1).random((6, 2))
    model = ms.ReichShaby.on_sites(coords, alpha=alpha, bandwidth=bandwidth)
    x = np.log(model.with_params({"alpha": 0.5, "bandwidth": 0.4}).simulate(8, rng=1))
    x[:, 4] = np.nan
    if in_logs:
        years = (_year(alpha, model._log_kernels(), row, 16) for row in x)
        assert min(year.log_alone[:4].min() for year in years) < -300  # under the floor

    states = singletons(np.tile(np.arange(6) < 4, (8, 1)))
    draws = run_chains(model, x, states, keys(8, 1), draws=20_000, burn_in=99, thinning=8, points=1)
    assert (draws[:, :, 4:] == -1).all()

    members = (np.arange(1, 2**4)[:, None] >> np.arange(6) & 1).astype(bool)
    for row, drawn in zip(x[:, None], draws[:, :, :4], strict=True):
        blocks = Blocks(row, np.zeros(len(members), int), members, keys(1, 1), 32)
        log_weights = np.append(0, blocks.log_weights(model, model.tables(row)))
        exact = (members.T * block_probabilities(log_weights)[1:]) @ members
        together = (drawn[:, :, None] == drawn[:, None]).mean(axis=0)
        assert together == pytest.approx(exact[:4, :4], abs=0.02)


@pytest.mark.parametrize(("truth", "start"), [(0.2, 0.9), (0.7, 0.3), (1.0, 0.9999)])
def test_a_compiled_iteration_is_the_general_e_step_and_its_maximum(truth, start):
    model, seeds, n = ms.Logistic(6, start), keys(35, 2), 35
    x = np.log(ms.Logistic(6, truth).simulate(n, rng=2))
    x[3, :2] = np.nan
    labels, space = singletons(~np.isnan(x)), Space(model)
    draws = run_chains(model, x, labels, seeds, draws=7, burn_in=12, thinning=6, points=64)
    out = Iterated(np.full(2, start), *np.empty((2, 1)), np.empty((1, n, 7)), np.empty((n, 7), int))
    model.shortcuts.iterations(space.parameters[0].bounds, x, seeds[None], labels, 2, out)
    assert (labels == draws[:, -1]).all()
    assert (out.block_counts == count_blocks(draws)).all()
    given = CompletedByBlock(x, draws, seeds, 64, 1)

    def each(vector):
        return given.each(given.terms(space.model(np.ravel(vector))))

    slope = slope_at(each, np.array([logit(start)]), 1e-3)
    assert out.scores == pytest.approx(slope.gradient, rel=1e-4, abs=1e-6)
    assert out.gradients == pytest.approx(slope.gradient.sum() / 7, rel=1e-4)
    assert out.hessians == pytest.approx(slope.hessian.sum() / 7, rel=1e-3)
    best = minimize_scalar(lambda v: -each(v).sum(), bounds=(space.lower[0], space.upper[0]))
    assert out.path[1] == pytest.approx(expit(best.x), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "points"), [("brown-resnick", 64), ("extremal-t", 64), ("brown-resnick", 32)]
)
def test_abandoned_and_bundled_integrals_leave_the_gibbs_law_exact(name, points):
    """At 11 sites integrals are cut short, or bundled if they have 32 points. All 2047 count."""
    model, seed = example(name, 11), keys(1, 4)
    x = np.log(model.simulate(1, rng=4))
    members = (np.arange(1, 2**11)[:, None] >> np.arange(11) & 1).astype(bool)
    blocks = Blocks(x, np.zeros(len(members), int), members, seed, points)
    chances = block_probabilities(np.append(0, blocks.log_weights(model, model.tables(x))))[1:]
    settings = {"draws": 60_000, "burn_in": 999, "thinning": 11, "points": points}
    (draws,) = run_chains(model, x, singletons(~np.isnan(x)), seed, **settings)
    together = (draws[:, :, None] == draws[:, None]).mean(axis=0)
    assert together == pytest.approx((members.T * chances) @ members, abs=0.025)


def test_chains_that_share_bundles_are_those_that_run_alone():
    model, seeds = example("brown-resnick", 8), keys(20, 6)
    x = np.log(model.simulate(20, rng=6))
    x[np.random.default_rng(6).random(x.shape) < 0.2] = np.nan
    x[3] = np.nan

    def draws(years):
        start = singletons(~np.isnan(x[years]))
        settings = {"draws": 30, "burn_in": 16, "thinning": 8, "points": 32}
        return run_chains(model, x[years], start, seeds[years], **settings)

    alone = np.concatenate([draws([year]) for year in range(20)])
    assert np.array_equal(draws(slice(None)), alone)
    assert np.array_equal(alone < 0, np.broadcast_to(np.isnan(x)[:, None], alone.shape))


@pytest.mark.parametrize("name", ["logistic", "brown-resnick", "extremal-t", "reich-shaby"])
def test_pairwise_is_the_sum_of_bivariate_densities(name):
    model = example(name, 4)
    z = model.simulate(2, rng=5)
    z[0, 1] = np.nan
    expected = np.zeros(2)
    for pair in zip(*np.triu_indices(4, 1), strict=True):
        only = np.where(np.isin(range(4), pair), z, np.nan)
        expected += np.where(np.isnan(z[:, pair]).any(axis=1), 0, model.logpdf(only))
    assert pairwise_loglik(model, logged(z), 1) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["logistic", "brown-resnick"])
def test_wadsworth_from_its_definition(name):
    model, labels, n = example(name, 5), (0, 1, 0, 0, 1), 30
    z = model.simulate(1, rng=6)
    log_weights = partition_log_weights(model, z)
    splits = [
        value
        for finer, value in log_weights.items()
        if max(finer) == 2 and len(set(zip(finer, labels, strict=True))) == 3
    ]
    terms = [log_weights[labels] + np.log(1 - 1 / n), *(np.array(splits) - np.log(n))]
    given = np.array([labels], dtype=np.int16)
    loglik = occurrence.wadsworth(model, np.log(z), given, n, keys(1, 0), 4096, 1)
    assert len(splits) == 4
    assert loglik(model) == pytest.approx(logsumexp(terms) - model.exponent(z), abs=1e-3)


def test_the_mle_maximises_the_public_density():
    model = example("brown-resnick", 5)
    z = model.simulate(15, rng=7)
    fit = ms.fit(model, z, method="mle")
    best = fit.model.logpdf(z).sum()
    assert fit.loglik == pytest.approx(best, abs=0.01)
    for name, value in fit.params.items():
        for factor in (0.97, 1.03):
            assert dataclasses.replace(fit.model, **{name: value * factor}).logpdf(z).sum() < best


@pytest.mark.parametrize("name", ["logistic", "reich-shaby"])
@pytest.mark.parametrize("theta", [0.001, 0.05, 0.6, 1.0])
def test_pairs_across_lanes_equal_pairs_by_weights(name, theta):
    """With gaps and censored values. The least θ takes some years beyond the shortcut's range."""
    coords = np.random.default_rng(1).random((11, 2))
    model = MODELS[name].on_sites(coords)
    z = model.simulate(13, rng=1)
    z[0, 1] = z[5, [0, 3]] = np.nan
    data = logged(z).censored_at_quantile(0.3)

    fast = model.with_params({model.parameters[0].name: theta})
    general = fast.with_params({"shortcuts": Shortcuts()})
    assert pairwise_loglik(fast, data) == pytest.approx(pairwise_loglik(general, data), rel=1e-10)

"""The likelihoods of Gaussian storms, against the sum over subsets."""

import itertools

import numpy as np
import pytest

import maxstable as ms
from maxstable.inference.composite import Objective
from maxstable.inference.pairwise.estimator import Pairwise
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from plain import example, logged

STEP = 2e-3


def with_gaps(model, years):
    z = model.simulate(years, rng=1)
    z[np.random.default_rng(2).random(z.shape) < 0.1] = np.nan
    return z


@pytest.mark.parametrize("weakening", [0, 0.05, 0.8, 0.9999])
@pytest.mark.parametrize("censor", [0, 0.6])
def test_with_every_neighbour_vecchia_s_is_the_full_likelihood(weakening, censor):
    model = example("gaussian-storms", 4, weakening=weakening, nugget=0.05)
    data = logged(with_gaps(model, 12), censor)
    space = Space(model)
    objective = Objective(Vecchia(model.coords, range(3), len(data), 1024), space, data, 1)
    vector = space.start()

    def exact(point, values=data.values):
        return space.model(point).log_density(data.with_values(values), 2048).sum()

    value, gradient = objective.with_gradient(vector)
    assert value == pytest.approx(exact(vector), abs=5e-3)
    slopes = [(exact(vector + step) - exact(vector)) / STEP for step in STEP * np.eye(4)]
    assert gradient == pytest.approx(slopes, abs=0.06)

    shift = STEP * np.random.default_rng(3).normal(size=data.values.shape)
    change = (exact(vector, data.values + shift) - exact(vector, data.values - shift)) / 2
    in_z = objective.terms(vector).data - data.is_exact
    assert (in_z * shift).sum() == pytest.approx(change, abs=0.03 * STEP)


def test_the_pairwise_likelihood_sums_the_pairs_that_have_both_values():
    model = example("gaussian-storms", 4)
    z = with_gaps(model, 40)
    space = Space(model)
    objective = Objective(Pairwise(space, None, 1).composite, space, logged(z), 1)
    pairs = [list(pair) for pair in itertools.combinations(range(4), 2)]
    logs = [model.among(p).logpdf(z[~np.isnan(z[:, p]).any(axis=1)][:, p]).sum() for p in pairs]
    assert objective.value(space.start()) == pytest.approx(sum(logs), abs=0.1)


@pytest.mark.parametrize(("true", "start"), [(0.3, 1), (1, 0.1)])
def test_the_higher_peak_is_found_from_the_other(true, start):
    z = example("gaussian-storms", 12, weakening=true).simulate(100, rng=1)
    model = example("gaussian-storms", 12, weakening=start)
    fit = ms.fit(model, z, "vecchia", points=16, std_errors=False)
    assert fit.params["weakening"] == pytest.approx(true, abs=0.1)


def test_the_sampler_says_what_to_do_at_an_end_of_the_weakening():
    model = example("gaussian-storms", 8, weakening=1)
    z = model.simulate(30, rng=2)
    with pytest.raises(ms.InputError, match="hold it at 1"):
        Likelihood(Space(model), logged(z)).place(Space(model).start())
    assert ms.fit(model, z, "extremal-functions", rng=1, fixed=["weakening"]).converged


@pytest.mark.slow
@pytest.mark.parametrize("censor", [None, 0.3])
def test_the_sampler_and_sem_agree_with_the_exact_mle(censor):
    model = example("gaussian-storms", 7, range=0.7, smooth=1.2, weakening=0.3)
    z = with_gaps(model, 80)
    exact = ms.fit(model, z, "mle", censor=censor, points=256)
    for method in ("extremal-functions", "sem"):
        fit = ms.fit(model, z, method, rng=1, censor=censor)
        assert fit.converged
        for name, error in exact.std_errors.items():
            assert fit.params[name] == pytest.approx(exact.params[name], abs=0.4 * error)
            assert fit.std_errors[name] == pytest.approx(error, rel=0.3)

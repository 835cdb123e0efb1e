import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import maxstable as ms
from maxstable.inference import newton, sem
from maxstable.inference.louis import Target
from maxstable.inference.space import Space
from plain import example, logged


def test_logistic_mle_and_its_error_against_scipy():
    z = ms.Logistic(30, 0.4).simulate(20, rng=1)

    def loss(theta):
        return -ms.Logistic(30, theta).logpdf(z).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.01, 1), options={"xatol": 1e-9}).x
    curvature = (loss(best + 1e-4) - 2 * loss(best) + loss(best - 1e-4)) / 1e-8
    fit = ms.fit(ms.Logistic(30, 0.95), z, method="mle")
    assert fit.params["theta"] == pytest.approx(best, rel=1e-5)
    assert fit.std_errors["theta"] == pytest.approx(curvature**-0.5, rel=1e-3)


@pytest.mark.parametrize(("dim", "theta"), [(2, 0.1), (2, 0.9), (10, 0.05), (20, 0.7)])
def test_sem_at_the_papers_settings_is_near_the_mle_but_not_it(dim, theta):
    errors = []
    for seed in range(40):
        z, start = ms.Logistic(dim, theta).simulate(20, rng=seed), ms.Logistic(dim, 0.6)
        fit = ms.fit(start, z, iterations=30, rng=seed, std_errors=False)
        errors.append(abs(fit.params["theta"] / ms.fit(start, z, "mle").params["theta"] - 1))
    assert 1e-5 < np.mean(errors) < 0.01


@pytest.mark.parametrize("method", ["sem", "mle", "pairwise"])
def test_a_maximum_at_independence_is_reported_as_a_boundary(method):
    z = -1 / np.log(np.arange(1, 21) / 21)
    fit = ms.fit(ms.Logistic(2), np.column_stack([z, z[::-1]]), method, rng=1)
    assert (fit.params, fit.boundary, fit.converged) == ({"theta": 1.0}, ("theta",), True)
    assert np.isnan(fit.std_errors["theta"])
    assert "boundary" in str(fit)


@pytest.mark.parametrize("method", ["sem", "mle"])
def test_a_start_at_independence_is_left(method):
    z = ms.Logistic(5, 0.5).simulate(50, rng=1)
    assert ms.fit(ms.Logistic(5, 1.0), z, method, rng=1).params["theta"] < 0.6


@pytest.mark.parametrize("method", ["sem", "pairwise", "mle"])
@pytest.mark.parametrize("start", [1e-4, 1e4])
def test_a_distant_start_reaches_the_same_maximum(method, start):
    model = example("brown-resnick", 5)
    z = model.simulate(20, rng=2)
    near = ms.fit(model, z, "pairwise" if method == "pairwise" else "mle")
    far = ms.fit(example("brown-resnick", 5, range=start), z, method, rng=1)
    assert far.params == pytest.approx(near.params, rel=0.1 if method == "sem" else 5e-3)


def test_sems_jumps_close_in_on_a_maximum_that_they_overshoot():
    """As where the information is underrated, and EM itself hardly moves."""
    model = ms.Logistic(2)
    algorithm = sem.StochasticEM(
        Space(model), logged(model.simulate(5, rng=1)), sem.Settings(), 1, 1
    )
    state = algorithm.begin(np.zeros(1))
    maximum = 1.2
    for _ in range(30):
        guess = state.start + 10 * (maximum - state.start)
        algorithm._jump(state, Target(guess, noise=np.zeros(1), std_errors=np.full(1, 0.01)))
    assert state.start[0] == pytest.approx(maximum, abs=0.005)


def test_the_path_holds_the_start_and_every_iterate():
    model = example("brown-resnick", 6)
    fit = ms.fit(model, model.simulate(10, rng=3), iterations=7, average=1, rng=3)
    assert list(fit.path.index) == list(range(8))
    assert fit.path.iloc[0].to_dict() == pytest.approx(model.params)
    assert fit.path.iloc[-1].to_dict() == pytest.approx(fit.params)


def test_too_few_iterations_are_not_called_converged():
    z = ms.Logistic(20, 0.9).simulate(100, rng=1)
    fit = ms.fit(ms.Logistic(20, 0.3), z, iterations=3, rng=1)
    assert not fit.converged
    assert "DID NOT CONVERGE" in str(fit)


@pytest.mark.parametrize("method", ["sem", "mle", "pairwise"])
def test_the_result_does_not_depend_on_threads_or_memory_layout(method):
    model = example("brown-resnick", 8)
    z = model.simulate(30, rng=4)
    one = ms.fit(model, z, method, rng=5, threads=1)
    three = ms.fit(model, np.asfortranarray(z), method, rng=5, threads=3)
    assert (one.params, one.std_errors) == (three.params, three.std_errors)


@pytest.mark.parametrize("fixed", ["df", "range", "smooth"])
def test_fixed_parameters_stay(fixed):
    model = example("extremal-t", 5, df=1.0, range=0.7, smooth=1.2)
    fit = ms.fit(model, model.simulate(100, rng=7), fixed=[fixed], rng=1)
    assert (fit.path[fixed] == model.params[fixed]).all()
    for name in set(model.params) - {fixed}:
        assert abs(fit.params[name] - model.params[name]) < 4 * fit.std_errors[name]


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=2), st.floats(-0.95, 0.95))
def test_newton_finds_the_maximum_in_a_box(centre, correlation):
    matrix = np.array([[1, correlation], [correlation, 1]])

    def loss(v):
        return np.sqrt(1 + (v - centre) @ matrix @ (v - centre))

    box = np.full(2, -3.0), np.full(2, 3.0)
    best = newton.maximise(lambda v: -loss(v), np.zeros(2), box, 1e-3, 1e-4)
    assert best.converged
    assert loss(best.vector) <= optimize.minimize(loss, [0, 0], bounds=[(-3, 3)] * 2).fun + 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "em"}, "method must be one of .* not 'em'"),
        ({"method": "stephenson-tawn"}, "needs partitions"),
        ({"partitions": [[0, 0, 1]]}, "partitions is only for"),
        ({"method": "stephenson-tawn", "partitions": [[0, 1]]}, "partitions must have z's shape"),
        ({"method": "stephenson-tawn", "partitions": [[0, 0.5, 1]]}, r"partitions\[0, 1\] is 0.5"),
        ({"method": "wadsworth", "partitions": [[0, 0, 1]], "block_length": 3}, "least 4, not 3"),
        ({"draws": 0}, "draws .* not 0"),
        ({"threads": 0}, "threads .* not 0"),
        ({"fixed": ["range"]}, "fixed names 'range'"),
        ({"fixed": ["theta"]}, "nothing is left"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ms.InputError, match=message):
        ms.fit(ms.Logistic(3), [[1.0, 2.0, 3.0]], **arguments)

"""The search on the sampled score, against the exact likelihood."""

import numpy as np
import pytest
from scipy.optimize import minimize

import maxstable as ms
from maxstable.inference import newton
from maxstable.inference.estimators import ESTIMATORS
from maxstable.inference.influence import Resamples, from_halves
from maxstable.inference.score_search import cross, lines, steps
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.scores import sample_scores
from maxstable.inference.space import Space
from maxstable.models import MODELS
from maxstable.stations.margins.gev import quantile
from plain import example, logged


def exact_and_sampled(name, fixed):
    coords = np.array([[0, 0], [1, 0], [0, 2], [3, 1], [5, 4], [9, 0]])
    model = MODELS[name].on_sites(coords, range=10.0)
    z = model.simulate(40, rng=1)
    z[0, 1] = z[1, [0, 3]] = np.nan
    exact = ms.fit(model, z, "mle", fixed=fixed)
    sampled = ms.fit(model, z, "extremal-functions", fixed=fixed, rng=1)
    assert sampled.converged
    return exact, sampled


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        ("brown-resnick", []),
        ("extremal-t", ["df"]),
        pytest.param("extremal-t", [], marks=pytest.mark.slow),
    ],
)
def test_the_estimate_and_its_errors_are_the_mle_s(name, fixed):
    exact, sampled = exact_and_sampled(name, fixed)
    for key in set(exact.params) - set(fixed):
        error = exact.std_errors[key]
        assert sampled.params[key] == pytest.approx(exact.params[key], abs=0.35 * error)
        assert sampled.std_errors[key] == pytest.approx(error, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
def test_the_cross_gives_the_exact_likelihood_s_curvature(name):
    model = example(name, 4, range=1.0)
    space = Space(model, ["df"] if name == "extremal-t" else [])
    data = logged(model.simulate(400, rng=1))
    likelihood = Likelihood(space, data)
    place = likelihood.place(space.start())

    def loglik(vector):
        return space.model(vector).log_density(data, 1024).sum()

    exact = place.in_frame(-newton.slope_at(loglik, place.vector, 0.03).hessian)
    for axis, row in zip(np.eye(2), exact, strict=True):
        ends, length = lines.ends(place.point, axis, likelihood.rates(place, axis), 1.0)
        arm = cross.arm_between(*sample_scores(ends, 6, (1,), 2), length, 6)
        assert arm.curvature == pytest.approx(row, abs=0.12 * exact.max())


@pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
def test_short_lines_give_the_hessian_at_a_maximum_that_fits_badly(name):
    """The lines leave the model. A sum of squares stands for the likelihood, and has no noise."""
    model = example(name, 6, range=1.0)
    space = Space(model, ["df"] if name == "extremal-t" else [])
    target = model.field().table + 0.2 * np.random.default_rng(1).standard_normal((6, 6))

    def loss(vector):
        return ((space.field_at(vector).table - target) ** 2).sum() / 2

    def score(point):
        return np.tensordot(point.slopes.table, target - point.field.table)

    likelihood = Likelihood(space, logged(model.simulate(10, rng=1)))
    place = likelihood.place(minimize(loss, space.start(), tol=1e-9).x)
    exact = place.in_frame(newton.slope_at(loss, place.vector, 1e-3).hessian)
    for axis, row in zip(np.eye(2), exact, strict=True):
        (ahead, behind), length = lines.ends(place.point, axis, likelihood.rates(place, axis), 1e6)
        curvature = (score(behind) - score(ahead)) / (2 * length)
        assert curvature == pytest.approx(row, abs=1e-3 * exact.max())


def test_an_arm_s_error_does_not_leak_from_the_scale_into_another_parameter():
    """Each change of the margins acts as one of the first parameter, and the arms disagree."""
    rng = np.random.default_rng(1)
    curvatures = np.array([[0.47, 0.13], [0.30, 0.61]])
    pattern = rng.standard_normal((40, 5))
    arms = [
        cross.Arm(2, np.array([row, row]), 1e-4 * np.eye(2), row[0] * np.array([pattern, pattern]))
        for row in curvatures
    ]
    measured = cross.Cross(np.zeros(2), np.eye(2), np.ones(2), arms)
    resamples = Resamples(np.eye(40, dtype=bool), rng.standard_normal((40, 40, 5)))

    scores = resamples.scores(measured.influence(np.zeros((2, 40, 2)), np.eye(2)))
    std_errors = np.linalg.norm(scores @ np.linalg.inv(measured.information()), axis=0)
    assert std_errors[1] < 0.03 * std_errors[0]  # 0.18 by the symmetric curvature alone


def test_a_joint_fit_is_the_maximum_of_the_exact_joint_likelihood():
    """At three sites, Vecchia's likelihood is the exact one."""
    model = ms.BrownResnick([[0, 0], [1, 0], [0, 3]], range=3.0)
    maxima = quantile(model.simulate(80, rng=1), np.array([30.0, 10.0, 0.1]))
    options = {"loc": "1", "scale": "1", "shape": "1", "joint": True, "fixed": {"smooth": 1.0}}
    exact = ms.fit_stations(maxima, model.coords, method="vecchia", **options)
    sampled = ms.fit_stations(maxima, model.coords, rng=1, **options)
    assert (sampled.fit.method, sampled.converged) == ("extremal-functions", True)
    for name, error in exact.margin_std_errors.items():
        value = exact.margin_params[name]
        assert sampled.margin_params[name] == pytest.approx(value, abs=0.35 * error)
        assert sampled.margin_std_errors[name] == pytest.approx(error, rel=0.2)
    assert sampled.std_errors["range"] == pytest.approx(exact.std_errors["range"], rel=0.2)


def test_the_chains_noise_is_taken_out_of_the_jackknife():
    rng = np.random.default_rng(1)
    years = rng.standard_normal((1000, 2)) * [1, 10]
    halves = years + rng.standard_normal((2, 1000, 2)) * [1, 0]
    resamples = Resamples(np.eye(1000, dtype=bool))
    changes = resamples.scores(from_halves(halves, np.zeros((2, 2, 1000, 1))))
    assert changes.var(axis=0) == pytest.approx(years.var(axis=0), rel=0.12)  # not 1.5 times


def test_only_a_secant_that_stands_out_of_the_noise_corrects_the_gain():
    move = np.array([1.0, 0.0])

    def corrected(noise):
        before = steps.TotalScore(np.array([1.0, 0.0]), noise * np.eye(2))
        after = steps.TotalScore(np.array([-1.5, 0.0]), noise * np.eye(2))
        return steps.corrected_gain(np.eye(2), move, before, after)

    assert corrected(0.001) == pytest.approx(np.diag([2.5, 1]))
    assert corrected(1.0) == pytest.approx(np.eye(2))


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
        (
            example("reich-shaby", 7),
            [],
            "Brown–Resnick and extremal-t models and Gaussian storms only",
        ),
    ],
)
def test_where_it_cannot_work_it_says_why_and_auto_goes_round(model, fixed, reason):
    z = model.simulate(10, rng=1)
    with pytest.raises(ms.InputError, match=reason):
        ms.fit(model, z, "extremal-functions", fixed=fixed)
    assert ms.fit(model, z, "auto", fixed=fixed).method == "mle"


@pytest.mark.parametrize(("sites", "route"), [(400, "auto"), (401, "vecchia")])
def test_auto_leaves_the_sampler_beyond_400_sites(sites, route):
    model = ms.BrownResnick(np.random.default_rng(1).random((sites, 2)))
    assert ESTIMATORS["auto"].for_model(model).name == route
    assert ESTIMATORS["extremal-functions"].for_model(model).name == "extremal-functions"

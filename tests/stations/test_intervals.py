"""Station fits' errors against refits. The workflow's coverage study is the larger check."""

import numpy as np
import pytest
from maxstable.numerics.jackknife import reach
from scipy import stats

import maxstable as ms
from plain import example

MODEL = example("brown-resnick", 8, range=0.4)
VALUES = 100 * MODEL.simulate(50, rng=1) ** 0.1 - 70


def test_a_bias_moves_an_interval_or_lengthens_it():
    """Twenty changes with no skewness and a standard error of 1; the estimate is 0.8 too low."""
    changes = np.tile([[1.0], [-1.0]], (10, 1)) / np.sqrt(20)
    student = stats.t.ppf(0.975, 19)
    assert np.ravel(reach(changes, -0.8)) == pytest.approx([student - 0.8, student + 0.8])
    assert np.ravel(reach(changes, -0.8, True)) == pytest.approx([student, student + 1.2])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"margins": "rank"},
        {"margins": "lmoments"},
        {"scale": "1", "shape": "1"},
        {"neighbours": 2},
        {"method": "vecchia", "neighbours": 2},
    ],
)
def test_errors_are_those_of_a_jackknife_that_refits_everything(options):
    def fitted(values):
        return ms.fit_stations(values, MODEL.coords, **{"method": "pairwise"} | options)

    result = fitted(VALUES[:30])
    refits = [fitted(np.delete(VALUES[:30], year, axis=0)).params for year in range(30)]
    for name, value in result.params.items():
        error = value * np.log([refit[name] for refit in refits]).std() * 29**0.5
        assert result.std_errors[name] == pytest.approx(error, rel=0.15)
    assert "include the margins' uncertainty" in str(result)


def test_the_sampler_s_errors_with_margins_are_the_exact_likelihood_s():
    sampled, exact = (
        ms.fit_stations(VALUES[:, :6], MODEL.coords[:6], method=method, rng=1)
        for method in ("extremal-functions", "mle")
    )
    assert sampled.std_errors == pytest.approx(exact.std_errors, rel=0.15)
    known = ms.fit(exact.model, exact.findings.marginal.to_frechet().values, "mle")
    assert exact.std_errors["range"] > 1.3 * known.std_errors["range"]


def test_a_risk_s_interval_spans_the_risks_of_likely_parameters():
    result = ms.fit_stations(VALUES, MODEL.coords, method="pairwise", fixed={"smooth": 1})
    pair, apart = result.sites[:2], MODEL.coords[:2]
    ends = [ms.BrownResnick(apart, range=end) for end in result.intervals["range"]]
    chances = [1 - 0.99 ** model.exponent([1, 1])[0] for model in ends]
    assert result.exceedance_interval(pair, 100) == pytest.approx(sorted(chances), rel=1e-3)


@pytest.mark.parametrize("method", ["pairwise", "vecchia", "auto"])
def test_a_joint_fit_recovers_margins_and_dependence(method):
    formulas = {"loc": "x", "scale": "1", "shape": "1"}
    values = VALUES + 10 * MODEL.coords[:, 0]
    result = ms.fit_stations(values, MODEL.coords, method=method, joint=True, rng=1, **formulas)
    truth = {"loc_intercept": 30, "loc_x": 10, "scale": 10, "shape": 0.1} | MODEL.params
    found, errors = result.margin_params | result.params, result.margin_std_errors
    errors |= result.std_errors
    assert result.converged
    assert all(abs(found[name] - true) < 3 * errors[name] for name, true in truth.items())
    assert errors["shape"] < 0.1

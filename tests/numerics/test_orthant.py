import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from maxstable.numerics import workspace
from maxstable.numerics.orthant import _above_log_cdf, log_orthant


def equicorrelated(dim, rho):
    return rho + (1 - rho) * np.eye(dim)


def by_quadrature(dim, rho, limit):
    """Given their common factor, equicorrelated variables are independent."""
    common = np.linspace(-300, 10, 600_001)
    terms = dim * special.log_ndtr((limit - rho**0.5 * common) / (1 - rho) ** 0.5)
    return special.logsumexp(terms + stats.norm.logpdf(common)) + np.log(common[1] - common[0])


@pytest.mark.parametrize("dim", [2, 9, 19, 49, 100])
def test_half_correlated_orthant_is_one_over_dim_plus_one(dim):
    estimates = log_orthant(equicorrelated(dim, 0.5), np.zeros(dim), 8192, tilt=True, repeats=8)
    assert estimates.mean() == pytest.approx(-np.log(dim + 1), abs=2e-3)


@pytest.mark.parametrize("rho", [0.1, 0.5, 0.99, 0.9999])
@pytest.mark.parametrize("limit", [2.0, -3.0, -20.0, -100.0])
def test_far_below_the_range_of_float32(rho, limit):
    (estimate,) = log_orthant(equicorrelated(9, rho), np.full(9, limit), 4096, tilt=True)
    assert estimate == pytest.approx(by_quadrature(9, rho, limit), abs=2e-3, rel=1e-6)


def test_singular_covariance():
    angles = np.linspace(0, 1, 6)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    estimates = log_orthant(directions @ directions.T, np.zeros(6), 8192, repeats=4)
    assert np.exp(estimates) == pytest.approx((np.pi - 1) / (2 * np.pi), rel=2e-3)


@pytest.mark.parametrize("df", [0.0, 1.3, 6.0])
def test_few_points_are_unbiased_against_scipy(df):
    rng = np.random.default_rng(1)
    root, upper = rng.normal(size=(7, 9)), rng.normal(1, 2, size=7)
    covariance = root @ root.T
    if df:
        radii = stats.chi(df).ppf((np.arange(300) + 0.5) / 300) / df**0.5
        expected = stats.multivariate_normal.cdf(
            radii[:, None] * upper, cov=covariance, maxpts=1000, rng=1
        ).mean()
    else:
        expected = stats.multivariate_normal.cdf(upper, cov=covariance, abseps=1e-6, rng=1)
    estimates = np.exp(log_orthant(covariance, upper, 64, df=df, repeats=20_000))
    assert estimates.mean() == pytest.approx(expected, rel=3e-3)


@given(st.lists(st.floats(-300, 8), min_size=1, max_size=12))
def test_independent_variables_multiply(limits):
    (estimate,) = log_orthant(np.eye(len(limits)), np.array(limits), 64)
    assert estimate == pytest.approx(special.log_ndtr(limits).sum(), rel=2e-6, abs=5e-6)


@given(st.floats(-200, 50), st.floats(1.0, 120))
def test_one_student_variable_is_exact(limit, df):
    (estimate,) = log_orthant(np.eye(1), np.array([limit]), 64, df=df)
    assert estimate == pytest.approx(stats.t.logcdf(limit, df), rel=1e-9, abs=1e-10)


@given(st.floats(-1e4, 0))
def test_the_bound_that_abandons_an_integral_is_above_it_and_close(t):
    assert -1e-7 <= _above_log_cdf.py_func(t) - special.log_ndtr(t) <= 0.06


@pytest.mark.parametrize("dim", [3, 8, 17])
@pytest.mark.parametrize("junk", [np.nan, -np.inf, 1e300])
def test_what_an_earlier_integral_left_in_the_workspace_does_not_matter(dim, junk):
    problem = equicorrelated(dim, 0.4), np.linspace(1, -1, dim), 64
    before, work = log_orthant(*problem), workspace.workspace(dim, 64)
    work.state[np.arange(len(work.state)) != workspace.POSITION] = work.columns[:] = junk
    assert log_orthant(*problem) == before

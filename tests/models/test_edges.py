"""Extreme but valid input gives right answers; invalid input is named."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import maxstable as ms
from maxstable.models.simulation import first_appearance
from maxstable.models.smith import smith_profiles
from plain import example, listed_logpdf


def husler_reiss_logpdf(gamma, z1, z2):
    with mpmath.workdps(50):
        a, z1, z2 = mpmath.sqrt(2 * gamma), mpmath.mpf(z1), mpmath.mpf(z2)
        w, v = a / 2 + mpmath.log(z2 / z1) / a, a / 2 + mpmath.log(z1 / z2) / a
        weights = mpmath.ncdf(w) * mpmath.ncdf(v) / z2 + mpmath.npdf(w) / a
        return float(mpmath.log(weights / z1**2 / z2) - mpmath.ncdf(w) / z1 - mpmath.ncdf(v) / z2)


@pytest.mark.parametrize("distance", [1e-6, 0.3, 50.0])
@pytest.mark.parametrize("smooth", [0.01, 1.0, 2.0])
@pytest.mark.parametrize("z", [(1e-3, 1e6), (1e6, 1e6), (0.5, 0.6)])
def test_two_brown_resnick_sites_in_closed_form(distance, smooth, z):
    model = ms.BrownResnick([0.0, distance], range=1.0, smooth=smooth)
    assert model.logpdf(z) == pytest.approx(husler_reiss_logpdf(distance**smooth, *z), rel=1e-9)


@pytest.mark.parametrize("theta", [0.05, 0.999, 1.0])
def test_logistic_at_the_ends_of_its_range(theta):
    model, z = ms.Logistic(5, theta), np.array([1e-3, 0.5, 2.0, 40.0, 1e6])
    assert model.logpdf(z) == pytest.approx(listed_logpdf(model, z), rel=1e-10)
    assert stats.kstest(1 / model.simulate(3000, rng=1)[:, -1], "expon").pvalue > 1e-3


def test_theta_one_is_independence():
    z = np.array([0.4, 1e6, 3.0])
    assert ms.Logistic(3, 1.0).logpdf(z) == pytest.approx(stats.invweibull.logpdf(z, 1).sum())
    assert (ms.sample_partitions(ms.Logistic(3, 1.0), z * 1e6, draws=20, rng=1) == [0, 1, 2]).all()


@pytest.mark.parametrize("smooth", [0.01, 1.99, 1.9999])
def test_brown_resnick_density_near_the_ends_of_smooth(smooth):
    model = example("brown-resnick", 5, smooth=smooth)
    for z in [*model.simulate(2, rng=1), np.array([1e-3, 0.5, 2.0, 40.0, 1e6])]:
        assert model.logpdf(z) == pytest.approx(listed_logpdf(model, z), abs=2e-3, rel=1e-5)


def test_smooth_two_is_smiths_model():
    """On the line, V is the integral of the upper envelope of Gaussian storms."""
    sites, z = np.array([0.0, 0.4, 1.0, 1.1, 2.5]), np.array([1.0, 2.0, 0.7, 0.8, 3.0])
    centres = np.linspace(-10, 12, 200_001)
    envelope = (stats.norm.pdf(centres[:, None], sites, 0.5**0.5) / z).max(axis=1)
    model = ms.BrownResnick(sites, range=1.0, smooth=2.0)
    assert model.exponent(z) == pytest.approx(np.trapezoid(envelope, centres), rel=2e-3)
    rate = 1 / np.mean(1 / (model.simulate(20_000, rng=1) / z).max(axis=1))
    assert rate == pytest.approx(model.exponent(z)[0], rel=0.03)


@pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
def test_a_site_very_close_to_another_adds_nothing_to_v(name):
    model, z = example(name, 4, smooth=1.5), np.array([1.0, 2.0, 0.7, 1.4])
    crowded = type(model)([*model.coords, model.coords[2] + 1e-9], **model.params)
    assert crowded.exponent([*z, z[2]]) == pytest.approx(model.exponent(z), rel=1e-3)
    assert np.isfinite(crowded.logpdf(crowded.simulate(3, rng=1))).all()


def test_reich_shaby_with_one_knot_is_the_logistic():
    z = ms.Logistic(6, 0.4).simulate(4, rng=1)
    model = ms.ReichShaby(np.arange(6.0), knots=[2.0], alpha=0.4)
    assert model.logpdf(z) == pytest.approx(ms.Logistic(6, 0.4).logpdf(z), abs=2e-6)


def test_reich_shaby_v_from_its_definition():
    model, z = example("reich-shaby", 4), np.array([1.0, 2.0, 0.7, 1.4])
    kernels = np.exp(-((model.knots[:, None] - model.coords) ** 2).sum(axis=2) / (2 * 0.3**2))
    terms = (z * kernels.sum(axis=0) / kernels) ** (-1 / 0.5)
    assert model.exponent(z) == pytest.approx((terms.sum(axis=1) ** 0.5).sum())


def test_smith_process_has_its_margins_and_extremal_coefficient():
    rng, sites = np.random.default_rng(1), np.array([0.0, 3.0])
    z = np.array([smith_profiles(sites, 5.0, rng).max(axis=0) for _ in range(4000)])
    assert stats.kstest(1 / z[:, 0], "expon").pvalue > 1e-3
    coefficient = 2 * stats.norm.cdf(3 / (2 * 5**0.5))
    assert 1 / np.mean(1 / z.max(axis=1)) == pytest.approx(coefficient, rel=0.06)


def test_blocks_are_numbered_as_they_appear():
    labels = np.array([[7, -1, 2, 7, 0], [3, 3, 3, 1, -1]])
    assert first_appearance(labels).tolist() == [[0, -1, 1, 0, 2], [0, 0, 0, 1, -1]]


LOGISTIC = ms.Logistic(3, 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ms.Logistic(3, 1.2), "theta .* not 1.2"),
        (lambda: ms.Logistic(3, "a"), "theta .* not 'a'"),
        (lambda: ms.Logistic(2.5), "dim .* not 2.5"),
        (lambda: ms.BrownResnick([0, 1], range=-1), "range .* not -1"),
        (lambda: ms.BrownResnick([0, 1], smooth=2.1), "smooth .* not 2.1"),
        (lambda: ms.ExtremalT([0, 1], df=np.nan), "df .* not nan"),
        (lambda: ms.BrownResnick([[0, 1], [2, 2], [0, 1]]), r"sites 0 and 2 .* \[0.0, 1.0\]"),
        (lambda: ms.BrownResnick([0, np.inf]), r"coords\[1\] is \[inf\]"),
        (lambda: ms.ReichShaby([0, 1], [[0, 0]]), "knots must have 1 columns"),
        (lambda: LOGISTIC.logpdf([1, 0, 1]), r"z\[0, 1\] is 0.0"),
        (lambda: LOGISTIC.exponent([1, 1, np.inf]), r"z\[0, 2\] is inf"),
        (lambda: LOGISTIC.exponent(np.ones((3, 2))), r"z must have shape .* not \(3, 2\)"),
        (lambda: LOGISTIC.exponent([["a", 1, 1]]), "z must be .* numbers"),
        (lambda: LOGISTIC.log_block_weight([1, 1, 1], [3]), "block .* not 3"),
        (lambda: LOGISTIC.log_block_weight([1, 1, 1], []), "block must be a list"),
        (lambda: LOGISTIC.log_block_weight([1, 1, 1], [1, 1]), "repeat"),
        (lambda: LOGISTIC.simulate(0), "n must .* not 0"),
        (lambda: LOGISTIC.simulate(1, rng=-1), "rng .* not -1"),
        (lambda: example("brown-resnick", 21).logpdf(np.ones(21)), 'not 21.*"sem"'),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ms.InputError, match=message):
        call()

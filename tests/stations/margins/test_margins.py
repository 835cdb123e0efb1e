import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import maxstable as ms
from maxstable.stations.data import Stations
from maxstable.stations.margins import guards
from maxstable.stations.margins.kinds import margins_named

YEARS = np.arange(1971, 2021)
COORDS = np.random.default_rng(0).random((12, 2)) * 100 + [600, 200]
HEIGHTS = np.linspace(300, 1400, 12)


def network(values, elevation=HEIGHTS):
    n, dim = values.shape
    coords = np.resize(COORDS, (dim, 2))
    names, years = [f"S{j}" for j in range(dim)], [*range(1971, 1971 + n)]
    return Stations(
        names, years, values, "planar", coords, [], {"elevation": np.resize(elevation, dim)}
    )


def sample(shape, size, loc=30, scale=10):
    return stats.genextreme.rvs(-shape, loc, scale, size=size, random_state=2)


def test_gev_against_scipy():
    y = sample(0.15, (200, 1), 900, 120)
    margins = margins_named("gev").fitted_to(network(y))
    loc, scale, shape = margins.coefficients[0]
    expected = stats.genextreme.fit(y, -0.1, loc=900, scale=99)
    assert (-shape, loc, scale) == pytest.approx(expected, rel=1e-3)
    assert margins.guards == [""]


def test_l_moments_are_the_sample_s():
    y = sample(0.2, (40, 1))
    loc, scale, shape = margins_named("lmoments").fitted_to(network(y)).coefficients[0]
    fine = stats.genextreme.ppf((np.arange(10**6) + 0.5) / 10**6, -shape, loc, scale)
    assert stats.lmoment(fine, [1, 2, 3]) == pytest.approx(stats.lmoment(y[:, 0], [1, 2, 3]), 1e-3)


def test_ranks_average_ties_and_skip_missing_years():
    z = (
        margins_named("rank")
        .fitted_to(network(np.array([[3.0, 1.0, 3.0, np.nan, 7.0]]).T))
        .to_frechet()
        .values
    )
    np.testing.assert_allclose(np.exp(-1 / z[:, 0]), [0.5, 0.2, 0.5, np.nan, 0.8])


def test_short_records_never_run_away():
    fitted = margins_named("gev").fitted_to(network(sample(0.1, (13, 150)).round()))
    assert abs(fitted.coefficients[:, 2]).max() < 0.6
    assert 5 < fitted.guards.count(guards.SHRUNK) < 60
    assert abs(np.log(fitted.to_frechet().values)).max() < 10


def test_a_long_record_speaks_for_its_heavy_tail():
    stations = network(sample(0.7, (60, 400)))
    for guarded, within in ((True, 0.2), (False, 0.1)):
        loc, scale, shape = margins_named("gev").fitted_to(stations, guarded=guarded).coefficients.T
        median = np.median(stats.genextreme.isf(0.01, -shape, loc, scale))
        assert median == pytest.approx(stats.genextreme.isf(0.01, -0.7, 30, 10), rel=within)


def test_a_surface_with_a_trend_is_the_maximum_of_scipy_s_likelihood():
    y = sample(0.1, (50, 12)) + 0.01 * HEIGHTS + 0.1 * (YEARS[:, None] - 2000)
    y[::7, 3] = np.nan
    margins = margins_named("gev").fitted_to(network(y), ("year + log(elevation)", "x", "1"))

    def loglik(b):
        loc = b[0] + b[1] * YEARS[:, None] + b[2] * np.log(HEIGHTS)
        return np.nansum(stats.genextreme.logpdf(y, -b[5], loc, b[3] + b[4] * COORDS[:, 0]))

    found = margins.coefficients[0]
    climbed = optimize.minimize(lambda b: -loglik(b), found, method="Nelder-Mead")
    assert -climbed.fun - loglik(found) < 1e-4
    assert found[1] == pytest.approx(0.1, abs=0.07)


@given(shift=st.floats(-1e5, 1e5), stretch=st.floats(1e-3, 1e4))
def test_the_data_s_units_do_not_matter(shift, stretch):
    y, formulas = sample(0.1, (30, 4)), ("site + year", "x", "1")
    first, second = (
        margins_named("gev").fitted_to(network(v), formulas) for v in (y, shift + stretch * y)
    )
    np.testing.assert_allclose(first.to_frechet().values, second.to_frechet().values, rtol=1e-3)


@pytest.mark.slow
def test_a_surface_s_interval_allows_for_scatter_about_it():
    offsets, rng = np.random.default_rng(1).normal(0, 6, 240), np.random.default_rng(2)
    values = sample(0.1, (50, 40)) + offsets[:40]
    surface = {"loc": "x", "scale": "1", "shape": "1", "method": "pairwise"}
    result = ms.fit_stations(values, 100 * rng.random((40, 2)), **surface)
    levels = result.return_levels(2, at=100 * rng.random((200, 2)))
    low, high = levels["low"], levels["high"]
    truth = stats.genextreme.isf(0.5, -0.1, 30, 10) + offsets[40:]
    assert 0.88 < ((low < truth) & (truth < high)).mean() < 0.995


@pytest.mark.parametrize(
    ("loc", "cause"),
    [
        ("height", "no numeric column 'height'"),
        ("x + x", "collinear"),
        ("site + elevation", "collinear"),
        ("x +", "a term is missing"),
        ("__import__('os').getcwd()", "cannot read"),
        ("log(elevation)", "elevation is missing at site 'S2'"),
    ],
)
def test_a_bad_formula_is_named(loc, cause):
    heights = np.where(np.arange(12) == 2, np.nan, HEIGHTS) if "missing at" in cause else HEIGHTS
    with pytest.raises(ms.InputError, match=cause):
        margins_named("gev").fitted_to(network(sample(0.1, (20, 12)), heights), (loc, "1", "1"))


def test_a_scale_that_turns_negative_is_named():
    margins = margins_named("gev").fitted_to(
        network(sample(0, (50, 12), 30, HEIGHTS / 100)), ("1", "elevation", "1")
    )
    with pytest.raises(ms.InputError, match="scale is not positive at site 'S0'"):
        margins.at(margins.stations.places.assign(elevation=-400), [2000])

"""Pooled margins, and levels between the stations, against the truth that they were drawn from."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import maxstable as ms
from maxstable.cli import main
from maxstable.stations.margins import scores
from maxstable.stations.margins.kinds import margins_named
from maxstable.stations.margins.spatial.fields import Field
from maxstable.stations.margins.spatial.patches import apart, patches
from maxstable.studies.station_fits import stations_of
from networks import invented

RNG = np.random.default_rng(0)
COORDS = 100 * RNG.random((60, 2))
Z = ms.BrownResnick(COORDS, range=10).simulate(30, rng=1)
AREAS = 10 ** RNG.uniform(0, 2, 60)
QUICKLY = {"method": "pairwise", "neighbours": 3}


def gev(z, loc, scale, shape):
    return loc + scale * (z**shape - 1) / shape


def z_of(period):
    return -1 / np.log1p(-1 / period)


def error(values, truth, pooled):
    margins = margins_named("gev", pooled).fitted_to(stations_of(values, COORDS))
    return np.sqrt(np.mean(np.log(gev(z_of(100), *margins.coefficients.T) / truth) ** 2))


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.2])
@pytest.mark.parametrize("floor", [-np.inf, 0.5])
def test_the_bounded_scores_are_the_slopes_of_scipy_s_likelihood(shape, floor):
    values = np.array([[-0.8, 0.3, 1.0, 2.5]]).T
    is_below = values < floor
    data = scores.Standardised(values.clip(floor), values == values, is_below, values > 2)

    def loglik(move):
        law = stats.genextreme(-shape - move[2], move[0], np.exp(move[1]))
        exact = np.where(is_below, law.logcdf(floor), law.logpdf(values))
        return np.where(data.is_above, law.logsf(values), exact)

    slopes = [(loglik(step) - loglik(-step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    np.testing.assert_allclose(scores.scores_of_values(data, np.array([shape])), slopes, atol=1e-5)


def test_the_information_is_the_covariance_of_the_scores():
    shape, floor, ceiling = np.array([[0.15], [-0.3], [4.0]])
    values = stats.genextreme.ppf((np.arange(10**5)[:, None] + 0.5) / 10**5, -0.15)
    data = scores.Standardised(
        values.clip(floor, ceiling), values == values, values < floor, values > ceiling
    )
    (root,) = scores.information_root(shape, floor, ceiling)
    np.testing.assert_allclose(
        root @ root.T, np.cov(np.hstack(scores.scores_of_values(data, shape)).T), atol=0.1
    )


@pytest.mark.parametrize("sizes", [1 + COORDS[:, 0] / 200, AREAS], ids=["rain", "rivers"])
def test_pooling_takes_off_over_a_third_of_the_error(sizes):
    values, truth = sizes * gev(Z, 30, 10, 0.1), sizes * gev(z_of(100), 30, 10, 0.1)
    assert error(values, truth, pooled=True) < 2 / 3 * error(values, truth, pooled=False)


def test_pooling_does_no_harm_where_sites_have_nothing_in_common():
    rng = np.random.default_rng(3)
    margins = rng.uniform(50, 90, 60), rng.uniform(4, 20, 60), rng.uniform(-0.3, 0.4, 60)
    values, truth = gev(Z, *margins), gev(z_of(100), *margins)
    assert error(values, truth, pooled=True) < error(values, truth, pooled=False)


@settings(max_examples=4)
@given(shift=st.floats(-300, 1e4), stretch=st.floats(1e-2, 1e3))
def test_the_unit_and_its_zero_do_not_matter(shift, stretch):
    heat = gev(Z[:, :12], 30 + COORDS[:12, 0] / 20, 2, -0.2) + np.linspace(0, 4, 30)[:, None]
    first, second = (
        ms.fit_stations(values, COORDS[:12], model="brown-resnick", unbounded=True, **QUICKLY)
        for values in (heat, shift + stretch * heat)
    )
    for at in (None, COORDS[12:15]):
        levels = [one.return_levels(100, at)[["level", "low", "high"]] for one in (first, second)]
        np.testing.assert_allclose(levels[0], (levels[1] - shift) / stretch, atol=0.01)


def test_a_short_tail_holds_a_great_storm():
    values = gev(Z, 30, 2, -0.3)
    values[7, np.argsort(apart(COORDS[:1], COORDS)[0])[:5]] = 39  # the true tail ends at 36.7
    result = ms.fit_stations(values, COORDS, **QUICKLY)
    assert np.isfinite(result.return_periods(8)["period"]).all()
    assert "far out" not in " ".join(result.notes())


def test_a_trend_comes_in_by_itself_in_proportion_to_each_river():
    rising = AREAS * (gev(Z, 30, 10, 0.1) + np.linspace(-15, 0, 30)[:, None])
    result = ms.fit_stations(rising, COORDS, **QUICKLY)
    levels = result.return_levels(2)
    assert set(levels["year"]) == {30}
    errors = levels["level"] / (AREAS * gev(z_of(2), 30, 10, 0.1)) - 1
    assert abs(errors).mean() < 0.1  # without the trend, all would be 22% too low
    assert "Answers are for 30" in " ".join(result.notes())

    for ruled_out in ({"loc": "site"}, {"no_pooling": True}, {"model": "brown-resnick"}):
        named = ms.fit_stations(rising[:, :8], COORDS[:8], **QUICKLY, **ruled_out)
        assert "year" not in named.return_levels(2)
    assert "year" not in ms.fit_stations(Z[:, :8], COORDS[:8], **QUICKLY).return_levels(2)


def test_a_default_fit_with_its_trend_is_compared_with_a_named_model():
    network = invented(trend=2)
    fits = {"alike": network.fit(model="logistic"), "spatial": network.fit(model="auto")}
    with pytest.warns(UserWarning, match="alike lacks a trend"):
        table = ms.compare(fits)
    same = network.fit(model="logistic", loc="site + site*year")
    assert list(table["tic"]) == pytest.approx([fits["spatial"].tic, same.tic])


@pytest.fixture(scope="module")
def rivers():
    sites = pd.DataFrame(
        {"site": range(1, 61), "x": COORDS[:, 0], "y": COORDS[:, 1], "area": AREAS}
    )
    wetness = 1 + COORDS[:, 0] / 100
    values = pd.DataFrame(AREAS * wetness * gev(Z, 30, 10, 0.1), columns=sites["site"])
    maxima = values.iloc[:, :40].assign(year=range(1981, 2011))
    result = ms.fit_stations(maxima, sites[:40], loc="site", **QUICKLY)
    return result, sites, AREAS * wetness * gev(z_of(10), 30, 10, 0.1)


def test_ungauged_rivers_are_covered_and_their_areas_narrow_that(rivers):
    result, sites, truth = rivers
    by_area, by_place = (result.return_levels(10, at) for at in (sites[40:], sites.iloc[40:, :3]))
    for levels in (by_area, by_place):
        assert ((levels["low"] < truth[40:]) & (truth[40:] < levels["high"])).mean() >= 0.9
    np.testing.assert_allclose(by_area["level"], truth[40:], rtol=0.2)
    assert (by_area["high"] / by_area["low"]).max() < 2 < (by_place["high"] / by_place["low"]).min()


def test_a_place_at_a_station_is_that_station(rivers):
    result, sites, _ = rivers
    pd.testing.assert_frame_equal(result.return_levels(50, sites[:40]), result.return_levels(50))
    draws = result.predict(1990, sites[:3], draws=5, rng=1)
    np.testing.assert_allclose(draws, np.tile(result.findings.stations.values[9, :3], (5, 1)))


def test_an_area_that_cannot_be_right_is_named(rivers):
    result, sites, _ = rivers
    with pytest.raises(ms.InputError, match="area = "):
        result.return_levels(10, sites.assign(area=1e6 * sites["area"]))
    with pytest.raises(ms.InputError, match="area is 0 at a place"):
        result.return_levels(10, sites.assign(area=0))
    with pytest.warns(UserWarning, match="area is missing at some places"):
        result.return_levels(10, sites.assign(area=sites["area"].shift()))


@pytest.mark.parametrize(
    "options",
    [{"margins": "lmoments"}, {"shape": "0"}, {"loc": "x"}, {"scale": "1"}, {"scaling": "year"}],
    ids=str,
)
def test_any_gev_gives_a_map(options):
    network = invented(sites=10)
    levels = network.fit(**options).return_levels(10, at=np.array([[50, 50], [20, 80]]))
    assert list(levels["level"]) == pytest.approx([network.gev.isf(0.1)] * 2, rel=0.12)
    assert (levels["low"] < levels["level"]).all() and (levels["level"] < levels["high"]).all()


def test_the_command_writes_the_levels_of_the_call(rivers, tmp_path, capsys):
    result, sites, _ = rivers
    result.save(tmp_path / "fit.json")
    sites[40:].to_csv(tmp_path / "places.csv", index=False)
    asked = ["--period", "10", "500", "--confidence", "0.9"]
    assert main(["levels", str(tmp_path), *asked, "--at", str(tmp_path / "places.csv")]) == 0
    assert "with 90% intervals" in capsys.readouterr().out

    columns = ["period", "level", "low", "high"]
    expected = result.return_levels([10, 500], sites[40:], confidence=0.9)[columns]
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "levels/return_levels.csv")[columns], expected
    )
    assert (tmp_path / "levels/return_levels.png").exists()


def test_simulated_fields_have_their_covariance():
    field = Field(np.array([5.0, 50.0]), np.array([1.0, 2.0]), 0.5)
    values = field.simulate(COORDS[:15], 20_000, np.random.default_rng(1))
    expected = field.covariance(apart(COORDS[:15], COORDS[:15]))
    assert abs(np.cov(values.T) - expected).mean() < 0.05 * expected.max()


def test_each_site_of_a_large_network_is_pooled_once_with_far_ones():
    positions = np.argwhere(np.ones((70, 70))).astype(float)
    found = patches(positions)
    cores = np.concatenate([sites[:count] for sites, count in found])
    assert np.array_equal(np.sort(cores), np.arange(len(positions)))
    assert all(len(sites) < 160 and np.ptp(positions[sites]) > 50 for sites, _ in found)


@pytest.mark.slow
def test_a_large_network_is_pooled():
    coords = np.argwhere(np.ones((35, 35))).astype(float)
    sizes = 1 + coords[:, 0] / 35
    values = sizes * gev(ms.Logistic(len(coords), 1).simulate(20, rng=1), 30, 10, 0.1)
    margins = margins_named("gev", pooled=True).fitted_to(stations_of(values, coords))
    levels = gev(z_of(100), *margins.coefficients.T)
    assert np.std(np.log(levels / sizes)) < 0.04
    assert np.mean(levels / sizes) == pytest.approx(gev(z_of(100), 30, 10, 0.1), rel=0.04)

"""Longitudes in either convention, and places or values that lie far from the data."""

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import maxstable as ms
from maxstable.cli import main
from maxstable.stations import geometry
from networks import invented
from plain import ROOT

NETWORK = invented(sites=6, years=30, trend=0.5)
SURFACE = {"scale": "1", "shape": "1", "method": "pairwise"}
EAST = (NETWORK.sites["x"] - 50) / 30


def signed(lon):
    return (lon + 180) % 360 - 180


def fitted_at(lon):
    sites = pd.DataFrame(
        {"site": NETWORK.sites["site"], "lon": lon, "lat": NETWORK.sites["y"] / 50}
    )
    return ms.fit_stations(NETWORK.maxima, sites, loc="lon", **SURFACE)


@given(st.floats(-180, 180), st.lists(st.floats(-80, 80), min_size=2, max_size=8), st.booleans())
def test_a_network_s_branch_keeps_its_differences(middle, offsets, is_signed):
    lon = middle + np.array(offsets)
    on_the_branch = geometry.on_one_branch(signed(lon) if is_signed else lon % 360)
    np.testing.assert_allclose(np.diff(on_the_branch), np.diff(lon), atol=1e-9)


def test_a_global_grid_keeps_its_longitudes():
    for lon in (np.arange(0, 360, 2.5), np.arange(-179.95, 180, 0.1, dtype=np.float32)):
        assert np.array_equal(geometry.on_one_branch(lon), lon)


@pytest.mark.parametrize("middle", [0, 180, 355])
@pytest.mark.parametrize("written", [signed, lambda lon: lon % 360])
def test_a_place_has_one_level_however_it_is_written(middle, written, tmp_path):
    expected = fitted_at(20 + EAST).return_levels(100, pd.DataFrame({"lon": [19.5], "lat": [1]}))
    fitted_at(written(middle + EAST)).save(tmp_path / "fit.json")
    both_ways = pd.DataFrame({"lon": [signed(middle - 0.5), (middle - 0.5) % 360], "lat": 1})
    levels = ms.load(tmp_path / "fit.json").return_levels(100, at=both_ways)
    np.testing.assert_allclose(levels["level"], expected["level"].iloc[0], rtol=1e-6)


def test_output_keeps_the_user_s_convention_on_a_narrow_map(tmp_path):
    result = fitted_at(EAST % 360)
    assert np.ptp(result.plot("map").axes[0].get_xlim()) < 10
    result.save(tmp_path / "fit.json")
    assert main(["predict", str(tmp_path), "--year", "1970", "--grid", "3", "--draws", "4"]) == 0
    lon = pd.read_csv(tmp_path / "prediction-1970/prediction.csv")["lon"]
    np.testing.assert_allclose(lon[[0, 2]], [EAST.min() + 360, EAST.max()])
    assert main(["simulate", "--fit", str(tmp_path), "--out", str(tmp_path / "new")]) == 0
    np.testing.assert_allclose(pd.read_csv(tmp_path / "new/sites.csv")["lon"], EAST % 360)


def test_files_in_two_conventions_are_joined(tmp_path):
    values = NETWORK.maxima.to_numpy().reshape(30, 2, 3)
    for half, lon in enumerate(([-0.3, -0.1, 0.1], np.float32([359.7, 359.9, 0.1]))):
        rows = slice(15 * half, 15 * half + 15)
        axes = {"year": NETWORK.maxima.index[rows], "lat": [50.0, 50.2], "lon": lon}
        xarray.DataArray(values[rows], axes, name="pr").to_netcdf(tmp_path / f"{half}.nc")
    result = ms.fit_stations(tmp_path, method="pairwise")
    assert list(result.margins["years"]) == [30] * 6


def test_a_stored_fit_across_greenwich_keeps_its_answers_and_is_doubted():
    result = ms.load(ROOT / "tests/release/ee3f0f4/fits/across-greenwich.json")
    places = result.findings.stations.places
    elsewhere = result.return_levels(10, places.assign(lon=signed(places["lon"])))
    np.testing.assert_allclose(elsewhere["level"], result.return_levels(10)["level"])
    assert "jump of 360°" in " ".join(result.notes())


@pytest.fixture(scope="module")
def surface():
    sites = NETWORK.sites.assign(
        x=NETWORK.sites["x"] + 600, elevation=[300, 900, 450, 500, 700, 380]
    )
    return ms.fit_stations(NETWORK.maxima, sites, loc="x + elevation + year", **SURFACE)


@pytest.mark.parametrize(
    ("place", "year", "words"),
    [
        ({"x": 2600}, None, "stations, which span x 6"),
        ({"x": 50, "y": 650}, None, "Are x and y swapped"),
        ({"x": 650_000, "y": 50_000}, None, "divided by 1,000"),
        ({"elevation": 50_000}, None, "data's 300 to 900"),
        ({"elevation": 2500}, None, "feet to metres"),
        ({}, 20_000, "data's 1961 to 1990"),
    ],
)
def test_what_lies_far_out_is_refused_beside_a_sound_place(surface, place, year, words):
    sound = {"x": 650, "y": 50, "elevation": 500}
    with pytest.raises(ms.InputError, match=words):
        surface.return_levels(100, pd.DataFrame([sound, sound | place]), year)


def test_a_climate_somewhat_beyond_the_record_is_answered(surface):
    with pytest.warns(UserWarning, match="far outside"):
        assert surface.return_levels(100, year=2100)["level"].notna().all()


def test_a_trend_is_not_followed_below_zero():
    falling = invented(sites=4, years=30, trend=-6).fit(loc="site + year")
    with pytest.raises(ms.InputError, match="all above zero"), pytest.warns(UserWarning):
        falling.return_levels(100, year=2050)

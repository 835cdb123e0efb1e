"""No answer leaves what the quantity can be."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import maxstable as ms
from maxstable.stations.data import Stations, Support
from networks import invented
from plain import ROOT

NETWORK = invented(sites=5, years=30)
SURFACE = {"loc": "x", "scale": "1", "shape": "1"}
WEIBULL = stats.weibull_min(1.5, scale=4)


def low_flows(years):
    """Weibull minima, whose lower bound is zero."""
    z = NETWORK.model.simulate(years, rng=1)
    return pd.DataFrame(WEIBULL.isf(np.exp(-1 / z)), columns=NETWORK.maxima.columns)


def fitted(values, **options):
    return ms.fit_stations(values, NETWORK.sites, method="pairwise", **options)


def test_low_flows_of_a_long_record_are_weibull_s_quantiles():
    result = fitted(low_flows(3000), minima=True, loc="1", scale="1", shape="1")
    levels = result.return_levels([10, 100]).head(2)
    assert list(levels["level"]) == pytest.approx(WEIBULL.ppf([0.1, 0.01]), rel=0.15)
    chance = result.probability(["R1"], level=WEIBULL.ppf(0.05))
    assert chance.low < 0.05 < chance.high


@pytest.mark.parametrize("options", [{}, {"margins": "lmoments"}, {"shape": "1"}, SURFACE])
def test_every_answer_about_low_flows_is_above_zero(options):
    result = fitted(low_flows(30), minima=True, **options)
    assert (result.return_levels([2, 100])[["level", "low", "high"]] > 0).all(axis=None)
    assert (result.simulate(2000, rng=1) > 0).all(axis=None)
    assert result.probability(["R1"], level=-1).value == 0
    assert "--unbounded" in " ".join(result.notes())
    if result.findings.marginal.is_surface:
        assert (result.predict(3, [[50, 50]], rng=1) > 0).all(axis=None)


def test_a_river_that_once_ran_dry_has_levels_of_zero_and_none_below():
    flows = low_flows(30)
    flows.iloc[3, 0] = 0.0
    result = fitted(flows, minima=True)
    assert result.return_levels(1e4)["level"].min() == 0
    assert 5 < result.return_periods(4)["period"].iloc[0] < 500


def test_a_scaling_of_low_flows_is_their_change_in_logs():
    flows = low_flows(400).set_axis(range(1601, 2001))
    flows = flows.mul(np.exp(-0.005 * np.arange(400)), axis=0)
    result = fitted(flows, minima=True, scaling="year", shape="1")
    error = result.margin_std_errors["scaling_year"]
    assert result.margin_params["scaling_year"] == pytest.approx(-0.005, abs=3 * error)
    assert error < 5e-4


def test_an_unbounded_quantity_gives_the_same_answer_wherever_its_zero_is():
    warm = low_flows(30)
    celsius = fitted(warm, minima=True, unbounded=True).return_levels(100)["level"]
    for shift in (-20, 273.15):
        levels = fitted(warm + shift, minima=True).return_levels(100)["level"]
        np.testing.assert_allclose(levels - shift, celsius, atol=1e-3)


def test_positive_maxima_are_never_simulated_below_zero():
    near_zero = NETWORK.maxima - NETWORK.maxima.min() + 0.1
    result = fitted(near_zero)
    assert result.simulate(2000, rng=1).min(axis=None) == 0
    assert result.return_levels(1.001)["low"].min() == 0
    assert "--unbounded" in " ".join(result.notes())
    assert fitted(near_zero, unbounded=True).simulate(2000, rng=1).min(axis=None) < 0


def test_low_flows_that_an_earlier_release_stored_stop_at_zero():
    result = ms.load(ROOT / "tests/release/ee3f0f4/fits/low-flow.json")
    assert result.return_levels(1e6)["low"].min() == 0
    assert "fit again" in " ".join(result.notes())


@given(st.lists(st.floats(1e-3, 1e6), min_size=2, max_size=6), st.booleans())
def test_the_way_to_logs_and_back(values, has_zero):
    column = -np.array([*values, *[0.0] * has_zero])[:, None]
    years = list(range(len(column)))
    stations = Stations(["A"], years, column, None, None, [], minima=True, support=Support.LOGGED)
    np.testing.assert_allclose(stations.as_recorded(stations.modelled), column, rtol=1e-12)

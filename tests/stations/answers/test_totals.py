"""Totals, against closed forms, other answers and plain simulation."""

import dataclasses
import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import maxstable as ms
from maxstable.stations.answers.totals.curve import Curve
from networks import invented

NETWORK = invented(sites=6, trend=0.5)
PERIODS = np.array([2, 10, 200, 1000])


@functools.cache
def fitted():
    return NETWORK.fit(loc="site + year")


def with_the_model(model, **options):
    """The fit's margins with another dependence, and no draws of that."""
    result = NETWORK.fit(**options) if options else fitted()
    findings = dataclasses.replace(
        result.findings,
        fit=dataclasses.replace(result.fit, model=model),
        draws=result.findings.draws._replace(params=[]),
    )
    return ms.StationFit(dataclasses.replace(result.diagnosis, findings=findings))


def site_levels(result, periods):
    return result.return_levels(periods).pivot(index="period", columns="site", values="level")


def test_a_total_of_one_site_is_its_level():
    own = fitted().return_levels([2, 200, 1e6], sites=["R3"], year=1990)
    total = fitted().total({"R3": 2}).return_levels([2, 200, 1e6], year=1990)
    assert list(total.columns) == ["period", "level", "low", "high"]
    np.testing.assert_allclose(total.iloc[:, 1:], 2 * own[["level", "low", "high"]], rtol=1e-4)


def test_a_total_of_one_other_place_is_its_level():
    town = pd.DataFrame({"site": ["town"], "x": [40.0], "y": [50.0]})
    level = fitted().return_levels(100, at=town)["level"][0]
    for total in fitted().total(at=town), fitted().total(town.assign(weight=1)):
        assert total.return_levels(100)["level"][0] == pytest.approx(level, rel=1e-4)


def test_under_complete_dependence_the_levels_add_up():
    result = with_the_model(ms.BrownResnick(NETWORK.model.coords, range=1e11))
    weights = pd.Series([1.0, 2, 3, 4, 5, 6], result.sites)
    levels = result.total(weights).return_levels(PERIODS)
    np.testing.assert_allclose(levels["level"], site_levels(result, PERIODS) @ weights, rtol=0.005)
    assert levels["low"].isna().all()


def test_independent_exponential_damages_sum_to_a_gamma_variable():
    result = with_the_model(ms.Logistic(6, theta=1), margins="frechet")
    total = result.total(dict.fromkeys(result.sites, 1), lambda z: -np.log(-np.expm1(-1 / z)))
    levels = total.return_levels(PERIODS)["level"]
    np.testing.assert_allclose(levels, stats.gamma(6).isf(1 / PERIODS), rtol=0.025)
    assert total.mean().value == pytest.approx(6, rel=1e-4)
    assert result.total().mean().value == np.inf


@pytest.mark.parametrize("at_least", [1, 3, 6])
def test_an_indicator_gives_the_chances_of_risk(at_least):
    result = fitted()
    total = result.total(dict.fromkeys(result.sites, 1), lambda flows: flows > 450)
    event = {"level": 450, "at_least": at_least}
    chance = total.probability(level=at_least - 1)
    assert chance.value == pytest.approx(result.probability(**event).value, rel=0.06)
    assert chance[1:] == pytest.approx(result.probability(**event)[1:], rel=0.3)

    against = {"against": {"year": 1961}}
    ratio = total.probability_ratio(level=at_least - 0.5, **against)
    of_risk = result.probability_ratio(**event, **against)
    assert ratio.value == pytest.approx(of_risk.value, rel=0.06)
    assert ratio[1:] == pytest.approx(of_risk[1:], rel=0.3)


def test_the_mean_is_that_of_the_gev():
    loc, scale, shape = fitted().margins[["loc", "scale", "shape"]].T.to_numpy()
    means = loc + scale * (special.gamma(1 - shape) - 1) / shape
    mean = fitted().total().mean()
    assert mean.value == pytest.approx(means.mean(), rel=1e-5)
    assert mean.low < mean.value < mean.high


def test_levels_and_shares_are_those_of_plain_years_at_stations_and_elsewhere():
    result = fitted()
    places = pd.DataFrame({"site": ["town", "dam"], "x": [40.0, 10], "y": [50.0, 80]})
    weights = pd.Series({"R1": 1.0, "R4": 3, "town": 2, "dam": 5})
    total = result.total(weights, {250: 0, 400: 0.1, 900: 1}, at=places)

    years = result.simulate(400_000, rng=1, sites=["R1", "R4"], at=places)
    losses = years.apply(np.interp, xp=[250, 400, 900], fp=[0, 0.1, 1]) * weights
    sums = losses.sum(axis=1)
    levels = total.return_levels([10, 200])["level"]
    np.testing.assert_allclose(levels, sums.quantile([0.9, 0.995]), rtol=0.04)
    near = losses[sums.between(*sums.quantile([0.99, 0.9975]))].sum()
    np.testing.assert_allclose(total.shares()[near.index], near / near.sum(), atol=0.02)


@pytest.mark.slow
def test_the_numerical_error_is_the_spread_over_seeds():
    totals = [fitted().total(damage={300: 0, 900: 1}, rng=seed) for seed in range(12)]
    levels = [total._in(fitted().findings.climate()).estimate.levels(1 / 200) for total in totals]
    reported = np.mean([total.numerical_error(200) for total in totals])
    assert 0.5 < np.std(levels, ddof=1) / np.mean(levels) / reported < 1.8
    assert reported < 0.01


@pytest.mark.slow
def test_the_interval_is_that_of_each_draw_s_own_simulation():
    result = invented(sites=12, years=30, range=15.0).fit(model="auto", method="auto")
    total = result.total(damage={300: 0, 900: 1})
    locations = total.portfolio.locations
    values = total._in(result.findings.climate())._values
    levels = []
    for draw, model in enumerate(locations.drawn_models):
        z, _ = model.quick_years(np.random.default_rng(draw))(20_000)
        levels.append(np.quantile(total.portfolio.totals(values, np.log(z), draw), 0.98))
    _, _, low, high = total.return_levels(50).iloc[0]
    assert [low, high] == pytest.approx(np.sort(levels)[[4, -5]], rel=0.08)


def test_a_warmer_climate_shifts_the_total_by_its_trend():
    total = fitted().total()
    now, then = (total.return_levels(PERIODS, year=year)["level"] for year in (2020, 1970))
    np.testing.assert_allclose(now - then, 50 * fitted().margin_params["loc_year"], rtol=1e-3)
    assert total.probability_ratio(period=100, against={"year": 2020}) == (1, 1, 1)


def test_the_rare_totals_of_minima_are_low_unless_they_are_damages():
    result = ms.fit_stations(
        -NETWORK.maxima, NETWORK.sites, minima=True, model="brown-resnick", method="pairwise"
    )
    own = result.return_levels(100, sites=["R2"]).iloc[0]
    _, level, low, high = result.total(sites=["R2"]).return_levels(100).iloc[0]
    assert [level, low, high] == pytest.approx(list(own[["level", "low", "high"]]), rel=1e-4)
    assert result.total(sites=["R2"]).probability(level).value == pytest.approx(0.01, rel=0.01)
    assert result.total(damage=np.negative).return_levels(100)["level"][0] == pytest.approx(
        -result.total().return_levels(100)["level"][0]
    )


def test_the_observed_years_are_the_record_s():
    network = invented(sites=5, missing=0.1)
    observed = network.fit(loc="site").total().observed()
    whole = network.maxima.dropna()
    np.testing.assert_allclose(observed[whole.index], whole.mean(axis=1), rtol=1e-6)
    assert len(whole) < len(observed)


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=200), st.integers(0, 99))
def test_a_curve_s_levels_fall_as_their_chances_rise(totals, seed):
    chances = np.random.default_rng(seed).dirichlet(np.ones(len(totals)))
    curve = Curve.of(np.array(totals), chances)
    assert (np.diff(curve.levels(np.linspace(0.001, 0.999, 50))) <= 1e-6).all()
    assert curve.chance(np.array([min(totals) - 1, max(totals)])) == pytest.approx([1, 0])


WEIGHTS = {
    "plain": "site,weight\nR1,1500\nR3,2.5\n",
    "semicolons": "\ufeffStation;Sum insured\r\nr3;2,5\r\nR1;1500\r\n",
    "no header": "R1,1500\nR3,2.5\n",
    "from R": '"","site","cost"\n"1","R1",1500\n"2","R3",2.5\n',
    "several at a site": "asset,site,weight\nmill,R1,1000\nfarm,R3,2.5\nbarn,R1,500\nhut,R2,0\n",
    "thousands": 'site,value\nR1,"1,500.0"\nR3,2.5\n',
    "with coordinates": NETWORK.sites.iloc[[0, 2]].round(1).assign(cost=[1500, 2.5]).to_csv(),
}


@pytest.mark.parametrize("text", WEIGHTS.values(), ids=WEIGHTS)
def test_weights_as_they_are_saved(tmp_path, text):
    (tmp_path / "w.csv").write_text(text)
    total = fitted().total(tmp_path / "w.csv")
    assert (total.sites, list(total.portfolio.weights)) == (["R1", "R3"], [1500, 2.5])


def test_assets_at_one_place_add_up_and_a_row_without_coordinates_is_a_station(tmp_path):
    (tmp_path / "w.csv").write_text("name,x,y,weight\nmill,5,6,1\nR2,,,2\nbarn,5,6,4\nR1,50,50,8\n")
    total = fitted().total(tmp_path / "w.csv")
    assert (total.sites, list(total.portfolio.weights)) == (["R2", "mill", "R1"], [2, 5, 8])
    assert list(total.portfolio.locations.coords[2]) == [50, 50]


@pytest.mark.parametrize(
    "damage",
    [
        {200: 0, 400: 1},
        [(200, 0), (300, 0.5), (400, 1)],
        ([200, 300, 400], [0, 0.5, 1]),
        pd.Series([0, 1], [200, 400]),
        pd.DataFrame({"damage": [0, 1], "flow": [200, 400]}),
        pd.DataFrame({"ratio": [0, 1]}, pd.Index([200, 400], name="flow")),
    ],
)
def test_a_damage_table_is_linear_and_then_constant(damage):
    damages = fitted().total(damage=damage).portfolio.damages(np.array([[0, 250, 900.0]]))
    assert damages.tolist() == [[0, 0.25, 1]]


def test_a_damage_table_may_have_facts_above_it_and_units_below_its_header(tmp_path):
    (tmp_path / "d.csv").write_text("source,ours\nflow,damage\n-,-\n200,0\n300,0.5\n400,1\n")
    assert fitted().total(damage=tmp_path / "d.csv").portfolio.damages(np.array(250.0)) == 0.25


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("weights", "site,weight\nR1,1\nR9,2\n", r"row 3, column 1 \(site\): 'R9' is no site"),
        ("weights", "site,weight\nR1,1\nR2,lots\n", "row 3, column 2.*'lots' is not a number"),
        ("weights", "site,weight\nR1,1\nR2,\n", "row 3, column 2.*there is no number"),
        ("weights", "site,weight\nR1,lots\nR2,2\n", "row 2: the weight of 'R1' is not a number"),
        ("weights", "asset,cost\nR1,lots\nR2,2\n", "row 2: the weight of 'R1' is not a number"),
        ("damage", "flow,damage\nlow,none\n1,0\n2,1\n3,1\n", "row 2: .* is not a number"),
        ("weights", "site,weight\nR1,0\nR2,0\n", "no weight other than 0"),
        ("weights", "site,area,cost\nR1,1,2\nR2,2,3\n", "head the column of the weights"),
        ("weights", "x,y,weight\n1,2,3\n5e6,2,3\n", "'row 3', at 5000000, 2, lies far outside"),
        ("damage", "flow,damage\n100,0\n300,1\n200,0.5\n", "row 4.*200 comes after 300"),
        ("damage", "flow,damage\n100,0\n300,all\n", "row 3.*'all' is not a number"),
        ("damage", "flow,damage\n,0\n1,0\n2,1\n3,1\n", "row 2: '' is not a number"),
        ("damage", "flow,house,farm\n100,0,0\n300,1,1\n", "two columns of numbers"),
    ],
)
def test_a_faulty_table_s_row_is_named(tmp_path, role, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ms.InputError, match=message):
        fitted().total(**{role: tmp_path / "t.csv"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"R1": np.nan}}, "no number"),
        ({"weights": {"R0": 1}}, "'R0' is no site"),
        ({"weights": [1, 2]}, "by name"),
        ({"weights": {"R1": 1}, "sites": ["R1"]}, "either weights or sites"),
        ({"damage": np.sum}, "the shape that it is given"),
        ({"damage": lambda flows: np.where(flows > 500, np.nan, 0)}, "damage gives nan"),
    ],
)
def test_faulty_arguments(arguments, message):
    with pytest.raises(ms.InputError, match=message):
        fitted().total(**arguments).return_levels(10)


def test_ranks_have_no_tail_to_sum():
    with pytest.raises(ms.InputError, match="--margins gev"):
        NETWORK.fit(margins="rank").total()

"""Chances, their ratios and return periods, against simulation and SciPy's GEV."""

import json
import math
import shlex

import numpy as np
import pytest
from scipy import stats

import maxstable as ms
from maxstable.cli import main
from maxstable.models.events import Event, exact, sampled
from networks import invented


@pytest.fixture(scope="module")
def result():
    return invented(sites=6, trend=1.0).fit(loc="site + year")


def gev_of(result, site, years_ago=0):
    loc, scale, shape = result.margins.loc[site, ["loc", "scale", "shape"]]
    return stats.genextreme(-shape, loc - years_ago * result.margin_params["loc_year"], scale)


def test_levels_counts_and_conditions_against_simulated_years(result):
    levels = {"R1": 300, "R2": 350, "R3": 280, "R4": 320}
    passed = result.simulate(100_000, rng=1, year=1990)[list(levels)] > list(levels.values())
    two_of_three = passed[["R1", "R2", "R3"]].sum(axis=1) >= 2

    event = {"sites": ["R1", "R2", "R3"], "level": levels, "at_least": 2, "year": 1990}
    chance = result.probability(**event)
    assert chance.value == pytest.approx(two_of_three.mean(), rel=0.04)
    assert chance.low < chance.value < chance.high
    given = result.probability(**event, given=["R4"])
    assert given.value == pytest.approx(two_of_three[passed["R4"]].mean(), rel=0.04)


@pytest.mark.parametrize(("at_least", "required"), [(1, 1), (2, 2), (3, 1)])
def test_sampled_storms_agree_with_the_exact_sum_where_sites_are_required(at_least, required):
    model = ms.Logistic(6, 0.8)
    event = Event(list(range(6)), np.array([0.1, 0.02, 0.3, 0.05, 0.01, 0.2]), at_least, required)
    expected = exact.chance(model, event, 1.0).value
    assert sampled.chance(model, event, 0.3, 1e-6).value == pytest.approx(expected, rel=0.03)


def test_the_intervals_of_a_level_and_of_its_chance_agree(result):
    level = result.return_levels(50).iloc[0]
    assert result.probability("R1", level=level["level"]).value == pytest.approx(1 / 50)
    assert result.probability("R1", level=level["high"]).high == pytest.approx(1 / 50, rel=0.15)
    assert result.probability("R1", level=level["low"]).low == pytest.approx(1 / 50, rel=0.15)


def test_a_return_period_is_that_of_its_year_s_climate(result):
    row = result.return_periods(1970).iloc[1]
    assert row["period"] == pytest.approx(1 / gev_of(result, "R2", 50).sf(row["value"]))
    assert row["low"] < row["period"] < row["high"]


def test_a_ratio_at_a_period_takes_the_other_climate_s_level(result):
    ratio = result.probability_ratio("R1", period=20, against={"year": 1961})
    level = gev_of(result, "R1", 59).isf(1 / 20)
    assert ratio.value == pytest.approx(20 * gev_of(result, "R1").sf(level))
    assert 1 < ratio.low < ratio.value < ratio.high


def test_a_ratio_is_infinite_beyond_a_bounded_tail():
    network = invented(sites=3)
    heat = -100 / network.maxima + 0.01 * np.arange(60)[:, None]
    result = network._replace(maxima=heat).fit(loc="site + year", shape="1")
    level = gev_of(result, "R1", 59).support()[1] + 0.1
    ratio = result.probability_ratio("R1", level=level, against={"year": 1961})
    assert (ratio.value, ratio.high) == (math.inf, math.inf)
    assert ratio.low > 1


def test_the_commands_answer_as_the_library_does(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result.save("fit.json")
    question = "risk fit.json --level 350 --sites R1 R2 R3 --at-least 2 --against year=1961"
    assert main(shlex.split(question)) == 0
    assert "times as likely in 2020 as in 1961" in " ".join(capsys.readouterr().out.split())

    assert main(shlex.split("event fit.json --year 1999 --json")) == 0
    network = json.loads(capsys.readouterr().out)["network"]
    passed = int((result.return_periods(1999)["period"] > 2).sum())
    assert [row["period"] for row in network] == [2, 10, 50, 100]
    assert network[0]["passed"] == passed
    assert (tmp_path / "event-1999" / "return_periods.png").exists()

"""Networks and records so small or so tight that the usual arithmetic is at its limits."""

import numpy as np
import pytest

import maxstable as ms
from maxstable.stations.page.report import write_fit_page
from networks import invented


@pytest.mark.parametrize("method", ["pairwise", "vecchia", "auto"])
def test_a_fit_of_two_sites_prints(method):
    assert "One distance cannot tell" in str(invented(sites=2).fit(method=method))


@pytest.mark.parametrize("method", ["pairwise", "vecchia"])
def test_a_nugget_of_zero_has_an_interval_where_sites_all_but_touch(method):
    coords = np.array([[0, 0], [3e-3, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.4]])
    z = ms.BrownResnick(coords, range=1, smooth=1.5).simulate(200, rng=1)
    result = ms.fit_stations(z, coords, margins="frechet", nugget=True, method=method)
    assert result.params["nugget"] < 1e-4
    assert result.std_errors["range"] == pytest.approx(0.1, abs=0.08)


@pytest.mark.parametrize("method", ["pairwise", "auto"])
@pytest.mark.slow
def test_every_question_is_answered_for_two_gauges_at_one_place(method, tmp_path):
    network = invented(sites=7, years=30, nugget=0.2)
    network.sites.loc[1, ["x", "y"]] = network.sites.loc[0, ["x", "y"]]
    result = network.fit(method=method, nugget=True)
    twins = ["R1", "R2"]
    both = result.probability(twins, 10, at_least=2)
    assert 0.01 < both.low < both.value < both.high <= 0.1
    assert result.probability(["R1"], 10, given=["R2"]).value == pytest.approx(10 * both.value)
    assert result.probability(twins, level=250).value < 1

    simulated = result.simulate(4000, rng=1, sites=twins)
    are_high = simulated > simulated.quantile(0.9)
    assert are_high.all(axis=1).mean() == pytest.approx(both.value, abs=0.015)
    assert result.predict(1970, network.sites.head(2), draws=4, rng=1).notna().all(axis=None)
    write_fit_page(result.diagnosis, tmp_path / "page.html")


def test_a_nugget_s_roughest_interval_ends_at_the_search_s_bound():
    *_, nugget = ms.BrownResnick(np.eye(2), nugget=0.0).parameters
    assert nugget.interval(0.0, 25.0, 25.0) == (0, 100)

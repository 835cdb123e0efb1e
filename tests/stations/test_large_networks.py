"""Beyond 1,000 sites, nothing takes all sites together."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.cli import main
from maxstable.stations.data import Stations
from maxstable.stations.margins.kinds import margins_named
from maxstable.stations.page.report import write_fit_page

TILE = ms.BrownResnick(np.argwhere(np.ones((6, 6))), range=3, smooth=1)
YEARS = 24


def tiles(count):
    """Independent copies of a small grid, far apart."""
    z = TILE.simulate(YEARS * count, rng=1).reshape(YEARS, -1)
    coords = np.vstack([TILE.coords + np.array([50 * k, 0]) for k in range(count)])
    return z, coords


@pytest.fixture(scope="module")
def result():
    z, coords = tiles(29)
    return ms.fit_stations(100 * z**0.1 - 70, coords, loc="1", scale="1", shape="1")


def test_auto_is_vecchia_s_and_finds_the_truth(result):
    assert (result.fit.method, result.pairwise.neighbours) == ("vecchia", 5)
    assert result.converged
    for name, true in TILE.params.items():
        assert result.params[name] == pytest.approx(true, abs=3 * result.std_errors[name])
        assert result.std_errors[name] < 0.12 * true


def test_a_fit_holds_no_table_of_all_pairs():
    z, coords = tiles(170)
    tracemalloc.start()
    ms.fit(ms.BrownResnick(coords), z[:8], "auto", neighbours=1, std_errors=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * len(coords) ** 2 / 2


def test_questions_are_for_chosen_sites(result, tmp_path, capsys):
    pair = result.model.among([0, 1])
    assert result.exceedance_probability(["1", "2"], 10) == pytest.approx(
        -np.expm1(-pair.exponent(np.full(2, -1 / np.log(0.9)))[0])
    )
    years = result.simulate(2000, rng=1, sites=["1", "2", "900"])
    correlations = years.corr("spearman")["1"]
    assert correlations["2"] > 0.5 > 0.1 > abs(correlations["900"])

    with pytest.warns(UserWarning, match="nearest stations"):
        draws = result.predict(3, pd.DataFrame({"x": [0, 2.5], "y": [0, 2.5]}), draws=4, rng=1)
    assert list(draws.iloc[:, 0]) == pytest.approx([result.findings.stations.values[2, 0]] * 4)

    result.save(path := str(tmp_path / "fit.json"))
    simulate = ["simulate", "--fit", path, "--out", str(tmp_path)]
    for command, advice in (
        (["risk", path], "--sites"),
        (simulate, "--sites"),
        (["predict", path, "--year", "3", "--grid", "30"], "--at"),
    ):
        assert main(command) == 2
        assert advice in capsys.readouterr().err
    assert main([*simulate, "--only", "7"]) == 0


def test_the_page_has_maps_in_place_of_the_table(result, tmp_path):
    write_fit_page(result.diagnosis, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "Map of the shape" in page
    assert page.count("<tr") < 30


def test_margins_in_pieces_are_those_of_each_site_alone():
    values = 100 * ms.Logistic(1100, 1).simulate(30, rng=1) ** 0.1 - 70

    def coefficients(sites):
        some = values[:, sites]
        stations = Stations(
            list(map(str, range(some.shape[1]))), [*range(30)], some, None, None, []
        )
        return margins_named("gev").fitted_to(stations).coefficients

    np.testing.assert_allclose(
        coefficients(slice(None))[980:], coefficients(slice(980, None)), atol=1e-3
    )


def test_methods_that_take_all_sites_together_are_refused():
    z, coords = tiles(29)
    with pytest.raises(ms.InputError, match="Beyond 1,000"):
        ms.fit_stations(z, coords, method="sem", margins="frechet")


@pytest.mark.slow
def test_many_sites_without_places_are_pooled_and_drawn():
    values = 100 * ms.Logistic(420, 0.7).simulate(20, rng=1) ** 0.1 - 70
    result = ms.fit_stations(values, model="logistic", method="mle")
    levels = result.return_levels(10)
    assert result.intervals["theta"][0] < 0.7 < result.intervals["theta"][1]
    assert levels["level"].std() < 0.03 * levels["level"].mean()

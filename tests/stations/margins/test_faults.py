"""Faulty records are named, and stay at their own sites."""

import dataclasses
import re

import numpy as np
import pytest

from maxstable.stations.margins import faults
from maxstable.studies.station_fits import stations_of
from networks import invented

NETWORK = invented(sites=10, years=40)
R1 = NETWORK.maxima["R1"]
CEILING = round(R1.quantile(0.8))
FAULTY = {
    "R1 has [0-9.]+ in 1970": R1.mask(R1.index == 1970, 100 * R1),
    "R1 has [0-9.]+ in 1975": R1.mask(R1.index == 1975, 10 * R1),
    f"R1 has 8 values tied at {CEILING}": R1.clip(upper=CEILING),
    "R1's values are .* as large from 1981 on": R1.mask(R1.index > 1980, R1 / 25.4),
    "R1's values are .* as large from 1995 on": R1.mask(R1.index > 1994, R1 * 2.54),
}


@pytest.fixture(scope="module")
def sound():
    return NETWORK.fit(loc="site").return_levels(100).set_index("site")


@pytest.mark.parametrize("words", FAULTY)
def test_a_fault_is_named_and_leaves_the_neighbours_alone(words, sound):
    result = NETWORK._replace(maxima=NETWORK.maxima.assign(R1=FAULTY[words])).fit(loc="site")
    assert re.search(words, " ".join(result.notes()))
    levels = result.return_levels(100).set_index("site")
    np.testing.assert_allclose(levels["level"][1:], sound["level"][1:], rtol=0.04)
    if "large" not in words:
        assert levels.loc["R1", "low"] < sound.loc["R1", "level"] < levels.loc["R1", "high"]


def test_a_great_storm_is_no_fault_and_raises_the_levels(sound):
    maxima = NETWORK.maxima.copy()
    maxima.loc[1970] = np.linspace(900, 1400, 10)
    result = NETWORK._replace(maxima=maxima).fit(loc="site")
    assert not result.findings.marginal.faults.is_faulty.any()
    assert (result.return_levels(100).set_index("site")["level"] > 1.1 * sound["level"]).all()


@pytest.mark.parametrize(
    "design",
    [{}, {"range": 1.0}, {"sites": 50, "years": 25}, {"step": 20}, {"trend": 3}, {"dry": 0.3}],
    ids=str,
)
@pytest.mark.slow
def test_under_5_percent_of_sound_networks_raise_an_alarm(design):
    def raises_an_alarm(seed):
        network = invented(seed=seed, **design)
        stations = stations_of(network.maxima.to_numpy(), network.model.coords)
        stations = dataclasses.replace(stations, zeros_are_dry="dry" in design)
        return faults.find(stations).is_faulty.any()

    share = np.mean([raises_an_alarm(seed) for seed in range(1000, 1100)])
    print(design, share)
    assert share < 0.05

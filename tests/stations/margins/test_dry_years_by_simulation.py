"""How well fits with dry years recover the truth. -s prints the figures."""

import numpy as np
import pandas as pd
import pytest

from networks import invented

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
DATA_SETS = 100


def outcome(seed, dry):
    network = invented(seed=seed, dry=dry)
    result = network.fit(method="auto", rng=seed, threads=1)
    true_level = network.gev.isf(0.01)
    levels = result.return_levels(100)
    row = {
        "level": levels["level"].median() / true_level,
        "level covered": ((levels["low"] < true_level) & (true_level < levels["high"])).mean(),
        "dry": (result.simulate(500, seed) == 0).to_numpy().mean(),
    }
    for name, true in network.model.params.items():
        low, high = result.intervals[name]
        row[f"{name} error"] = np.log(result.params[name] / true)
        row[f"{name} covered"] = low < true < high
    return row


@pytest.mark.parametrize("dry", [0.1, 0.5])
def test_levels_and_dependence_are_recovered(dry):
    rows = pd.DataFrame(outcome(seed, dry) for seed in range(DATA_SETS))
    errors = rows.filter(like="error")
    biases = errors.mean() / errors.std()
    coverages = rows.filter(like="covered").mean()
    print(dry, rows["level"].median(), rows["dry"].mean(), dict(biases), dict(coverages))

    assert rows["level"].median() == pytest.approx(1, abs=0.15)
    assert rows["dry"].mean() == pytest.approx(dry, abs=0.02)
    assert biases.abs().max() < 0.5
    assert coverages.min() > 0.85

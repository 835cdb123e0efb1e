"""How often the true model comes first. docs/models.md has the table that -s prints."""

import collections

import numpy as np
import pytest

import maxstable as ms

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
DATA_SETS = 20

# The options of each fit, and a true model of that kind.
CANDIDATES = {
    "plain": ({}, ms.BrownResnick, {"range": 0.4}),
    "nugget": ({"nugget": True}, ms.BrownResnick, {"smooth": 1.5, "nugget": 0.2}),
    "anisotropic": ({"anisotropic": True}, ms.BrownResnick, {"range": 0.6, "ratio": 0.4}),
    "extremal-t": ({"model": "extremal-t"}, ms.ExtremalT, {"df": 3}),
}


def first(true, seed):
    rng = np.random.default_rng(seed)
    _, kind, params = CANDIDATES[true]
    model = kind(rng.random((15, 2)), **params)
    maxima = 100 * model.simulate(40, rng) ** 0.1 - 70
    fits = {
        name: ms.fit_stations(
            maxima,
            model.coords,
            method="pairwise",
            rng=seed,
            **{"model": "brown-resnick"} | options,
        )
        for name, (options, _, _) in CANDIDATES.items()
    }
    differences = ms.compare(fits).set_index("fit").filter(like="tic_difference").dropna(axis=1)
    return differences.iloc[:, 0].idxmin()


@pytest.mark.parametrize("true", CANDIDATES)
def test_the_true_model_comes_first_most_often(true):
    firsts = collections.Counter(first(true, seed) for seed in range(DATA_SETS))
    print(true, dict(firsts))
    assert firsts.most_common(1)[0][0] == true

"""What Vecchia's likelihood is worth. docs/method.md has the figures that -s prints."""

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.inference.composite import Objective
from maxstable.inference.neighbours import nearest_pairs
from maxstable.inference.newton import Maximum
from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.pairwise.near import NearPairs
from maxstable.inference.reporting import to_fit
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.numerics.censoring import Observations

pytestmark = pytest.mark.slow
RANKS = ([0, 1], [0, 1, 2], [0, 3, 12], [0, 1, 2, 3], [0, 1, 2, 3, 4])
YEARS = 960


def model_at(sites, rng, **extras):
    return ms.BrownResnick.on_sites(rng.random((sites, 2)), range=0.4, smooth=1.0, **extras)


def deviations(likelihood, model, data):
    """Of the estimates from one year, by the sandwich at the truth."""
    space = Space(model)
    truth = Maximum(space.start(), 0.0, True)
    estimate = Objective(likelihood, space, data, threads=1).estimate(truth.vector, truth, True)
    errors = pd.Series(to_fit(space, estimate, "vecchia", YEARS).std_errors) * YEARS**0.5
    errors["range"] /= model.range
    return errors


@pytest.mark.parametrize(("extras", "default"), [({}, [0, 1, 2]), ({"nugget": 0.3}, [0, 3, 12])])
def test_three_neighbours_come_near_five_and_beat_pairs(extras, default):
    rng = np.random.default_rng(0)
    model = model_at(100, rng, **extras)
    data = Observations.uncensored(np.log(model.simulate(YEARS, rng)))
    likelihoods = {
        "all pairs": AllPairs(),
        "near pairs": NearPairs(nearest_pairs(model.coords, 5)),
        **{str(ranks): Vecchia(model.coords, ranks, YEARS) for ranks in RANKS},
    }
    table = pd.DataFrame(
        {name: deviations(each, model, data) for name, each in likelihoods.items()}
    )
    print(table.T.round(2))

    assert (table[str(default)] < 1.2 * table[str(RANKS[-1])]).all()
    assert (
        table.loc["smooth", str(default)] < table.loc["smooth", ["all pairs", "near pairs"]].min()
    )


def test_it_has_no_bias_at_many_sites():
    def log_errors(seed):
        rng = np.random.default_rng(seed)
        model = model_at(400, rng)
        z = model.simulate(32, rng)
        fit = ms.fit(model.at_defaults(), z, "vecchia", std_errors=False, threads=1)
        return np.log(pd.Series(fit.params) / pd.Series(model.params))

    errors = pd.DataFrame(map(log_errors, range(100)))
    biases = errors.mean() / errors.std()
    print(dict(biases))
    assert biases.abs().max() < 0.3  # three of their standard errors

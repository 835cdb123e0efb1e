"""Checks of Vecchia's likelihood that are too long for the tests.

./run python tools/check_vecchia.py CHECK [ARGUMENTS]; the manual gives the results.
"""

import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import maxstable as ms
from maxstable.inference.composite import Composite, Objective
from maxstable.inference.estimate import to_fit
from maxstable.inference.neighbours import nearest_pairs
from maxstable.inference.newton import Maximum
from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.pairwise.near import NearPairs
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.numerics.censoring import Observations

RANKS = ([0, 1], [0, 1, 2], [0, 3, 12], [0, 1, 2, 3], [0, 1, 2, 3, 4])


def _model(sites: int, rng: np.random.Generator, **extras: float) -> ms.BrownResnick:
    return ms.BrownResnick.on_sites(rng.random((sites, 2)), range=0.4, smooth=1.0, **extras)


def efficiency(sites: int, years: int, nugget: float = 0.0) -> None:
    """The standard deviations from one year, by the sandwich at the truth."""
    rng = np.random.default_rng(0)
    model = _model(sites, rng, **({"nugget": nugget} if nugget else {}))
    data = Observations.uncensored(np.log(model.simulate(years, rng)))
    space = Space(model)
    truth = Maximum(space.start(), 0.0, True)

    likelihoods: dict[str, Composite] = {
        "all pairs": AllPairs(),
        "5 nearest pairs": NearPairs(nearest_pairs(model.coords, 5)),
        **{f"Vecchia {ranks}": Vecchia(model.coords, ranks, years) for ranks in RANKS},
    }
    rows = {}
    for name, likelihood in likelihoods.items():
        objective = Objective(likelihood, space, data, threads=1)
        estimate = objective.estimate(truth.vector, truth, std_errors=True)
        errors = pd.Series(to_fit(space, estimate, "vecchia", years).std_errors) * years**0.5
        errors["range"] /= model.range

        began = time.process_time()
        objective.terms(truth.vector)
        errors["µs a value"] = 1e6 * (time.process_time() - began) / data.values.size
        rows[name] = errors
    print(pd.DataFrame(rows).T.round(2))


def bias(sites: int, years: int, data_sets: int) -> None:
    """With known margins, in units of the estimates' standard deviation."""
    errors = []
    for seed in range(data_sets):
        rng = np.random.default_rng(seed)
        model = _model(sites, rng)
        z = model.simulate(years, rng)
        fit = ms.fit(model.at_defaults(), z, "vecchia", std_errors=False, threads=1)
        errors.append(np.log(pd.Series(fit.params) / pd.Series(model.params)))
    table = pd.DataFrame(errors)
    print(f"{(table.mean() / table.std()).round(2).to_dict()}, each ± {data_sets**-0.5:.2f}")


def _argument(text: str) -> Any:
    return int(text) if text.isdecimal() else float(text)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    checks: dict[str, Any] = {check.__name__: check for check in (efficiency, bias)}
    checks[sys.argv[1]](*map(_argument, sys.argv[2:]))

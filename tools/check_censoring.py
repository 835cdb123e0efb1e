"""How well fits with dry years recover the truth.

./run python tools/check_censoring.py DATA_SETS METHOD; docs/margins.md gives the results.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import maxstable as ms
from maxstable.stations.margins.gev import frechet_level, quantile

SITES = 8
YEARS = 60
SCALE = 40.0
SHAPE = 0.2
GAP = 25.0  # the least flow of a river that is not dry, where there is a gap
TRUTH = {"range": 0.5, "smooth": 1.0}


def true_gev(dry_share: float, gap: float) -> np.ndarray:
    """That share of it lies below the gap."""
    at_zero_loc = quantile(-1 / np.log(dry_share), np.array([0.0, SCALE, SHAPE]))
    return np.array([gap - at_zero_loc, SCALE, SHAPE])


def one_data_set(seed: int, dry_share: float, gap: float, method: str) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    model = ms.BrownResnick(rng.random((SITES, 2)), TRUTH["range"], TRUTH["smooth"])
    gev = true_gev(dry_share, gap)
    flows = quantile(model.simulate(YEARS, rng), gev)
    flows[flows < gap] = 0.0

    result = ms.fit_stations(flows, model.coords, method=method, rng=rng, progress=False)
    true_level = quantile(frechet_level(100), gev)
    levels = result.return_levels(100)
    row = {
        "level": levels["level"].median() / true_level,
        "level covered": ((levels["low"] < true_level) & (true_level < levels["high"])).mean(),
        "dry in simulation": (result.simulate(2000, rng) == 0).to_numpy().mean(),
        "dry in record": (flows == 0).mean(),
    }
    for name, true in TRUTH.items():
        low, high = result.intervals[name]
        row[f"{name} error"] = np.log(result.params[name] / true)
        row[f"{name} covered"] = low < true < high
    return row


def summary(rows: pd.DataFrame) -> pd.Series:
    """An error becomes the bias of the parameter's log, in units of its spread."""
    means = rows.mean()
    means["level"] = rows["level"].median()
    errors = rows.filter(like="error")
    means[errors.columns] = errors.mean() / errors.std()
    return means.rename(lambda name: name.replace("error", "bias"))


def main(data_sets: int, method: str) -> None:
    warnings.simplefilter("ignore")
    table = {}
    for gap in (0.0, GAP):
        for dry_share in (0.1, 0.3, 0.5):
            rows = [one_data_set(seed, dry_share, gap, method) for seed in range(data_sets)]
            table[f"{dry_share:.0%} dry, gap {gap:g}"] = summary(pd.DataFrame(rows))
    print(pd.DataFrame(table).T.round(3).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])

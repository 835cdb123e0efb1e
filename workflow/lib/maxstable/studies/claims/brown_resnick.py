"""The paper's claims about the Brown–Resnick model (sections A.3 and A.4)."""

import functools
from math import inf

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.claims import verdict
from maxstable.studies.claims.verdict import Claim, Measured, Results
from maxstable.studies.kinds.efficiency.summary import paired_errors
from maxstable.studies.measures import bootstrap, median_ratio, rmse_ratio

EFFICIENCY = "brown_resnick_efficiency"
PATHS = "brown_resnick_paths"
TIMING = "brown_resnick_timing"
TRACES = "brown_resnick_traces"
# The paper's table 2: (range, smooth) -> efficiency in % for log range and for smooth
TABLE_2 = {
    (0.5, 0.5): (39, 75),
    (0.5, 1.0): (94, 80),
    (0.5, 1.5): (77, 59),
    (1.0, 0.5): (57, 92),
    (1.0, 1.0): (82, 87),
    (1.0, 1.5): (73, 62),
    (1.5, 0.5): (54, 92),
    (1.5, 1.0): (79, 82),
    (1.5, 1.5): (71, 61),
}


def _efficiency(name: str, cell: dict[str, float], results: Results) -> Measured:
    rows = pd.concat([results.rows(EFFICIENCY, m, dim=10, **cell) for m in ("sem", "pairwise")])
    pairs = paired_errors(results.studies[EFFICIENCY], name, rows)
    robust = "ratio of median absolute errors: {:.0f} ({:.0f} to {:.0f})"
    return Measured(*bootstrap(rmse_ratio, pairs), robust.format(*bootstrap(median_ratio, pairs)))


def _path_rows(results: Results) -> pd.DataFrame:
    return results.rows(PATHS, "sem", range=1.5, smooth=1.5)


def _correlation(results: Results) -> Measured:
    def spearman(pairs: Floats) -> float:
        return float(pd.DataFrame(pairs).corr("spearman").iloc[0, 1])

    final = _path_rows(results).groupby("replicate")[["range_hat", "smooth_hat"]].last()
    if len(final) < 2:
        raise verdict.AbsentError("a correlation needs more than one run")
    return Measured(*bootstrap(spearman, final.to_numpy()))


def _growth(results: Results) -> Measured:
    def ratio(turns: Floats) -> float:
        steps = np.diff(np.log(turns.mean(axis=0)))
        return float(steps[2] / steps[0])

    times = [results.rows(TIMING, "sem", dim=dim)["seconds"] for dim in (5, 10, 15, 20)]
    return Measured(*bootstrap(ratio, np.column_stack(times)))


CLAIMS = [
    Claim(
        "Brown–Resnick: a burn-in of 10 D steps is enough",
        "enough",
        TRACES,
        verdict.BURN_IN_RULE,
        lambda results: verdict.burn_in(
            [results.rows(TRACES, "gibbs", range=value) for value in (0.5, 1.0, 1.5)]
        ),
        (-inf, 0.5),
    ),
    *(
        Claim(
            f"Table 2: efficiency for {symbol} at λ = {scale:g}, ν = {smooth:g}",
            str(value),
            EFFICIENCY,
            "100 × RMSE(SEM) / RMSE(pairwise)",
            functools.partial(_efficiency, name, {"range": scale, "smooth": smooth}),
            (value - 0.5, value + 0.5),
            paper_is_estimate=True,
        )
        for (scale, smooth), values in TABLE_2.items()
        for name, symbol, value in zip(("range", "smooth"), ("log λ", "ν"), values, strict=True)
    ),
    Claim(
        "Brown–Resnick: SEM converges in about 5 iterations",
        "5",
        PATHS,
        f"for the exact log-likelihood, {verdict.SETTLING_RULE}",
        lambda results: verdict.settling(_path_rows(results), "loglik", 16),
        (3, 7),
    ),
    Claim(
        "Brown–Resnick: the estimates of λ and ν are negatively correlated",
        "negative",
        PATHS,
        "Spearman's correlation of the last iterates",
        _correlation,
        (-inf, 0),
        directional=True,
    ),
    Claim(
        "Brown–Resnick: the time grows exponentially in D",
        "1.46",
        TIMING,
        "rise of log time from D = 15 to 20 over that from 5 to 10 (1 if exponential, 0.42 if a "
        "power law)",
        _growth,
        (0.71, inf),
        directional=True,
    ),
]

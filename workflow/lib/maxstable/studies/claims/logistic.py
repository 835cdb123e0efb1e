"""The paper's claims about the logistic model (section 4 and figure 4)."""

import itertools
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.studies.claims import verdict
from maxstable.studies.claims.verdict import Claim, Measured, Results
from maxstable.studies.kinds.accuracy.summary import relative_errors
from maxstable.studies.measures import bootstrap

DIMS = (2, 5, 10, 20)
THETAS = tuple(k / 10 for k in range(1, 10))
THREE_THETAS = (0.3, 0.6, 0.9)
DRAWS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
ACCURACY = "logistic_accuracy"
TIMING = "logistic_timing"
PATHS = "logistic_paths"
SENSITIVITY = "logistic_draws"
TRACES = "logistic_traces"


class _Grid(NamedTuple):
    """Each has a row for each of DIMS, and a column for each of THETAS."""

    bias: Floats
    sd: Floats
    relative_error: Floats


def _over_grid(statistic: Callable[[_Grid], Floats]) -> Callable[[Results], Measured]:
    def measure(results: Results) -> Measured:
        samples = []
        for dim, theta in itertools.product(DIMS, THETAS):
            sem, mle = (results.rows(ACCURACY, m, dim=dim, theta=theta) for m in ("sem", "mle"))
            errors = sem["theta_hat"].to_numpy() - theta
            samples.append(np.column_stack([errors, relative_errors("theta", sem, mle)]))

        def summarise(*cells: Floats) -> Floats:
            grid = np.array(cells).reshape(len(DIMS), len(THETAS), -1, 2)
            errors = grid[..., 0]
            relative = grid[..., 1]
            return statistic(_Grid(errors.mean(-1), errors.std(-1), relative.mean(-1)))

        return Measured(*bootstrap(summarise, *samples))

    return measure


def _seconds(results: Results, dim: int) -> Floats:
    return np.asarray(results.rows(TIMING, "sem", dim=dim, theta=0.9)["seconds"])


def _linearity(results: Results) -> Measured:
    def slopes(turns: Floats) -> float:
        at_10, at_50, at_100 = turns.mean(axis=0)
        return float((at_100 - at_50) / 50 / ((at_50 - at_10) / 40))

    turns = np.column_stack([_seconds(results, dim) for dim in (10, 50, 100)])
    return Measured(*bootstrap(slopes, turns))


def _stability(statistic: Callable[[Floats], Floats]) -> Callable[[Results], Measured]:
    """The statistic sees one theta's estimates, a column for each N."""

    def measure(results: Results) -> Measured:
        samples = [
            np.column_stack(
                [results.rows(SENSITIVITY, "sem", theta=theta, draws=n)["theta_hat"] for n in DRAWS]
            )
            for theta in THREE_THETAS
        ]

        def largest(*by_theta: Floats) -> float:
            return float(max(statistic(estimates).max() for estimates in by_theta))

        return Measured(*bootstrap(largest, *samples))

    return measure


def _settling(theta: float) -> Callable[[Results], Measured]:
    return lambda results: verdict.settling(
        results.rows(PATHS, "sem", theta=theta), "theta_hat", 30
    )


CLAIMS = [
    Claim(
        "Logistic: the bias is negligible beside the SD",
        "negligible",
        ACCURACY,
        "largest |bias| / SD on the grid (0.33 adds 5% to the RMSE)",
        _over_grid(lambda grid: (abs(grid.bias) / grid.sd).max()),
        (-inf, 0.33),
    ),
    Claim(
        "Logistic: the SD falls with D",
        "falls",
        ACCURACY,
        "largest ratio of the SD to that at the next smaller D",
        _over_grid(lambda grid: (grid.sd[1:] / grid.sd[:-1]).max()),
        (-inf, 1),
        directional=True,
    ),
    Claim(
        "Logistic: the SD rises with θ, overall",
        "rises",
        ACCURACY,
        "smallest ratio of the SD at θ = 0.9 to that at θ = 0.1",
        _over_grid(lambda grid: (grid.sd[:, -1] / grid.sd[:, 0]).min()),
        (1, inf),
        directional=True,
    ),
    Claim(
        "Logistic: the SD rises with θ, at every step towards independence",
        "rises",
        ACCURACY,
        "smallest ratio of the SD to that at the next smaller θ",
        _over_grid(lambda grid: (grid.sd[:, 1:] / grid.sd[:, :-1]).min()),
        (1, inf),
        directional=True,
    ),
    Claim(
        "Logistic: the relative error against the MLE is under about 0.6%",
        "0.6",
        ACCURACY,
        "largest mean relative error on the grid, in %",
        _over_grid(lambda grid: grid.relative_error.max()),
        (-inf, 0.65),
        paper_is_estimate=True,
    ),
    Claim(
        "Logistic: the time is roughly linear in D",
        "linear",
        TIMING,
        "time per site from D = 50 to 100 over that from 10 to 50, at θ = 0.9 (2.5 if quadratic)",
        _linearity,
        (0.67, 1.5),
    ),
    Claim(
        "Logistic: a fit at D = 100, θ = 0.9 takes 5 to 6 minutes",
        "300 to 360",
        TIMING,
        "mean seconds; other code on other hardware, so no verdict",
        lambda results: Measured(*bootstrap(np.mean, _seconds(results, 100))),
        None,
    ),
    Claim(
        "Logistic: SEM converges in about 5 iterations at θ = 0.3",
        "5",
        PATHS,
        verdict.SETTLING_RULE,
        _settling(0.3),
        (3, 7),
    ),
    Claim(
        "Logistic: SEM converges in 15 to 25 iterations at θ = 0.9",
        "15 to 25",
        PATHS,
        verdict.SETTLING_RULE,
        _settling(0.9),
        (15, 25),
    ),
    Claim(
        "Logistic: the estimator's spread is almost stable for N ≥ 2",
        "stable",
        SENSITIVITY,
        "largest ratio of the SD to that at N = 1000",
        _stability(lambda estimates: estimates.std(axis=0) / estimates[:, -1].std()),
        (-inf, 1.1),
    ),
    Claim(
        "Logistic: the estimator's mean is almost stable for N ≥ 2",
        "stable",
        SENSITIVITY,
        "largest shift of the mean from that at N = 1000, in SDs",
        _stability(lambda e: abs(e.mean(axis=0) - e[:, -1].mean()) / e[:, -1].std()),
        (-inf, 0.33),
    ),
    Claim(
        "Logistic: a burn-in of 10 D steps is enough",
        "enough",
        TRACES,
        verdict.BURN_IN_RULE,
        lambda results: verdict.burn_in(
            [results.rows(TRACES, "gibbs", theta=theta) for theta in THREE_THETAS]
        ),
        (-inf, 0.5),
    ),
]

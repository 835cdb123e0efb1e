"""The paper's claims about the logistic model (section 4 and figure 4)."""

import itertools
from collections.abc import Callable
from math import inf

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.studies.claims import verdict
from maxstable.studies.claims.verdict import Claim, Measured, Results
from maxstable.studies.summaries.comparisons import relative_errors
from maxstable.studies.summaries.measures import bootstrap

DIMS, THETAS = (2, 5, 10, 20), tuple(k / 10 for k in range(1, 10))
THREE_THETAS, DRAWS = (0.3, 0.6, 0.9), (2, 5, 10, 20, 50, 100, 200, 500, 1000)
ACCURACY, TIMING, PATHS = "logistic_accuracy", "logistic_timing", "logistic_paths"
SENSITIVITY, TRACES = "logistic_draws", "logistic_traces"


def _over_grid(statistic: Callable[[Floats], Floats]) -> Callable[[Results], Measured]:
    """The statistic sees an array of shape (dims, thetas, 3): bias, SD and relative error."""

    def measure(results: Results) -> Measured:
        samples = []
        for dim, theta in itertools.product(DIMS, THETAS):
            sem, mle = (results.rows(ACCURACY, m, dim=dim, theta=theta) for m in ("sem", "mle"))
            errors = sem["theta_hat"].to_numpy() - theta
            samples.append(np.column_stack([errors, relative_errors("theta", sem, mle)]))

        def summarise(*cells: Floats) -> Floats:
            grid = np.array(cells).reshape(len(DIMS), len(THETAS), -1, 2)
            errors, relative = grid[..., 0], grid[..., 1]
            return statistic(np.stack([errors.mean(-1), errors.std(-1), relative.mean(-1)], -1))

        return Measured(*bootstrap(summarise, *samples))

    return measure


def _seconds(results: Results, dim: int) -> Floats:
    return np.asarray(results.rows(TIMING, "sem", dim=dim, theta=0.9)["seconds"])


def _linearity(results: Results) -> Measured:
    def slopes(turns: Floats) -> float:
        a, b, c = turns.mean(axis=0)
        return float((c - b) / 50 / ((b - a) / 40))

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
        return Measured(*bootstrap(lambda *all_: max(statistic(e).max() for e in all_), *samples))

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
        _over_grid(lambda grid: (abs(grid[..., 0]) / grid[..., 1]).max()),
        (-inf, 0.33),
    ),
    Claim(
        "Logistic: the SD falls with D",
        "falls",
        ACCURACY,
        "largest ratio of the SD to that at the next smaller D",
        _over_grid(lambda grid: (grid[1:, :, 1] / grid[:-1, :, 1]).max()),
        (-inf, 1),
        directional=True,
    ),
    Claim(
        "Logistic: the SD rises with θ, overall",
        "rises",
        ACCURACY,
        "smallest ratio of the SD at θ = 0.9 to that at θ = 0.1",
        _over_grid(lambda grid: (grid[:, -1, 1] / grid[:, 0, 1]).min()),
        (1, inf),
        directional=True,
    ),
    Claim(
        "Logistic: the SD rises with θ, at every step towards independence",
        "rises",
        ACCURACY,
        "smallest ratio of the SD to that at the next smaller θ",
        _over_grid(lambda grid: (grid[:, 1:, 1] / grid[:, :-1, 1]).min()),
        (1, inf),
        directional=True,
    ),
    Claim(
        "Logistic: the relative error against the MLE is under about 0.6%",
        "0.6",
        ACCURACY,
        "largest mean relative error on the grid, in %",
        _over_grid(lambda grid: grid[..., 2].max()),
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

"""Timing that holds up on a busy machine, and the unit that times are given in."""

import time
from collections.abc import Callable

import numpy as np
from scipy.stats import multivariate_normal

from maxstable.numerics.arrays import Floats


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def orthant_problem(dim: int, seed: int) -> tuple[Floats, Floats]:
    """The integral behind a singleton's weight: Brown–Resnick with γ(h) = h at random sites."""
    rng = np.random.default_rng(seed)
    coords = rng.random((dim + 1, 2))
    gamma = np.linalg.norm(coords[:, None] - coords, axis=2)
    covariance = gamma[0, 1:, None] + gamma[0, 1:] - gamma[1:, 1:]
    return covariance, gamma[0, 1:] + rng.multivariate_normal(np.zeros(dim), covariance) / 2


def scipy_log_orthant(covariance: Floats, upper: Floats, seed: int) -> float:
    return float(np.log(multivariate_normal.cdf(upper, cov=covariance, maxpts=1000, rng=seed)))


def unit() -> float:
    """One call of SciPy's multivariate_normal.cdf in dimension 9 with maxpts=1000."""
    problem = orthant_problem(9, 0)
    return seconds(lambda: scipy_log_orthant(*problem, 0), repeats=51)


def table(header: str, rows: list[str]) -> None:
    rule = " | ".join("---" for _ in header.split("|"))
    print("\n".join(f"| {line} |" for line in (header, rule, *rows)), end="\n\n", flush=True)

"""Timing that holds up on a busy machine, and the unit that times are given in."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import multivariate_normal

from maxstable.numerics.arrays import Floats

# A child's peak memory starts at its parent's, so the parent must be small.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


class Process(NamedTuple):
    output: bytes
    seconds: float
    megabytes: float


def process(*arguments: str, environment: dict[str, str] | None = None) -> Process:
    """A new Python's wall time and peak memory."""
    began = time.perf_counter()
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *arguments]
    done = subprocess.run(command, capture_output=True, check=False, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
    return Process(done.stdout, time.perf_counter() - began, int(done.stderr.split()[-1]) / 1024)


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


def cost(taken: float) -> str:
    """Two cells of a table: the seconds, and the units."""
    return f"{taken:.3g} s | {taken / unit():,.0f}"


def table(header: str, rows: list[str]) -> None:
    rule = " | ".join("---" for _ in header.split("|"))
    print("\n".join(f"| {line} |" for line in (header, rule, *rows)), end="\n\n", flush=True)

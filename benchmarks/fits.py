"""Whole fits on one thread, in units of one SciPy call timed just before each."""

import itertools
import time
from typing import Any

import numpy as np

import maxstable as ms
from benchmarks.timing import process, table, unit
from maxstable.models import Model
from maxstable.numerics.jit import load_kernels

_DENSITY = """
import sys, time, numpy as np, maxstable as ms
coords, order = np.random.default_rng(1).random((20, 2)), slice(None, None, int(sys.argv[1]))
z = ms.BrownResnick(coords).simulate(1, rng=1)[:, order]
ms.BrownResnick(coords[:3]).logpdf(z[:, :3])  # loads the kernels
began = time.perf_counter()
print(ms.BrownResnick(coords[order]).logpdf(z)[0], time.perf_counter() - began)
"""


def _row(work: str, times: list[float], units: list[float], error: str) -> str:
    return f"{work} | {np.mean(times):.3g} s | {np.mean(np.divide(times, units)):.0f} | {error}"


def _sem(work: str, truths: list[Model], n: int, start: dict[str, float], **settings: Any) -> str:
    """The error is the distance from the exact MLE; where that is too slow, SEM's own estimate."""
    times = []
    units = []
    errors = []
    for seed, truth in enumerate(truths):
        z = truth.simulate(n, rng=seed)
        model = truth.with_params(start)
        units.append(unit())
        began = time.perf_counter()
        fit = ms.fit(model, z, rng=seed, std_errors=False, threads=1, **settings)
        times.append(time.perf_counter() - began)
        if exact := truth.dim <= (100 if isinstance(truth, ms.Logistic) else 10):
            mle = ms.fit(fit.model, z, "mle", threads=1)
            name = list(fit.params)[-1]
            errors.append(abs(fit.params[name] - mle.params[name]) / mle.std_errors[name])
        else:
            errors.append(fit.monte_carlo_error)
    source = "from the MLE" if exact else "by its own estimate"
    return _row(work, times, units, f"{np.nanmedian(errors):.2f} s.e. {source}")


def _table_2(dim: int, repeats: int) -> str:
    rng = np.random.default_rng(1)
    values = (0.5, 1.0, 1.5)
    truths: list[Model] = [
        ms.BrownResnick(rng.random((dim, 2)), scale, smooth)
        for scale, smooth, _ in itertools.product(values, values, range(repeats))
    ]
    start = {"range": 1.0, "smooth": 1.0}
    return _sem(f"Brown–Resnick SEM, D = {dim}", truths, 10, start, iterations=20, draws=50)


def _logistic(dim: int, repeats: int) -> str:
    truths: list[Model] = [ms.Logistic(dim, theta) for theta in (0.3, 0.6, 0.9) * repeats]
    return _sem(f"logistic SEM, D = {dim}", truths, 20, {"theta": 0.6}, iterations=30)


def _exact_density() -> str:
    """Listing the sites backwards changes every integral's points, which shows their error."""
    before = unit()
    forwards, backwards = (process("-c", _DENSITY, step) for step in ("1", "-1"))
    (value, taken), (other, _) = (map(float, done.output.split()) for done in (forwards, backwards))
    work = f"exact Brown–Resnick density, D = 20 ({forwards.megabytes:.0f} MB)"
    return _row(work, [taken], [before], f"{abs(value - other):.0e} in the log")


def run() -> None:
    ms.fit(ms.Logistic(2), [[1, 2], [2, 1]], "pairwise")
    load_kernels()
    print(f"One unit is {unit() * 1e3:.2f} ms.\n")
    rows = [
        _table_2(10, 3),
        _table_2(20, 1),
        _logistic(100, 3),
        _logistic(1000, 1),
        _exact_density(),
    ]
    table("work | time | units | error", rows)

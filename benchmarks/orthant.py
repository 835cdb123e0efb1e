"""The orthant kernel against SciPy at equal error, and against the CPU's arithmetic limit."""

import functools
import re

import numpy as np
from numba import types

from benchmarks.timing import orthant_problem, scipy_log_orthant, seconds, table
from maxstable.numerics import orthant
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import kernel
from maxstable.numerics.lanes import WIDTH, load, store
from maxstable.numerics.orthant import log_orthant

_PROBLEMS = 8
_REPEATS = 20
_POINTS = range(64, 8193, 64)
# Arithmetic instructions for one variable of one point, counted in normal.py and orthant.py:
# 5 for the lattice, 30 for Φ, 35 for Φ⁻¹, 13 for the weight and its folding, and 1 for each slope.
_OPERATIONS = 83


def _compare(dim: int) -> str:
    """Errors are root mean squares in log p, against the kernel with 16 × 65,536 points."""
    problems = [orthant_problem(dim, seed) for seed in range(_PROBLEMS)]
    truths = np.array([log_orthant(*p, 65536, repeats=16, seed=1).mean() for p in problems])

    def error(estimates: list[Floats]) -> float:
        return float(np.sqrt(np.mean((np.array(estimates) - truths[:, None]) ** 2)))

    def theirs() -> list[Floats]:
        return [np.array([scipy_log_orthant(*p, k) for k in range(_REPEATS)]) for p in problems]

    def ours(points: int) -> list[Floats]:
        return [log_orthant(*p, points, repeats=10 * _REPEATS) for p in problems]

    target = error(theirs())
    points = next(points for points in _POINTS if error(ours(points)) <= target)
    # In turns, so that a slow spell of the machine hits both.
    turns = [
        (seconds(theirs, 1), seconds(functools.partial(ours, points), 3) / 10) for _ in range(5)
    ]
    slow, fast = np.median(turns, axis=0) / (_PROBLEMS * _REPEATS)
    return (
        f"{dim} | {slow * 1e3:.2f} ms, {target:.1e} | "
        f"{fast * 1e6:.1f} µs, {error(ours(points)):.1e} | {points} | {slow / fast:.0f}"
    )


@kernel(types.void(types.float32[:, ::1], types.int64))
def _multiply_add(values: Floats, rounds: int) -> None:
    """Three independent chains of fused multiply-adds, which keep the CPU's units full."""
    a = load(values, 0, 0)
    b = load(values, 1, 0)
    c = load(values, 2, 0)
    for _ in range(rounds):
        a = a * 0.5 + 0.25
        b = b * 0.5 + 0.25
        c = c * 0.5 + 0.25
    store(values, 0, 0, a + b + c)


def peak_rate() -> float:
    """Float32 multiply-adds a second on one core."""
    values = np.ones((3, WIDTH), np.float32)
    rounds = 10**7
    return 3 * WIDTH * rounds / seconds(lambda: _multiply_add(values, rounds))


def _limit() -> str:
    peak = peak_rate()
    problem = orthant_problem(19, 0)
    points = 8192
    taken = seconds(lambda: log_orthant(*problem, points, repeats=100)) / 100
    rate = points * 19 * (_OPERATIONS + 9) / taken
    compiled = orthant._repeat.build(cache=False)
    assembly = compiled.inspect_asm(compiled.signatures[0])
    packed = re.findall(r"vfn?m(?:add|sub)\d+ps\s.*%([xyz]mm)", assembly)
    scalar = re.findall(r"vfn?m(?:add|sub)\d+ss\s", assembly)
    return (
        f"In dimension 19 the kernel does {rate / 1e9:.0f} G lane operations a second, "
        f"{rate / peak:.0%} of the {peak / 1e9:.0f} G fused multiply-adds that this core can do. "
        f"Its x86 code has {len(packed)} packed float32 multiply-adds "
        f"({', '.join(sorted(set(packed)))}) and {len(scalar)} scalar ones.\n"
    )


def run() -> None:
    header = "dimension | SciPy: time, error | ours: time, error | points | times as fast"
    table(header, [_compare(dim) for dim in (9, 19, 49)])
    print(_limit())

"""SEM at a real network's size: threads, and growth with the number of years."""

import time
import tracemalloc

import numpy as np

import maxstable as ms
from benchmarks.timing import table
from maxstable.margins.fitted import Margins
from maxstable.numerics.arrays import Floats
from maxstable.reading.stations import read_stations


def _iteration(model: ms.BrownResnick, z: Floats, threads: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of one iteration with 10 draws."""
    tracemalloc.start()
    began = time.perf_counter()
    ms.fit(model, z, iterations=1, draws=10, burn_in=5, std_errors=False, threads=threads, rng=1)
    taken, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return taken, peak / 1e6


def run(files: list[str]) -> None:
    """On the files of maxima and sites if given; else on 47 simulated years at 79 sites."""
    if files:
        stations = read_stations(*files)
        z = Margins.fit("gev", stations.values).to_frechet()
        model = ms.fit(ms.BrownResnick(stations.positions), z, "pairwise").model
    else:
        model = ms.BrownResnick(100 * np.random.default_rng(1).random((79, 2)), 27.0, 0.6)
        z = model.simulate(47, rng=1)
    assert isinstance(model, ms.BrownResnick)
    _iteration(model, z[:1], 1)
    cases = [(z, 1), (z, 2), (np.tile(z, (10, 1)), 2)]
    turns = [[_iteration(model, *case) for case in cases[:2]] for _ in range(3)]
    measured = [*np.median(turns, axis=0), _iteration(model, *cases[2])]
    rows = [
        f"{len(data)} | {threads} | {taken:.1f} s | {taken / measured[1][0]:.2f} | {peak:.1f} MB"
        for (data, threads), (taken, peak) in zip(cases, measured, strict=True)
    ]
    table("years | threads | one short iteration | relative | arrays at the peak", rows)

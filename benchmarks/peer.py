"""Brown–Resnick beside the R package SpatialExtremes, on the same data and on one thread."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import maxstable as ms
from benchmarks.timing import seconds, table

_SCRIPT = Path(__file__).with_suffix(".R")
_YEARS = 47
_SIMULATED_YEARS = 100
_PLACES = 100
_DRAWS = 10
_MOST_SECONDS = 120  # of the peer, for one piece of work


def _has_the_peer() -> bool:
    command = ["Rscript", "-e", "library(SpatialExtremes)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def _of_the_peer(folder: Path, work: str, count: int) -> str:
    command = ["Rscript", str(_SCRIPT), str(folder), work, str(count)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return f"over {_MOST_SECONDS} s"
    if done.returncode:
        return f"fails: {' '.join(done.stderr.split())[:80]}"
    taken, *estimates = map(float, done.stdout.splitlines()[-1].split())
    return _cell(taken, estimates)


def _cell(taken: float, estimates: list[float]) -> str:
    return "; ".join([f"{taken:.2g} s", *(f"{value:.4g}" for value in estimates)])


def _rows(dim: int, folder: Path) -> list[str]:
    rng = np.random.default_rng(1)
    sites, places = 100 * rng.random((dim, 2)), 100 * rng.random((_PLACES, 2))
    model = ms.BrownResnick(sites, 27.0, 0.6)
    z = model.simulate(_YEARS, rng)
    tables = {"sites": sites, "places": places, "z": z, "params": list(model.params.values())}
    for name, values in tables.items():
        np.savetxt(folder / name, np.array(values))

    def pairwise() -> list[float]:
        return list(ms.fit(model.at_defaults(), z, "pairwise", threads=1).params.values())

    ours: dict[str, tuple[int, Callable[[], object]]] = {
        "pairwise": (_YEARS, pairwise),
        "simulation": (_SIMULATED_YEARS, lambda: model.simulate(_SIMULATED_YEARS, 1)),
        "conditional": (_DRAWS, lambda: model.simulate_given(z[0], places, _DRAWS, 1)),
    }
    rows = []
    for work, (count, call) in ours.items():
        result = call()  # which also loads the kernels
        cell = _cell(seconds(call, 3), result if isinstance(result, list) else [])
        rows.append(f"{work} | {dim} | {count} | {cell} | {_of_the_peer(folder, work, count)}")
    return rows


def run() -> None:
    if not _has_the_peer():
        print("Skipped, as R with SpatialExtremes is not here: see docs/performance.md.\n")
        return
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for dim in (79, 400) for row in _rows(dim, Path(folder))]
    table("work | sites | years or draws | ours; estimates | SpatialExtremes", rows)

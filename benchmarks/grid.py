"""Vecchia's fit alone, beside the pairwise one; and whole commands on large grids."""

import functools
import json
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import maxstable as ms
from benchmarks.timing import process, seconds, table, unit

_TILE = ms.BrownResnick(np.argwhere(np.ones((20, 20))), range=8, smooth=1)
_TILE_SPACING = 60  # cells; the tiles are independent, which at this distance is nearly true
_YEARS = 50


def _files(folder: Path, cells: int) -> list[str]:
    count = cells // _TILE.dim
    corners = np.column_stack(np.divmod(np.arange(count), math.ceil(count**0.5))) * _TILE_SPACING
    coords = np.vstack([_TILE.coords + corner for corner in corners])
    z = _TILE.simulate(_YEARS * count, rng=1).reshape(_YEARS, -1)

    names = pd.Index([f"c{j}" for j in range(len(coords))], name="site")
    years = pd.RangeIndex(1, _YEARS + 1, name="year")
    pd.DataFrame(100 * z**0.1 - 70, years, names).round(2).to_csv(folder / "maxima.csv")
    pd.DataFrame(coords, names, ["x", "y"]).to_csv(folder / "sites.csv")
    return [str(folder / "maxima.csv"), "--sites", str(folder / "sites.csv")]


def _command(cells: int) -> str:
    with tempfile.TemporaryDirectory() as name:
        arguments = *_files(Path(name), cells), "--json", "--out", f"{name}/fit"
        done = process("-m", "maxstable", "fit", *arguments)
    params = json.loads(done.output)["params"]
    cost = f"{done.seconds:.0f} s | {done.seconds / unit():,.0f} | {done.megabytes:.0f} MB"
    return f"{cells:,} | {cost} | {params['range']:.2f}, {params['smooth']:.3f}"


def _fits_alone() -> list[str]:
    model = ms.BrownResnick(np.random.default_rng(0).random((400, 2)), range=0.4)
    fit = functools.partial(ms.fit, model.at_defaults(), model.simulate(100, rng=1), threads=1)
    rows = []
    for method, neighbours in (("pairwise", None), ("pairwise", 5), ("vecchia", 3)):
        taken = seconds(functools.partial(fit, method, neighbours=neighbours), 3)
        rows.append(f"{method} | {neighbours or 'all'} | {taken:.2g} s | {taken / unit():,.0f}")
    return rows


def run(sizes: list[int]) -> None:
    table("400 sites, 100 years | neighbours | time | units", _fits_alone())
    table("cells, 50 years | time | units | memory | range, smooth", list(map(_command, sizes)))

"""Pooled margins with their draws, beside SciPy's fit of each site's GEV without any interval."""

import functools

import numpy as np
from scipy import stats

import maxstable as ms
from benchmarks.timing import seconds, table, unit
from maxstable.numerics.arrays import Floats
from maxstable.stations.draws.drawing import simulated_errors
from maxstable.stations.margins.kinds import margins_named
from maxstable.studies.station_fits import stations_of

_TILE = ms.BrownResnick(np.argwhere(np.ones((10, 10))), range=4, smooth=1)
_TILE_SPACING = 15
_SITES_FOR_THE_PEER = 20  # its time is in proportion
_THREADS = 2


def _ours(values: Floats, model: ms.BrownResnick) -> None:
    margins = margins_named("gev", pooled=True).fitted_to(stations_of(values, model.coords))
    simulated_errors(margins, model, [], _THREADS)


def _peer(values: Floats) -> None:
    for record in values.T[:_SITES_FOR_THE_PEER]:
        stats.genextreme.fit(record, -0.1, loc=30, scale=10)


def _row(tiles: int, years: int, step: float) -> str:
    corners = _TILE_SPACING * np.column_stack(np.divmod(np.arange(tiles), 10))
    model = ms.BrownResnick(np.vstack([_TILE.coords + corner for corner in corners]), range=4)
    z = _TILE.simulate(years * tiles, rng=1).reshape(years, -1)
    values = step * np.round((100 * z**0.1 - 70) / step)

    ours = seconds(functools.partial(_ours, values, model), 3 if tiles < 10 else 1)
    peer = seconds(functools.partial(_peer, values), 1) * model.dim / _SITES_FOR_THE_PEER
    return (
        f"{model.dim:,} | {years} | {step:g} | {ours:.2g} s | {ours / unit():,.0f} | {peer:.2g} s"
    )


def run() -> None:
    rows = [_row(1, 50, 0.1), _row(7, 50, 0.1), _row(100, 50, 0.1), _row(1, 400, 5)]
    table("sites | years | rounded to | time | units | SciPy's", rows)

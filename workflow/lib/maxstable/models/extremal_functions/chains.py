"""A chain for each year: its state between runs, and the kernel that runs it."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.extremal_functions.law import LAW, SHORTS, SINGLES, UNBOUNDED, Law, bounds_of
from maxstable.models.extremal_functions.orbit import move_functions
from maxstable.models.extremal_functions.stein import SCORER, SCORES, Scorer, add_score, new_scorer
from maxstable.models.extremal_functions.sweep import sweep
from maxstable.models.extremal_functions.year import (
    ALIVE,
    BELOW,
    BOUND,
    COUNTS,
    FUNCTIONS,
    INVERSE,
    OWNER,
    SCALE,
    SIZE,
    STOCK,
    YEAR,
    Year,
    function_count,
    new_year,
    place_of,
    set_scale,
)
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys, Singles
from maxstable.numerics.jit import inline, kernel, subroutine
from maxstable.numerics.lanes import TILE
from maxstable.numerics.streams import reseed
from maxstable.numerics.weights import MATRIX
from maxstable.statistics.censoring import Observations


class Moves(NamedTuple):
    """What a cycle holds, after which a chain may take the score."""

    sweeps: int
    orbits: int  # of each whole function; only they change the scales that extremal-t has


_MOVES = Moves(6, 1)
_MOVES_WITH_SCALES = Moves(3, 2)


def cycles_to_follow(dim: int) -> int:
    """Until the chains have followed a move of the parameters."""
    return min(8 + dim // 20, 30)


def _mean_functions(law: Law, peaks: Ints, heights: Singles) -> Singles:
    """For each of the sites `peaks`, the mean function with that height there, and its scale."""
    rows = law.rows[peaks, : law.dim]
    if law.level:
        return np.hstack([heights + rows, np.ones_like(heights)])
    return np.hstack([heights * rows, heights / math.sqrt(law.df + 1)])


class Chains(NamedTuple):
    owners: Ints  # a row a year; −1 where the site is missing or censored
    functions: Singles  # a row a function, year after year: its values, and then its scale
    df: float  # that the values are for

    @classmethod
    def start(cls, law: Law, data: Observations, apart: Bools) -> "Chains":
        """From the two extremes: a function a site in the years that are `apart`, else just one."""
        x = data.values
        bounds = bounds_of(x, law.df)
        owners = np.full(x.shape, -1, np.int16)
        functions = []
        for i, sites in enumerate(map(np.flatnonzero, data.is_exact)):
            if apart[i] or not len(sites):
                peaks = sites
                owners[i, sites] = np.arange(len(sites))
            else:
                peaks = sites[[np.argmax(x[i, sites])]]
                owners[i, sites] = 0
            functions.append(_mean_functions(law, peaks, bounds[i, peaks, None]))
        return cls(owners, np.vstack(functions), law.df)

    @classmethod
    def joined(cls, parts: list["Chains"]) -> "Chains":
        owners, functions, dfs = zip(*parts, strict=True)
        return cls(np.vstack(owners), np.vstack(functions), dfs[0])

    def of_years(self, years: slice) -> "Chains":
        firsts = np.append(0, (self.owners.max(axis=1) + 1).cumsum())
        rows = slice(firsts[years.start], firsts[years.stop])
        return Chains(self.owners[years], self.functions[rows], self.df)


@inline
def _enter_bounds(law: Law, year: Year, bounds: Singles) -> None:
    for j in range(len(bounds)):
        year.vectors[BOUND, j] = bounds[j]
        year.vectors[BELOW, j] = np.nextafter(bounds[j], np.float32(-np.inf)) - np.float32(1e-30)
    for j in range(law.dim):
        for m in range(TILE):
            is_neighbour = 0 < m < law.near.shape[1]
            year.near_bounds[j, m] = bounds[law.near[j, m]] if is_neighbour else UNBOUNDED


@inline
def _enter_owners(law: Law, year: Year, owners: Ints) -> int:
    """Returns the number of functions."""
    year.labels[SIZE, :] = 0
    count = 0
    for j in range(law.dim):
        year.labels[OWNER, j] = owners[j]
        if owners[j] >= 0:
            year.labels[SIZE, owners[j]] += 1
            count = max(count, owners[j] + 1)
    return count


@subroutine
def _enter(law: Law, year: Year, bounds: Singles, owners: Ints, functions: Singles) -> int:
    """Load a year, and count its functions. The bounds may have moved since they were drawn."""
    _enter_bounds(law, year, bounds)
    count = _enter_owners(law, year, owners)
    year.labels[COUNTS, FUNCTIONS] = count
    year.labels[COUNTS, STOCK] = 0

    for k in range(year.lanes.shape[1]):
        year.lanes[ALIVE, k] = k < count
        year.lanes[SCALE, k] = year.lanes[INVERSE, k] = 1.0
    for k in range(count):
        first, lane = place_of(year, k)
        set_scale(year, k, functions[k, law.dim])
        for j in range(law.dim):
            below = min(functions[k, j], year.vectors[BELOW, j])
            year.values[first + j, lane] = bounds[j] if owners[j] == k else below
    return count


@subroutine
def _leave(law: Law, year: Year, owners: Ints, functions: Singles) -> int:
    """The reverse of `_enter`."""
    for j in range(law.dim):
        owners[j] = year.labels[OWNER, j]
    for k in range(function_count(year)):
        first, lane = place_of(year, k)
        functions[k, law.dim] = year.lanes[SCALE, k]
        for j in range(law.dim):
            functions[k, j] = year.values[first + j, lane]
    return function_count(year)


@kernel(
    types.int64(
        *(LAW, YEAR, SCORER, SINGLES, MATRIX, types.uint64[::1]),
        *(types.UniTuple(types.int64, 4), SHORTS, SINGLES, SINGLES, MATRIX),
    )
)
def _run(
    law: Law,
    year: Year,
    scorer: Scorer,
    bounds: Singles,
    rates: Floats,
    seeds: Keys,
    schedule: tuple[int, int, int, int],
    owners: Ints,
    before: Singles,
    after: Singles,
    records: Floats,
) -> int:
    """Run each year's chain from the functions `before` to those `after`, and count the latter."""
    wait, cycles, sweeps, orbits = schedule
    read = written = 0
    for i in range(len(seeds)):
        reseed(year.stream, seeds[i])
        read += _enter(law, year, bounds[i], owners[i], before[read:])
        for cycle in range(wait + cycles):
            for turn in range(sweeps):
                sweep(law, year, rates[i], turn == 0)
            for _ in range(orbits):
                move_functions(law, year)
            if cycle >= wait:
                add_score(law, year, scorer, records[i])
        written += _leave(law, year, owners[i], after[written:])
    return written


def advance(
    chains: Chains,
    law: Law,
    slopes: tuple[Singles, Singles],
    x: Floats,
    seeds: Keys,
    wait: int,
    cycles: int,
    moves: Moves | None = None,
) -> tuple[Chains, Floats]:
    """The chains after `wait` and then `cycles` cycles, and each year's mean record over those."""
    dim = law.dim
    bounds = bounds_of(x, law.df)
    rates = np.exp(-x) * (1.0 if law.level else law.df / bounds[:, :dim])
    before = chains.functions
    if chains.df != law.df:  # the same functions of z
        before = np.copysign(abs(before) ** np.float32(chains.df / law.df), before)

    owners = chains.owners.copy()
    after = np.empty((x.size, dim + 1), np.float32)
    scorer = new_scorer(slopes, dim)
    directions = len(scorer.slopes) // bounds.shape[1]
    records = np.zeros((len(x), SCORES + directions + dim))

    moves = moves or (_MOVES if law.level else _MOVES_WITH_SCALES)
    schedule = wait, cycles, moves.sweeps, moves.orbits
    year = new_year(dim)
    count = _run(law, year, scorer, bounds, rates, seeds, schedule, owners, before, after, records)
    return Chains(owners, after[:count].copy(), law.df), records / max(cycles, 1)

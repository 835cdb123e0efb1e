"""The loop over years, sites and storms.

A storm with the height h at site j has the value h + pull · T_jk + spread · e_k at site k. T is the
table, and e the residual of a Gaussian field given site j. For extremal-t, a height is z^(1/df).
"""

import math
from typing import NamedTuple

from numba import types

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline, kernel
from maxstable.numerics.streams import STREAM, Stream, chance, chi_square, gaussian

_NOISE, _GAP, _WEIGHT = range(3)


class Law(NamedTuple):
    table: Floats  # 0 on the diagonal, and negative off it
    weakening: float
    log_peak: float  # of the storms' intensity at the height 0
    df: float


class Near(NamedTuple):
    """For each site: the nearest earlier ones, and the residuals' covariance among those."""

    sites: Ints
    entries: Floats  # of the table
    factors: Floats
    inverses: Floats  # of the factors


class Work(NamedTuple):
    arrival: Floats  # of the last storm at the present site, as a rate
    near: Floats  # a row each for _NOISE, _GAP and _WEIGHT


class _Storm(NamedTuple):
    site: int
    height: float
    pull: float
    spread: float


_MATRIX = types.float64[:, ::1]
_STACK = types.float64[:, :, ::1]
_INTS = types.int64[:, ::1]
_LAW = types.NamedTuple([_MATRIX, types.float64, types.float64, types.float64], Law)
_NEAR = types.NamedTuple([_INTS, _MATRIX, _STACK, _STACK], Near)
_WORK = types.NamedTuple([types.float64[::1], _MATRIX], Work)


@inline
def _height(law: Law, rate: float) -> float:
    """With a weakening, it is that of an exponential intensity which bounds the storms' own."""
    if law.df < math.inf:
        return float(rate ** (-1 / law.df))
    drift = math.sqrt(1 - law.weakening)
    return (law.log_peak - math.log(drift * rate)) / drift


@inline
def _is_thinned(law: Law, height: float, stream: Stream) -> bool:
    """From that bound to their own intensity."""
    if law.df < math.inf or law.weakening == 0:
        return False
    return bool(chance(stream) > math.exp(-0.5 * law.weakening * height * height))


@inline
def _storm(law: Law, site: int, height: float, stream: Stream) -> _Storm:
    if law.df < math.inf:
        return _Storm(site, height, height, height / math.sqrt(chi_square(stream, law.df + 1)))
    return _Storm(site, height, math.sqrt(1 - law.weakening) + law.weakening * height, 1.0)


@inline
def _passes_nearby(near: Near, storm: _Storm, year: Floats, stream: Stream, work: Floats) -> bool:
    j = at(storm.site)
    for m in range(min(storm.site, near.sites.shape[1])):
        work[_NOISE, m] = gaussian(stream)
        residual = 0.0
        for i in range(m + 1):
            residual += near.factors[j, m, i] * work[_NOISE, i]
        value = storm.height + storm.pull * near.entries[j, m] + storm.spread * residual
        if value > year[at(near.sites[j, m])]:
            return False
    return True


@inline
def _find_weights(law: Law, near: Near, site: int, field: Floats, work: Floats) -> None:
    """Of the kriging that brings the field's residuals to those drawn at the near sites."""
    j = at(site)
    count = min(site, near.sites.shape[1])
    for m in range(count):
        work[_GAP, m] = work[_NOISE, m]
        work[_WEIGHT, m] = 0.0
    for i in range(count):
        residual = field[at(near.sites[j, i])] - (1 + law.weakening * near.entries[j, i]) * field[j]
        for m in range(i, count):
            work[_GAP, m] -= near.inverses[j, m, i] * residual
    for m in range(count):
        for i in range(m + 1):
            work[_WEIGHT, i] += near.inverses[j, m, i] * work[_GAP, m]


@inline
def _complete(law: Law, near: Near, storm: _Storm, field: Floats, work: Floats) -> None:
    """Turn an unconditional field into the storm at every site."""
    j = at(storm.site)
    _find_weights(law, near, storm.site, field, work)
    constant = field[j]
    slope = law.weakening * field[j]
    for m in range(min(storm.site, near.sites.shape[1])):
        weight = work[_WEIGHT, m]
        constant += weight * near.entries[j, m]
        slope += weight * (1 + law.weakening * near.entries[j, m])
        row = at(near.sites[j, m])
        for k in range(len(field)):
            field[at(k)] += weight * law.table[row, at(k)]

    offset = storm.height - storm.spread * constant
    pull = storm.pull - storm.spread * slope
    for k in range(len(field)):
        field[at(k)] = offset + pull * law.table[j, at(k)] + storm.spread * field[at(k)]
    field[j] = storm.height


@inline
def _raises(year: Floats, labels: Ints, site: int, values: Floats) -> bool:
    """A storm that wins at an earlier site was already drawn there."""
    wins_earlier = False
    for k in range(site):
        wins_earlier |= values[at(k)] > year[at(k)]
    if wins_earlier:
        return False

    for k in range(site, len(year)):
        if values[at(k)] > year[at(k)]:
            year[at(k)] = values[at(k)]
            labels[at(k)] = site
    return True


@kernel(types.int64(_LAW, _NEAR, _MATRIX, STREAM, _WORK, types.int64, _MATRIX, _INTS))
def draw_years(
    law: Law,
    near: Near,
    stock: Floats,
    stream: Stream,
    work: Work,
    step: int,
    maxima: Floats,
    labels: Ints,
) -> int:
    """Go on from a `step`, which counts through `maxima`, until they or the fields are used up.

    Returns the step that was reached.
    """
    row, site = divmod(step, maxima.shape[1])
    used = 0
    while row < len(maxima) and used < len(stock):
        year = maxima[row]
        work.arrival[0] -= math.log(chance(stream))
        height = _height(law, work.arrival[0])
        if height > year[at(site)]:
            if _is_thinned(law, height, stream):
                continue
            storm = _storm(law, site, height, stream)
            if not _passes_nearby(near, storm, year, stream, work.near):
                continue
            field = stock[used]
            used += 1
            _complete(law, near, storm, field, work.near)
            if not _raises(year, labels[row], site, field):
                continue

        work.arrival[0] = 0.0
        site += 1
        if site == len(year):
            row += 1
            site = 0
    return row * maxima.shape[1] + site

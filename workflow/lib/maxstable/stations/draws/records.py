"""Records that the network might have had: years drawn from a pool, on the standard Gumbel scale."""

import zlib

import numpy as np

from maxstable.limits import MANY_SITES
from maxstable.models import Model
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations

_COUNTS = (199, 79, 39)  # of records; each leaves a whole number outside a 95% interval
_VALUES_IN_ALL_RECORDS = 4 * 10**7
_POOL_YEARS = (300, 2000)
_PAIRS_IN_A_POOL = 2 * 10**8  # years × sites², which is what a simulation costs


def record_count(values: float) -> int:
    return next((n for n in _COUNTS if n * values <= _VALUES_IN_ALL_RECORDS), _COUNTS[-1])


def generator_for(values: Floats) -> np.random.Generator:
    """Seeded by the data's order, so that neither a seed nor a unit changes the draws."""
    return np.random.default_rng(zlib.crc32(np.argsort(values, axis=0, kind="stable").tobytes()))


def _evenly_gumbel(values: Floats) -> Floats:
    """Each column's values become equally likely quantiles. Ties go by their rows' order."""
    ranks = np.empty(values.shape, np.float32)
    places = np.arange(len(values), dtype=np.float32)[:, None]
    np.put_along_axis(ranks, np.argsort(values, axis=0, kind="stable"), places, axis=0)
    ranks[np.isnan(values)] = np.nan
    counts = (~np.isnan(values)).sum(axis=0, dtype=np.float32)
    return np.asarray(-np.log(-np.log((ranks + 0.5) / counts)))


def pool_of_years(model: Model, residuals: Observations, rng: np.random.Generator) -> Floats:
    """Simulated years. A network that is too large for that has copies of its own instead.

    The copies of a year share out its rank at each site, so its storms return at every strength.
    """
    if model.dim <= MANY_SITES:
        size = int(np.clip(_PAIRS_IN_A_POOL // model.dim**2, *_POOL_YEARS))
        return _evenly_gumbel(model.simulate(size, rng))
    shares = residuals.is_present.sum(axis=1) / residuals.is_present.sum()
    copies = np.round(max(_POOL_YEARS[0], 4 * len(shares)) * shares).astype(int)
    return _evenly_gumbel(np.repeat(residuals.values.astype(np.float32), copies, axis=0))


def rows_of_records(
    size: tuple[int, int], pool_years: int, serial_correlation: float, rng: np.random.Generator
) -> Ints:
    """Of the pool, for (records, years). A year repeats the last one with the given chance."""
    rows = rng.integers(pool_years, size=size)
    is_fresh = rng.random(size) >= serial_correlation
    latest_fresh = np.maximum.accumulate(np.arange(size[1]) * is_fresh, axis=1)
    return np.take_along_axis(rows, latest_fresh, axis=1)

"""Records that the network might have had: years from a pool, on the standard Gumbel scale."""

import math
import zlib

import numpy as np

from maxstable.models import Model
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.stations.margins.base import Margins

FEWEST = 39
_COUNTS = (199, 79, FEWEST)  # of records; each leaves a whole number outside a 95% interval
_VALUES_IN_ALL_RECORDS = 4 * 10**7
_BALANCED_IF_ALL_GAPS = 60  # records
_MOST_SIMULATED_SITES = 400
_COARSE_SITES = 300
_NEAREST_COARSE = 4
_USUAL_X = (-2.5, 8.0)
_POOL_YEARS = (300, 2000)
_PAIRS_IN_A_POOL = 10**7  # years × sites², which is what a simulation costs


def record_count(values: int) -> int:
    return next((n for n in _COUNTS if n * values <= _VALUES_IN_ALL_RECORDS), FEWEST)


def generator_for(values: Floats) -> np.random.Generator:
    """Seeded by the data's order, so that neither a seed nor a unit changes the draws."""
    return np.random.default_rng(zlib.crc32(np.argsort(values, axis=0, kind="stable").tobytes()))


def _evenly_gumbel(values: Floats) -> Floats:
    """Each column's values become equally likely quantiles."""
    ranks = np.empty(values.shape, np.float32)
    places = np.arange(len(values), dtype=np.float32)[:, None]
    np.put_along_axis(ranks, np.argsort(values, axis=0, kind="stable"), places, axis=0)
    return np.asarray(-np.log(-np.log((ranks + 0.5) / len(values))))


def _simulated(model: Model, years: int, rng: np.random.Generator) -> Floats:
    """Whole records of so many years, one after another."""
    records = math.ceil(np.clip(_PAIRS_IN_A_POOL / model.dim**2, *_POOL_YEARS) / years)
    return _evenly_gumbel(model.simulate(records * years, rng))


def _with_real_detail(
    model: Model, positions: Floats, real: Floats, rng: np.random.Generator
) -> Floats:
    """Years that are simulated at some sites. Between those, the detail is that of a real year."""
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    coarse = np.sort(rng.permutation(model.dim)[:_COARSE_SITES])
    distances, nearest = KDTree(positions[coarse]).query(positions, _NEAREST_COARSE)
    weights = 1 / (distances + model.spacing) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    starts = _NEAREST_COARSE * np.arange(model.dim + 1)
    interpolation = csr_array(
        (weights.ravel().astype(np.float32), nearest.ravel(), starts), (model.dim, len(coarse))
    ).T

    real = np.asarray(real.clip(*_USUAL_X).astype(np.float32) - np.float32(np.euler_gamma))
    smoothed = np.nan_to_num(real[:, coarse]) @ interpolation
    share = np.nanmean(real * smoothed) / np.mean((smoothed**2)[~np.isnan(real)])
    detail = real - share * smoothed

    # A gap takes the detail of another year at its site.
    is_present = ~np.isnan(real)
    picks = (rng.random(real.shape) * is_present.sum(axis=0)).astype(int)
    others = np.take_along_axis(np.sort(detail, axis=0), picks, axis=0)
    detail = np.where(is_present, detail, others)

    simulated = _simulated(model.among(coarse.tolist()), len(real), rng)
    fullness = np.cumsum(is_present.sum(axis=1))  # a year with few values is seldom taken
    years = np.searchsorted(
        fullness, (np.arange(len(simulated)) + 0.5) / len(simulated) * fullness[-1]
    )
    return _evenly_gumbel(share * (simulated @ interpolation) + detail[years])


def pool_of_years(model: Model, margins: Margins, rng: np.random.Generator) -> Floats:
    stations = margins.stations
    if model.dim <= _MOST_SIMULATED_SITES:
        return _simulated(model, len(stations.years), rng)
    return _with_real_detail(model, stations.positions, margins.residuals().values, rng)


def balanced_rows(is_present: Bools, pool_years: int, rng: np.random.Generator) -> Ints:
    """Records that use each year of the pool as often. Gaps hide some years, and call for more."""
    years = len(is_present)
    count = max(pool_years / years, _BALANCED_IF_ALL_GAPS * (1 - is_present.mean()))
    passes = [rng.permutation(pool_years) for _ in range(math.ceil(count * years / pool_years))]
    rows = np.concatenate(passes)
    return rows[: len(rows) // years * years].reshape(-1, years)


def rows_of_records(
    size: tuple[int, int], pool_years: int, serial_correlation: float, rng: np.random.Generator
) -> Ints:
    """Of the pool, for (records, years). A year repeats the last one with the given chance."""
    rows = rng.integers(pool_years, size=size)
    is_fresh = rng.random(size) >= serial_correlation
    latest_fresh = np.maximum.accumulate(np.arange(size[1]) * is_fresh, axis=1)
    return np.take_along_axis(rows, latest_fresh, axis=1)

"""The process at new sites, given its values at others (Dombry, Éyi-Minko and Ribatet, 2013).

A chain draws the functions that attain the given values, and each is extended by kriging. The rest
of the process is simulated exactly, without the functions that exceed a given value or bound.
"""

import functools
from typing import NamedTuple

import numpy as np

from maxstable.models.extremal_functions.law import UnworkableError, field_values
from maxstable.models.extremal_functions.sampler import Sampler
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors
from maxstable.models.storm_years import storm_years
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys
from maxstable.numerics.threads import available_cores, each

_NEAR = 12  # sites at which a function is drawn first: nearly all that fail do so there
_LOWEST_LOG = -4.0  # a unit Fréchet variable is lower once in 10²³ draws
_LEAST_VARIANCE = 1e-10  # relative; a direction with less is taken as fixed
_LEAST_YEARS_IN_A_TRY = 500
_MOST_TRIES = 400

_MOST_CHAINS_IN_A_TASK = 64
_WORK_IN_A_TASK = 2**16  # chains × sites²
_VALUES_AT_ONCE = 2**22  # of the functions that are extended


class _Attaining(NamedTuple):
    """The functions that attain the given values, row after row."""

    functions: Floats  # a row a function: its values at the given sites, and then its scale
    counts: Ints  # how many each row of the data has


def _logs(field: GaussianField, values: Floats) -> Floats:
    """From the Gaussian scale to that of log z; or of heights, under a weakening."""
    return values if field.is_variogram else field.df * np.log(np.maximum(values, 1e-300))


def _covariance_given(
    field: GaussianField, site: int, rows: Ints | slice, columns: Ints | slice
) -> Floats:
    """A part of the covariance of a function whose value at the site is known."""
    with_site = field.table[site]
    explained = field.explained(with_site[rows, None], with_site[columns])
    return np.asarray(field.table[rows][:, columns] - explained)


def _attaining_one_site(
    field: GaussianField, given: Observations, rng: np.random.Generator
) -> _Attaining:
    is_exact = given.is_exact[:, 0]
    x = given.values[is_exact]
    if field.is_variogram:
        values = field_values(x, field)
        scales = np.ones_like(x)
    else:
        values = np.exp(x / field.df)
        scales = values / rng.chisquare(field.df + 1, x.shape) ** 0.5
    return _Attaining(np.hstack([values, scales]), is_exact.astype(int))


def _attaining(field: GaussianField, given: Observations, rng: np.random.Generator) -> _Attaining:
    """Each row has a chain of its own."""
    n, dim = given.values.shape
    if dim == 1:
        return _attaining_one_site(field, given, rng)

    sampler = Sampler(field._replace(table=field.table[:dim, :dim]), np.empty((0, dim, dim)))
    seeds = keys(n, int(rng.integers(2**63)))
    step = int(np.clip(_WORK_IN_A_TASK // dim**2, 1, _MOST_CHAINS_IN_A_TASK))
    pieces = [slice(first, first + step) for first in range(0, n, step)]
    tasks = [functools.partial(sampler.draw, given[rows], seeds[rows]) for rows in pieces]

    draws = each(tasks, available_cores())
    functions = np.vstack([some.functions for some in draws], dtype=float)
    owners = np.vstack([some.owners for some in draws])
    return _Attaining(functions, owners.max(axis=1).astype(int) + 1)


class _Noise:
    """Centred Gaussian fields that are 0 at a site."""

    def __init__(self, field: GaussianField, rng: np.random.Generator) -> None:
        covariance = field.table
        if field.weakening:
            covariance = covariance + 1 / field.weakening
        elif field.is_variogram:
            covariance = _covariance_given(field, 0, slice(None), slice(None))
        self._field = field
        self._vectors = GaussianVectors(covariance, rng)

    def take(self, site: int, count: int) -> Floats:
        fields = self._vectors.take(count)
        slopes, _ = self._field.given_one(self._field.table[site])
        return np.asarray(fields - fields[:, [site]] * slopes)


def _extended(field: GaussianField, functions: Floats, noise: _Noise) -> Floats:
    """The logs of these functions at the new sites.

    Each is drawn afresh through its value at the first site; kriging then removes its misses at
    the other given sites.
    """
    values = functions[:, :-1]
    scales = functions[:, -1:]
    dim = values.shape[1]

    slopes, constants = field.given_one(field.table[0])
    fresh = values[:, :1] * slopes + constants
    fresh += scales * noise.take(0, len(values))

    covariance = _covariance_given(field, 0, slice(1, dim), slice(None))
    kriging = np.linalg.solve(covariance[:, 1:dim], covariance[:, dim:])
    misses = (values - fresh[:, :dim])[:, 1:]
    return _logs(field, fresh[:, dim:] + misses @ kriging)


def _add_attaining(
    field: GaussianField, x: Floats, given: Observations, noise: _Noise, rng: np.random.Generator
) -> None:
    """Raise x at the new sites by the functions that attain the given values."""
    dim = given.values.shape[1]
    functions, counts = _attaining(field, given, rng)
    rows = np.flatnonzero(counts)  # one whose values are all censored has none
    firsts = np.append(0, counts[rows].cumsum())

    step = max(_VALUES_AT_ONCE // (x.shape[1] * counts.max(initial=1)), 1)
    for start in range(0, len(rows), step):
        ends = firsts[start : start + step + 1]
        logs = _extended(field, functions[ends[0] : ends[-1]], noise)
        highest = np.maximum.reduceat(logs, ends[:-1] - ends[0])
        x[rows[start : start + step], dim:] = np.maximum(
            highest, x[rows[start : start + step], dim:]
        )


def _passing(field: GaussianField, levels: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Every function that passes one of these levels at a site: which level, and its height."""
    scale = Weakening(field.weakening) if field.weakening else None
    log_rates = scale.log_rate(levels) if scale else -levels
    rows = np.repeat(np.arange(len(levels)), rng.poisson(np.exp(log_rates)))
    own_log_rates = log_rates[rows] - rng.standard_exponential(len(rows))
    return rows, scale.height_at(own_log_rates) if scale else -own_log_rates


def _through(field: GaussianField, with_site: Floats, heights: Floats, noise: Floats) -> Floats:
    """Functions with these heights at a site, from its entries in the table."""
    if field.is_variogram:
        slopes, constants = field.given_one(with_site)
        return heights[:, None] * slopes + constants + noise
    return heights[:, None] + _logs(field, with_site + noise)


def _add_rest(
    field: GaussianField, x: Floats, site: int, noise: _Noise, rng: np.random.Generator
) -> None:
    """Raise x by the function, if any, that is the highest at this site and at no earlier one."""
    rows, heights = _passing(field, x[:, site], rng)
    with_site = field.table[site]
    radii = np.ones((len(rows), 1))
    if not field.is_variogram:
        radii = np.sqrt(rng.chisquare(field.df + 1, radii.shape))

    # Draw them at the nearest earlier sites, and drop those that are above x there.
    near = np.argsort(-with_site[:site])[:_NEAR]
    variances, axes = np.linalg.eigh(_covariance_given(field, site, near, near))
    is_free = variances > _LEAST_VARIANCE * variances.max(initial=0.0)
    deviations = np.sqrt(variances[is_free])
    axes = axes[:, is_free]
    normals = rng.standard_normal((len(rows), len(deviations)))
    logs = _through(field, with_site[near], heights, normals * deviations @ axes.T / radii)
    is_below = ~(logs > x[rows[:, None], near]).any(axis=1)
    if not is_below.any():
        return

    # Extend the others to all sites by kriging, and test them again.
    rows = rows[is_below]
    fields = noise.take(site, len(rows))
    misses = (normals[is_below] - fields[:, near] @ axes / deviations) / deviations
    fields += misses @ axes.T @ _covariance_given(field, site, near, slice(None))
    logs = _through(field, with_site, heights[is_below], fields / radii[is_below])
    is_below = ~(logs[:, :site] > x[rows, :site]).any(axis=1)
    rows = rows[is_below]
    logs = logs[is_below]

    falling = np.argsort(-logs[:, site])
    rows, highest = np.unique(rows[falling], return_index=True)
    x[rows, site:] = np.maximum(x[rows, site:], logs[falling[highest], site:])


def _raised(
    field: GaussianField, x: Floats, given: Observations, rng: np.random.Generator
) -> Floats:
    """x has the given values and then the lowest, and is returned at the new sites."""
    n, dim = given.values.shape
    noise = _Noise(field, rng)
    if n and 0 < dim < x.shape[1]:
        _add_attaining(field, x, given, noise, rng)
    for site in range(dim, x.shape[1]):
        _add_rest(field, x, site, noise, rng)
    return x[:, dim:]


def _below_the_bounds(field: GaussianField, bounds: Floats, rng: np.random.Generator) -> Floats:
    """log z at the new sites, in whole years that stay below a row of bounds each."""
    dim = bounds.shape[1]
    draw = storm_years(field, rng)
    drawn = np.empty((len(bounds), len(field.table) - dim))
    left = np.arange(len(bounds))
    for _ in range(_MOST_TRIES):
        x = np.log(draw(max(len(left), _LEAST_YEARS_IN_A_TRY))[0])
        rows = np.resize(left, len(x))
        is_below = ~(x[:, :dim] > bounds[rows]).any(axis=1)
        drawn[rows[is_below]] = x[is_below, dim:]
        left = np.setdiff1d(left, rows[is_below])
        if not len(left):
            return drawn
    raise UnworkableError("no value is exact, and the model all but rules out so low a year")


def draws_given(field: GaussianField, given: Observations, rng: np.random.Generator) -> Floats:
    """For each row of log z at the field's first sites, one draw of log z at the others."""
    n, dim = given.values.shape
    x = np.full((n, len(field.table)), _LOWEST_LOG)
    x[:, :dim] = given.values
    if not field.weakening:
        return _raised(field, x, given, rng)

    scale = Weakening(field.weakening)
    heights = scale.heights(x).values
    lowest = heights[:, dim:].copy()
    raised = _raised(field, heights, given, rng)
    drawn = scale.log_frechet(raised)
    lacks_a_storm = (raised == lowest).all(axis=1) & ~given.is_exact.any(axis=1)
    if lacks_a_storm.any():
        drawn[lacks_a_storm] = _below_the_bounds(field, given.values[lacks_a_storm], rng)
    return drawn

"""The process at new sites, given its values at others (Dombry, Éyi-Minko and Ribatet, 2013).

A chain draws the functions that attain the given values, and each is extended by kriging. The rest
of the process is simulated exactly, without the functions that exceed a given value or bound.
"""

import functools
from typing import NamedTuple

import numpy as np

from maxstable.models.extremal_functions.sampler import Sampler
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys
from maxstable.numerics.threads import available_cores, each

_NEAR = 12  # sites at which a function is drawn first: nearly all that fail do so there
_LOWEST_LOG = -4.0  # a unit Fréchet variable is lower once in 10²³ draws
_LEAST_VARIANCE = 1e-10  # relative; a direction with less is taken as fixed

_MOST_CHAINS_IN_A_TASK = 64
_WORK_IN_A_TASK = 2**16  # chains × sites²
_VALUES_AT_ONCE = 2**22  # of the functions that are extended


class _Attaining(NamedTuple):
    """The functions that attain the given values, row after row."""

    functions: Floats  # a row a function: its values at the given sites, and then its scale
    counts: Ints  # how many each row of the data has


def _logs(field: GaussianField, values: Floats) -> Floats:
    """From the Gaussian scale to that of log z."""
    return values if field.is_intrinsic else field.df * np.log(np.maximum(values, 1e-300))


def _covariance_given(
    field: GaussianField, site: int, rows: Ints | slice, columns: Ints | slice
) -> Floats:
    """A part of the covariance of a function whose value at the site is known."""
    combine = np.add if field.is_intrinsic else np.multiply
    with_site = field.table[site]
    explained = combine.outer(with_site[rows], with_site[columns])
    return np.asarray(field.table[rows][:, columns] - explained)


def _attaining_one_site(
    field: GaussianField, given: Observations, rng: np.random.Generator
) -> _Attaining:
    is_exact = given.is_exact[:, 0]
    x = given.values[is_exact]
    if field.is_intrinsic:
        values = x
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

    sampler = Sampler(GaussianField(field.table[:dim, :dim], field.df), np.empty((0, dim, dim)))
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
        if field.is_intrinsic:
            covariance = _covariance_given(field, 0, slice(None), slice(None))
        self._field = field
        self._vectors = GaussianVectors(covariance, rng)

    def take(self, site: int, count: int) -> Floats:
        fields = self._vectors.take(count)
        slope = 1.0 if self._field.is_intrinsic else self._field.table[site]
        return np.asarray(fields - fields[:, [site]] * slope)


def _extended(field: GaussianField, functions: Floats, noise: _Noise) -> Floats:
    """The logs of these functions at the new sites.

    Each is drawn afresh through its value at the first site; kriging then removes its misses at
    the other given sites.
    """
    values = functions[:, :-1]
    scales = functions[:, -1:]
    dim = values.shape[1]

    at_first = values[:, :1]
    fresh = at_first + field.table[0] if field.is_intrinsic else at_first * field.table[0]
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
        x[rows[start : start + step], dim:] = np.maximum(highest, _LOWEST_LOG)


def _add_rest(
    field: GaussianField, x: Floats, site: int, noise: _Noise, rng: np.random.Generator
) -> None:
    """Raise x by the function, if any, that is the highest at this site and at no earlier one."""
    # The candidates: every function that is above x at this site.
    counts = rng.poisson(np.exp(-x[:, site]))
    rows = np.repeat(np.arange(len(x)), counts)
    heights = (x[rows, site] + rng.standard_exponential(len(rows)))[:, None]
    mean = field.table[site]
    radii = np.ones_like(heights)
    if not field.is_intrinsic:
        radii = np.sqrt(rng.chisquare(field.df + 1, heights.shape))

    # Draw them at the nearest earlier sites, and drop those that are above x there.
    near = np.argsort(-mean[:site])[:_NEAR]
    variances, axes = np.linalg.eigh(_covariance_given(field, site, near, near))
    is_free = variances > _LEAST_VARIANCE * variances.max(initial=0.0)
    deviations = np.sqrt(variances[is_free])
    axes = axes[:, is_free]
    normals = rng.standard_normal((len(rows), len(deviations)))
    logs = heights + _logs(field, mean[near] + normals * deviations @ axes.T / radii)
    is_below = ~(logs > x[rows[:, None], near]).any(axis=1)
    if not is_below.any():
        return

    # Extend the others to all sites by kriging, and test them again.
    rows = rows[is_below]
    fields = noise.take(site, len(rows))
    misses = (normals[is_below] - fields[:, near] @ axes / deviations) / deviations
    fields += misses @ axes.T @ _covariance_given(field, site, near, slice(None))
    logs = heights[is_below] + _logs(field, mean + fields / radii[is_below])
    is_below = ~(logs[:, :site] > x[rows, :site]).any(axis=1)
    rows = rows[is_below]
    logs = logs[is_below]

    falling = np.argsort(-logs[:, site])
    rows, highest = np.unique(rows[falling], return_index=True)
    x[rows, site:] = np.maximum(x[rows, site:], logs[falling[highest], site:])


def draws_given(field: GaussianField, given: Observations, rng: np.random.Generator) -> Floats:
    """For each row of log z at the field's first sites, one draw of log z at the others."""
    n, dim = given.values.shape
    all_sites = len(field.table)
    noise = _Noise(field, rng)

    x = np.full((n, all_sites), _LOWEST_LOG)
    x[:, :dim] = given.values
    if n and 0 < dim < all_sites:
        _add_attaining(field, x, given, noise, rng)
    for site in range(dim, all_sites):
        _add_rest(field, x, site, noise, rng)
    return x[:, dim:]

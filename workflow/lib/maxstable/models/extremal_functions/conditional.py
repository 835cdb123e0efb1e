"""The process at new sites, given its values at others (Dombry, Éyi-Minko and Ribatet, 2013).

A chain draws the functions that attain the given values, and each is extended by kriging. The rest
of the process is simulated exactly, without the functions that exceed a given value.
"""

import functools

import numpy as np

from maxstable.models.extremal_functions.chains import Chains, advance, cycles_to_follow
from maxstable.models.extremal_functions.law import Gaussian, lay_out
from maxstable.models.extremal_functions.stein import lay_out_slopes
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.random import keys
from maxstable.numerics.threads import available_cores, each

_NEAR = 12  # sites at which a function is drawn first: nearly all that fail do so there
_AT_ONCE = 64  # draws
_BURN_IN = 5  # times the cycles in which a chain follows a move of the parameters


def _logs(field: GaussianField, values: Floats) -> Floats:
    """From the Gaussian scale to that of log z."""
    return values if field.is_intrinsic else field.df * np.log(np.maximum(values, 1e-300))


def _given_site(
    field: GaussianField, site: int, rows: Ints | slice, columns: Ints | slice
) -> Floats:
    """A part of the covariance of a function whose value at the site is known."""
    combine = np.add if field.is_intrinsic else np.multiply
    row = field.table[site]
    return np.asarray(field.table[rows][:, columns] - combine.outer(row[rows], row[columns]))


def _extremal(field: GaussianField, x: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """The functions of each row at the given sites, with their scales last; and their numbers."""
    (n, dim), df = x.shape, field.df
    if dim == 1:
        values = x if field.is_intrinsic else np.exp(x / df)
        scales = 1 + 0 * x if field.is_intrinsic else values / rng.chisquare(df + 1, (n, 1)) ** 0.5
        return np.hstack([values, scales]), np.ones(n, int)
    gaussian = Gaussian.of(GaussianField(field.table[:dim, :dim], df))
    law, slopes = lay_out(gaussian), lay_out_slopes(gaussian, np.empty((0, dim, dim)))
    seeds, wait = keys(n, int(rng.integers(2**63))), _BURN_IN * cycles_to_follow(dim)

    def run(rows: slice) -> Chains:
        start = Chains.start(law, x[rows], np.arange(n)[rows] % 2 == 0)
        return advance(start, law, slopes, x[rows], seeds[rows], wait, 0)[0]

    step = int(np.clip(2**16 // dim**2, 1, _AT_ONCE))
    tasks = [functools.partial(run, slice(first, first + step)) for first in range(0, n, step)]
    chains = Chains.joined(each(tasks, available_cores()))
    return chains.functions.astype(float), chains.owners.max(axis=1).astype(int) + 1


class _Functions:
    """Functions that equal 1 at a site, for Brown–Resnick in logs."""

    def __init__(self, field: GaussianField, rng: np.random.Generator) -> None:
        table = _given_site(field, 0, *[slice(None)] * 2) if field.is_intrinsic else field.table
        self._field, self._fields = field, GaussianVectors(table, rng)

    def noise(self, site: int, count: int) -> Floats:
        fields = self._fields.take(count)
        slope = 1.0 if self._field.is_intrinsic else self._field.table[site]
        return np.asarray(fields - fields[:, [site]] * slope)


def _extended(field: GaussianField, functions: Floats, source: _Functions) -> Floats:
    """The logs of these functions at the new sites."""
    values, scales = functions[:, :-1], functions[:, -1:]
    dim, first = values.shape[1], values[:, :1]
    fresh = first + field.table[0] if field.is_intrinsic else first * field.table[0]
    fresh += scales * source.noise(0, len(values))
    covariance = _given_site(field, 0, slice(1, dim), slice(None))
    weights = np.linalg.solve(covariance[:, 1:dim], covariance[:, dim:])
    return _logs(field, fresh[:, dim:] + (values - fresh[:, :dim])[:, 1:] @ weights)


def _add_rest(
    field: GaussianField, x: Floats, site: int, source: _Functions, rng: np.random.Generator
) -> None:
    """Raise x by the function, if any, that is the highest at this site and at no earlier one."""
    counts = rng.poisson(np.exp(-x[:, site]))
    rows = np.repeat(np.arange(len(x)), counts)
    heights = (x[rows, site] + rng.standard_exponential(len(rows)))[:, None]
    mean, radii = field.table[site], np.ones_like(heights)
    if not field.is_intrinsic:
        radii = np.sqrt(rng.chisquare(field.df + 1, heights.shape))
    near = np.argsort(-mean[:site])[:_NEAR]
    sizes, axes = np.linalg.eigh(_given_site(field, site, near, near))
    kept = sizes > 1e-10 * sizes.max(initial=0.0)
    roots, axes = np.sqrt(sizes[kept]), axes[:, kept]
    normals = rng.standard_normal((len(rows), len(roots)))
    logs = heights + _logs(field, mean[near] + normals * roots @ axes.T / radii)
    if not (below := ~(logs > x[rows[:, None], near]).any(axis=1)).any():
        return
    rows, noise = rows[below], source.noise(site, int(below.sum()))
    miss = (normals[below] - noise[:, near] @ axes / roots) / roots
    noise += miss @ axes.T @ _given_site(field, site, near, slice(None))
    logs = heights[below] + _logs(field, mean + noise / radii[below])
    below = ~(logs[:, :site] > x[rows, :site]).any(axis=1)
    rows, logs = rows[below], logs[below]
    order = np.argsort(-logs[:, site])
    rows, highest = np.unique(rows[order], return_index=True)
    x[rows, site:] = np.maximum(x[rows, site:], logs[order[highest], site:])


def draws_given(field: GaussianField, x: Floats, rng: np.random.Generator) -> Floats:
    """For each row of x = log z at the field's first sites, one draw of log z at the others.

    A row may have NaN, but must have a value unless there are no first sites at all.
    """
    (n, dim), total = x.shape, len(field.table)
    source, found = _Functions(field, rng), np.full((n, total), np.nan)
    found[:, :dim] = x
    found[:, dim:] = -4.0  # a unit Fréchet variable is lower once in 10²³ draws
    if n and 0 < dim < total:
        functions, counts = _extremal(field, x, rng)
        firsts, step = np.append(0, counts.cumsum()), max(2**22 // (total * counts.max()), 1)
        for row in range(0, n, step):
            ends = firsts[row : row + step + 1]
            logs = _extended(field, functions[ends[0] : ends[-1]], source)
            highest = np.maximum.reduceat(logs, ends[:-1] - ends[0])
            found[row : row + step, dim:] = np.maximum(highest, -4.0)
    for site in range(dim, total):
        _add_rest(field, found, site, source, rng)
    return found[:, dim:]

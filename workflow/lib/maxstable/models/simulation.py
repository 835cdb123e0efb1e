"""Exact simulation by extremal functions (Dombry, Engelke and Oesting, arXiv:1506.04430)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from maxstable.numerics.arrays import Floats, Ints

# (site, count) -> logs of `count` spectral functions that equal 1 at the site, shape (count, D)
Spectral = Callable[[int, int], Floats]
# count -> so many years of z, and labels that are equal for the sites of one storm
Years = Callable[[int], tuple[Floats, Ints]]
# (a site for each storm, its log z there) -> the storms' log z, a row each
StormsThrough = Callable[[Ints, Floats], Floats]

_VALUES_AT_ONCE = 5 * 10**6  # a simulation holds about ten arrays of this size
_LEAST_STOCK = 256  # Gaussian vectors; fewer are not worth a matrix product
_SITES_IN_A_PANEL = 512


def in_pieces(n: int, dim: int) -> list[slice]:
    """The rows of a long simulation, in pieces that need little memory."""
    step = max(_VALUES_AT_ONCE // dim, 1)
    return [slice(first, min(first + step, n)) for first in range(0, n, step)]


class Functions(Protocol):
    """The law of the storms, on a scale on which the highest at a site gives its maximum."""

    def height(self, rates: Floats) -> Floats:
        """That storms pass at these rates, at any one site."""

    def through(self, site: int, heights: Floats) -> Floats:
        """A storm with each of these heights at the site, a row each."""


class Homogeneous(NamedTuple):
    """The `Functions` of a max-stable model, as log z."""

    spectral: Spectral

    def height(self, rates: Floats) -> Floats:
        return -np.log(rates)

    def through(self, site: int, heights: Floats) -> Floats:
        return self.spectral(site, len(heights)) + heights[:, None]


class Winners(NamedTuple):
    """Functions that are the highest at `site`, and at no site before it."""

    site: int
    rows: Ints  # the observation that each belongs to
    functions: Floats  # a row each


def winners(law: Functions, x: Floats, rng: np.random.Generator) -> Iterator[Winners]:
    """Every extremal function of each row of x, which rises from −∞ to the maxima.

    x is raised to some functions only after they are yielded.
    """
    n, dim = x.shape
    for site in range(dim):
        # Each observation's functions come in falling order of their value at this site.
        rows = np.arange(n)
        arrival = np.zeros(n)
        while True:
            arrival += rng.standard_exponential(len(rows))
            heights = law.height(arrival)
            could_win = heights > x[rows, site]
            rows = rows[could_win]
            arrival = arrival[could_win]
            if not len(rows):
                break

            functions = law.through(site, heights[could_win])
            # A function that wins at an earlier site was already drawn there.
            is_new = ~(functions[:, :site] > x[rows, :site]).any(axis=1)
            raised_rows = rows[is_new]
            new_functions = functions[is_new]
            yield Winners(site, raised_rows, new_functions)
            x[raised_rows] = np.maximum(x[raised_rows], new_functions)


def extremal_functions(
    law: Functions, n: int, dim: int, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """n observations, and for each value the first site at which its extremal function wins."""
    x = np.full((n, dim), -np.inf)
    labels = np.zeros((n, dim), dtype=np.int64)
    for site, rows, functions in winners(law, x, rng):
        labels[rows] = np.where(functions > x[rows], site, labels[rows])
    return x, labels


def first_appearance(labels: Ints) -> Ints:
    """Renumber the blocks of each row 0, 1, … as they first appear. Negative labels become −1."""
    positions = np.arange(labels.shape[-1])

    # Sorting puts each block in one run, which starts with the block's first site: its leader.
    order = np.argsort(labels, axis=-1, kind="stable")
    ranked = np.take_along_axis(labels, order, axis=-1)
    opens_a_run = np.diff(ranked, axis=-1, prepend=ranked[..., :1] - 1) != 0
    run_start = np.maximum.accumulate(np.where(opens_a_run, positions, 0), axis=-1)
    leader = np.empty_like(order)
    np.put_along_axis(leader, order, np.take_along_axis(order, run_start, axis=-1), axis=-1)

    is_leader = (leader == positions) & (labels >= 0)
    number = np.cumsum(is_leader, axis=-1) - 1
    return np.where(labels >= 0, np.take_along_axis(number, leader, axis=-1), -1)


class _Panel(NamedTuple):
    """Some columns of a triangular factor, without the rows that are zero in all of them."""

    sites: Ints
    factor: Floats


def _panels(covariance: Floats) -> list[_Panel]:
    """Of the pivoted Cholesky factor. With many sites, they halve the work of a product."""
    from scipy.linalg.lapack import dpstrf

    upper, pivots, rank, _ = dpstrf(covariance)
    panels = []
    for first in range(0, len(covariance), _SITES_IN_A_PANEL):
        end = first + _SITES_IN_A_PANEL
        factor = np.triu(upper[: min(end, rank), first:end], -first)
        sites = pivots[first:end] - 1
        order = np.argsort(sites)
        panels.append(_Panel(sites[order], factor[:, order]))
    return panels


class GaussianVectors:
    """Centred Gaussian vectors whose covariance may be singular, made many at a time."""

    def __init__(self, covariance: Floats, rng: np.random.Generator) -> None:
        self._panels = _panels(covariance)
        self._rng = rng
        self._stock = np.empty((0, len(covariance)))

    def _restock(self, count: int) -> None:
        rank = len(self._panels[-1].factor)
        noise = self._rng.standard_normal((count, rank))
        self._stock = np.empty((count, self._stock.shape[1]))
        for sites, factor in self._panels:
            self._stock[:, sites] = noise[:, : len(factor)] @ factor

    def take(self, count: int) -> Floats:
        if len(self._stock) < count:
            self._restock(max(count, _LEAST_STOCK))
        taken = self._stock[:count]
        self._stock = self._stock[count:]
        return taken

"""Exact simulation by extremal functions (Dombry, Engelke and Oesting, arXiv:1506.04430)."""

from collections.abc import Callable

import numpy as np

from maxstable.numerics.arrays import Floats, Ints

# (site, count) -> logs of `count` spectral functions that equal 1 at the site, shape (count, D)
Spectral = Callable[[int, int], Floats]


def extremal_functions(
    spectral: Spectral, n: int, dim: int, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """n observations, and for each value the first site at which its extremal function wins."""
    x, labels = np.full((n, dim), -np.inf), np.zeros((n, dim), dtype=np.int64)
    for site in range(dim):
        rows, arrival = np.arange(n), np.zeros(n)
        while True:
            arrival += rng.standard_exponential(len(rows))
            could_win = -np.log(arrival) > x[rows, site]
            rows, arrival = rows[could_win], arrival[could_win]
            if not len(rows):
                break
            functions = spectral(site, len(rows)) - np.log(arrival)[:, None]
            higher = functions > x[rows]
            # A function that wins at an earlier site was already drawn there.
            higher &= ~higher[:, :site].any(axis=1, keepdims=True)
            x[rows] = np.where(higher, functions, x[rows])
            labels[rows] = np.where(higher, site, labels[rows])
    return np.exp(x), labels


def first_appearance(labels: Ints) -> Ints:
    """Renumber the blocks of each row 0, 1, … as they first appear. Negative labels become −1."""
    order = np.argsort(labels, axis=-1, kind="stable")
    ranked = np.take_along_axis(labels, order, axis=-1)
    positions = np.arange(labels.shape[-1])
    opens = np.diff(ranked, axis=-1, prepend=ranked[..., :1] - 1) != 0
    run_start = np.maximum.accumulate(np.where(opens, positions, 0), axis=-1)
    leader = np.empty_like(order)
    np.put_along_axis(leader, order, np.take_along_axis(order, run_start, axis=-1), axis=-1)
    number = np.cumsum((leader == positions) & (labels >= 0), axis=-1) - 1
    return np.where(labels >= 0, np.take_along_axis(number, leader, axis=-1), -1)


class GaussianVectors:
    """Centred Gaussian vectors whose covariance may be singular, made many at a time."""

    def __init__(self, covariance: Floats, rng: np.random.Generator) -> None:
        from scipy.linalg.lapack import dpstrf

        upper, pivots, rank, _ = dpstrf(covariance)
        self._factor = np.triu(upper[:rank])[:, np.argsort(pivots)]
        self._rng, self._stock = rng, np.empty((0, len(covariance)))

    def take(self, count: int) -> Floats:
        if len(self._stock) < count:
            noise = self._rng.standard_normal((max(count, 256), len(self._factor)))
            self._stock = noise @ self._factor
        taken, self._stock = self._stock[:count], self._stock[count:]
        return taken

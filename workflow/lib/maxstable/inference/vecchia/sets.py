"""Which sets of sites make up Vecchia's likelihood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maxstable.errors import whole_number
from maxstable.inference.neighbours import coarse_to_fine, nearest_predecessors
from maxstable.limits import MOST_NEIGHBOURS
from maxstable.numerics.arrays import Floats, Ints

# Ranks by distance. A nugget is better told from roughness with some farther neighbours:
# docs/method.md has the measurements.
_USUAL = [0, 1, 2]
_USUAL_WITH_A_NUGGET = [0, 3, 12]


class Sets(NamedTuple):
    """All of one size."""

    sites: Ints  # a row a set
    counts: Floats  # how often its log density is added; negative if it is subtracted


def neighbour_ranks(count: int | None, dim: int, has_nugget: bool) -> list[int]:
    """Which of a site's predecessors it is conditioned on, by their distance, from 0."""
    if count is None:
        return (_USUAL_WITH_A_NUGGET if has_nugget else _USUAL)[: dim - 1]
    count = whole_number("neighbours", min(count, dim - 1), 1, MOST_NEIGHBOURS)
    return list(range(count))


def _conditioning(coords: Floats, ranks: Sequence[int]) -> Ints:
    """Each row's predecessors that have these ranks by distance, from 0; −1 for none.

    A row with too few takes its farthest ones instead.
    """
    nearest = nearest_predecessors(coords, max(ranks) + 1)
    available = np.arange(len(coords))[:, None]
    room = available - np.arange(len(ranks), 0, -1)  # leaves a rank for each one that follows
    chosen = np.minimum(ranks, np.maximum(room, np.arange(len(ranks))))
    return np.take_along_axis(nearest, chosen, axis=1)


def sets_of(coords: Floats, ranks: Sequence[int]) -> list[Sets]:
    """A site's term is its set with its neighbours, less that of those alone. Equal sets merge."""
    order = coarse_to_fine(coords)
    neighbours = _conditioning(coords[order], ranks)
    neighbours = np.where(neighbours < 0, -1, order[neighbours])

    with_the_site = np.column_stack([neighbours, order])
    without = np.column_stack([neighbours, np.full(len(order), -1)])
    listed = np.sort(np.vstack([with_the_site, without]), axis=1)
    distinct, which = np.unique(listed, axis=0, return_inverse=True)
    counts = np.bincount(which, np.repeat([1.0, -1.0], len(order)))

    sizes = np.where(counts == 0, 0, (distinct >= 0).sum(axis=1))
    return [
        Sets(distinct[sizes == size, -size:], counts[sizes == size])
        for size in np.unique(sizes[sizes > 0])
    ]

"""Which sites are near one another. Nothing here costs D²."""

import heapq

import numpy as np

from maxstable.numerics.arrays import Floats, Ints

_CANDIDATES = 4  # times the predecessors that are wanted, at the first try


def nearest_pairs(coords: Floats, count: int) -> Ints:
    """Each site with its `count` nearest. A pair is listed once, in a row."""
    from scipy.spatial import KDTree

    count = min(count, len(coords) - 1)
    _, nearest = KDTree(coords).query(coords, count + 1)

    # Where sites share a place, a site need not come first among its own nearest.
    sites = np.arange(len(coords))[:, None]
    others_first = np.argsort(nearest == sites, axis=1, kind="stable")
    others = np.take_along_axis(nearest, others_first, axis=1)[:, :count]
    pairs = np.column_stack([np.repeat(sites, count), others.ravel()])
    return np.unique(np.sort(pairs, axis=1), axis=0)


def coarse_to_fine(coords: Floats) -> Ints:
    """The most central site, and then always the one that is farthest from those before."""
    from scipy.spatial import KDTree

    tree = KDTree(coords)
    first = int(np.linalg.norm(coords - coords.mean(axis=0), axis=1).argmin())
    gaps = np.linalg.norm(coords - coords[first], axis=1)  # to the nearest site that is taken
    queue = [(-gap, site) for site, gap in enumerate(gaps.tolist()) if site != first]
    heapq.heapify(queue)

    order = [first]
    while queue:
        negated_gap, site = heapq.heappop(queue)
        if -negated_gap > gaps[site]:  # it has shrunk since it was queued
            heapq.heappush(queue, (-float(gaps[site]), site))
            continue
        order.append(site)
        near = tree.query_ball_point(coords[site], gaps[site])
        gaps[near] = np.minimum(gaps[near], np.linalg.norm(coords[near] - coords[site], axis=1))
    return np.array(order)


def nearest_predecessors(coords: Floats, count: int) -> Ints:
    """For each row, the `count` nearest earlier rows, the nearest first; −1 once they run out."""
    from scipy.spatial import KDTree

    predecessors = np.full((len(coords), count), -1)
    start = 1
    while start < len(coords):
        # Over half of this tree's sites come before any of these rows.
        end = min(2 * start, len(coords))
        tree = KDTree(coords[:end])
        rows = np.arange(start, end)
        candidates = _CANDIDATES * count
        while len(rows):
            _, nearest = tree.query(coords[rows], max(min(candidates, end), 2))
            is_earlier = nearest < rows[:, None]
            earlier_first = np.argsort(~is_earlier, axis=1, kind="stable")[:, :count]
            chosen = np.take_along_axis(np.where(is_earlier, nearest, -1), earlier_first, axis=1)
            predecessors[rows, : chosen.shape[1]] = chosen

            rows = rows[is_earlier.sum(axis=1) < np.minimum(rows, count)]
            candidates *= _CANDIDATES
        start = end
    return predecessors

"""Groups of sites that are small enough for dense matrices. Nothing here costs D²."""

from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats, Ints

_IN_A_SAMPLE = 128
_MOST_SAMPLES = 6
_ALL_AT_ONCE = 300
_IN_A_CORE = 48
_NEAREST = 80  # to a core's middle
_THINNING = 8
_FARTHER = 16  # the nearest in each thinned network


class Patch(NamedTuple):
    """Sites that are pooled together, for the sake of the first few."""

    sites: Ints
    core_count: int


def apart(a: Floats, b: Floats) -> Floats:
    """The distances between two sets of points, or two stacks of sets."""
    squares = sum((a[..., None, k] - b[..., None, :, k]) ** 2 for k in range(a.shape[-1]))
    return np.sqrt(np.asarray(squares))


def _compact_groups(positions: Floats, sites: Ints, most: int) -> list[Ints]:
    if len(sites) <= most:
        return [sites]
    widest = np.ptp(positions[sites], axis=0).argmax()
    halves = np.array_split(sites[np.argsort(positions[sites, widest], kind="stable")], 2)
    return [group for half in halves for group in _compact_groups(positions, half, most)]


def samples(positions: Floats, sites: Ints) -> list[Ints]:
    """Some groups that show a field at short distances, and one that spans the network."""
    groups = _compact_groups(positions, sites, _IN_A_SAMPLE)
    if len(groups) == 1:
        return groups
    spanning = np.concatenate(groups)[:: len(groups)]
    return [*groups[:: -(-len(groups) // _MOST_SAMPLES)], spanning]


def patches(positions: Floats) -> list[Patch]:
    """Each site is in one core. Around that, a large network is seen ever more thinly."""
    sites = np.arange(len(positions))
    if len(sites) <= _ALL_AT_ONCE:
        return [Patch(sites, len(sites))]
    from scipy.spatial import KDTree

    cores = _compact_groups(positions, sites, _IN_A_CORE)
    middles = [positions[core].mean(axis=0) for core in cores]
    around = [KDTree(positions).query(middles, _NEAREST)[1]]
    thinned = np.random.default_rng(0).permutation(sites)
    while len(thinned) > _FARTHER:
        thinned = thinned[: max(len(thinned) // _THINNING, _FARTHER)]
        around.append(thinned[KDTree(positions[thinned]).query(middles, _FARTHER)[1]])
    return [
        Patch(np.concatenate([core, np.setdiff1d(others, core)]), len(core))
        for core, others in zip(cores, np.hstack(around), strict=True)
    ]

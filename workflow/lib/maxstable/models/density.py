"""The full density, equation (4) of the paper, without listing partitions."""

from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.protocol import Tables, Weighted
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.censoring import Observations
from maxstable.numerics.subsets import block_probabilities, log_partition_sum
from maxstable.numerics.threads import spread

_MOST_SITES = 20  # a million blocks, and 3^20 steps to sum over them
_CRUDE_POINTS = 64
# The least likely blocks are left out, up to a total chance of this times the number of blocks.
_NEGLECTED = 1e-12
_SECONDS_PER_BLOCK = 1e-6  # roughly; only to cut the work into pieces


class _Tier(NamedTuple):
    """Blocks that are at least this likely get the integration points over this divisor."""

    least_chance: float
    divisor: int


_TIERS = (_Tier(1e-2, 1), _Tier(1e-4, 8), _Tier(0.0, 128))


def out_of_reach(model: Weighted | type[Weighted], sites: int) -> str | None:
    """Why the exact likelihood cannot be had, if it cannot."""
    if sites > _MOST_SITES and not model.shortcuts.log_density:
        return (
            f"the exact likelihood sums over all subsets of sites and is limited to {_MOST_SITES} "
            f"sites, not {sites}"
        )
    return None


def check_size(model: Weighted | type[Weighted], sites: int) -> None:
    """Refuse an exact likelihood that is out of reach."""
    if limit := out_of_reach(model, sites):
        raise InputError(f'{limit}; fit by stochastic EM instead (method "sem")')


def _members(masks: Ints, is_exact: Bools) -> Bools:
    """Bit k of a mask stands for the k-th site with an exact value."""
    members = np.zeros((len(masks), len(is_exact)), dtype=bool)
    octets = masks.astype("<u4").view(np.uint8).reshape(-1, 4)
    members[:, is_exact] = np.unpackbits(octets, axis=1, count=is_exact.sum(), bitorder="little")
    return members


class SubsetDensity:
    """The log density of each observation, smooth in the parameters near those of `anchor`.

    A crude pass over all 2^D blocks finds how likely each is to be in the partition. The
    integration points then go to the blocks that matter.
    """

    def __init__(
        self, anchor: Weighted, data: Observations, salts: Keys, points: int, threads: int
    ) -> None:
        self._x = data.values
        self._is_exact = data.is_exact
        self._exact_counts = self._is_exact.sum(axis=1)
        check_size(anchor, int(self._exact_counts.max()))

        self._salts = salts
        self._points = points
        self._threads = threads
        self._exponent = Exponent(self._x, salts, points)
        self._seconds = _SECONDS_PER_BLOCK * float(np.sum(2.0**self._exact_counts))

        tables = anchor.tables(self._x)
        self._tiers: list[list[tuple[Ints, Blocks]]] = [[] for _ in range(len(data))]

        def survey(part: slice) -> None:
            for i in range(len(data))[part]:
                self._tiers[i] = self._sort_into_tiers(i, anchor, tables)

        spread(survey, len(data), threads, self._seconds)

    def _blocks(self, i: int, masks: Ints, points: int, tilt: bool) -> Blocks:
        members = _members(masks, self._is_exact[i])
        return Blocks(self._x, np.full(len(masks), i), members, self._salts, points, tilt)

    def _sort_into_tiers(
        self, i: int, anchor: Weighted, tables: Tables
    ) -> list[tuple[Ints, Blocks]]:
        """Observation i's masks in each tier, with their integrals."""
        masks = np.arange(1, 1 << self._exact_counts[i])
        crude = self._blocks(i, masks, _CRUDE_POINTS, tilt=False).log_weights(anchor, tables)
        chances = block_probabilities(np.append(-np.inf, crude))[1:]

        ascending = np.argsort(chances)
        neglected = ascending[chances[ascending].cumsum() < _NEGLECTED * len(masks)]
        chances[neglected] = -1.0

        tiers = []
        ceiling = np.inf
        for tier in _TIERS:
            chosen = masks[(chances >= tier.least_chance) & (chances < ceiling)]
            points = max(self._points // tier.divisor, _CRUDE_POINTS)
            tiers.append((chosen, self._blocks(i, chosen, points, tilt=tier.divisor == 1)))
            ceiling = tier.least_chance
        return tiers

    def __call__(self, model: Weighted) -> Floats:
        tables = model.tables(self._x)
        v = self._exponent(model, self._threads)
        log_densities = model.log_none_higher(v, self._exact_counts > 0)

        def add_partition_sums(part: slice) -> None:
            for i in range(len(log_densities))[part]:
                log_weights = np.full(1 << self._exact_counts[i], -np.inf)
                for masks, blocks in self._tiers[i]:
                    log_weights[masks] = blocks.log_weights(model, tables)
                log_densities[i] += log_partition_sum(log_weights)

        spread(add_partition_sums, len(log_densities), self._threads, self._seconds)
        return log_densities

"""The full density, equation (4) of the paper, without listing partitions."""

import numpy as np

from maxstable.errors import InputError
from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.protocol import Weighted
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.subsets import block_probabilities, log_partition_sum
from maxstable.numerics.threads import spread

_MOST_SITES = 20
_CRUDE_POINTS = 64
# Blocks at least this likely get the points divided by this.
_TIERS = ((1e-2, 1), (1e-4, 8), (0.0, 128))
# The least likely blocks are left out, up to a total chance of this times the number of blocks.
_NEGLECTED = 1e-12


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


def _members(masks: Ints, observed: Bools) -> Bools:
    """Bit k of a mask stands for the k-th observed site."""
    members = np.zeros((len(masks), len(observed)), dtype=bool)
    octets = masks.astype("<u4").view(np.uint8).reshape(-1, 4)
    members[:, observed] = np.unpackbits(octets, axis=1, count=observed.sum(), bitorder="little")
    return members


class SubsetDensity:
    """The log density of each observation, smooth in the parameters near those of `anchor`.

    A crude pass over all 2^D blocks finds how likely each is to be in the partition. The
    integration points then go to the blocks that matter.
    """

    def __init__(self, anchor: Weighted, x: Floats, salts: Keys, points: int, threads: int) -> None:
        self._x, self._threads = x, threads
        self._counts = (~np.isnan(x)).sum(axis=1)
        check_size(anchor, int(self._counts.max()))
        self._exponent = Exponent(x, salts, points)
        self._parts: list[list[tuple[Ints, Blocks]]] = [[] for _ in x]
        self._seconds = 1e-6 * float(np.sum(2.0**self._counts))
        tables = anchor.tables(x)

        def blocks(i: int, masks: Ints, points: int, tilt: bool) -> Blocks:
            members = _members(masks, ~np.isnan(x[i]))
            return Blocks(x, np.full(len(masks), i), members, salts, points, tilt)

        def survey(part: slice) -> None:
            for i in range(len(x))[part]:
                masks = np.arange(1, 1 << self._counts[i])
                crude = blocks(i, masks, _CRUDE_POINTS, False).log_weights(anchor, tables)
                chances = block_probabilities(np.append(-np.inf, crude))[1:]
                ascending = np.argsort(chances)
                chances[ascending[chances[ascending].cumsum() < _NEGLECTED * len(masks)]] = -1.0
                ceiling = np.inf
                for least, divisor in _TIERS:
                    tier = masks[(chances >= least) & (chances < ceiling)]
                    share = max(points // divisor, _CRUDE_POINTS)
                    self._parts[i].append((tier, blocks(i, tier, share, divisor == 1)))
                    ceiling = least

        spread(survey, len(x), threads, self._seconds)

    def __call__(self, model: Weighted) -> Floats:
        tables = model.tables(self._x)
        out = -self._exponent(model, tables, self._threads)

        def add_sums(part: slice) -> None:
            for i in range(len(out))[part]:
                log_weights = np.full(1 << self._counts[i], -np.inf)
                for masks, blocks in self._parts[i]:
                    log_weights[masks] = blocks.log_weights(model, tables)
                out[i] += log_partition_sum(log_weights)

        spread(add_sums, len(out), self._threads, self._seconds)
        return out

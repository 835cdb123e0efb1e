"""The number of blocks after each Gibbs step, from both extreme partitions."""

import numpy as np

from maxstable.inference.gibbs.chains import run_chains
from maxstable.inference.gibbs.partitions import count_blocks, singletons
from maxstable.numerics.arrays import Ints
from maxstable.studies.replicate import Replicate, Row

_POINTS = 256  # of each integral


def traces(replicate: Replicate) -> list[Row]:
    x = np.log(replicate.sample["z"])
    steps = replicate.settings["steps"]

    def block_counts(start: Ints) -> list[list[int]]:
        seeds = replicate.rng.integers(2**64, size=len(x), dtype=np.uint64)
        draws = run_chains(
            replicate.truth, x, start, seeds, draws=steps, burn_in=0, thinning=1, points=_POINTS
        )
        return list(count_blocks(np.concatenate([start[:, None], draws], axis=1)).tolist())

    from_singletons = block_counts(singletons(~np.isnan(x)))
    from_one_block = block_counts(np.zeros(x.shape, np.int16))
    return [
        {
            "observation": i,
            "step": step,
            "from_singletons": from_singletons[i][step],
            "from_one_block": from_one_block[i][step],
        }
        for i in range(len(x))
        for step in range(steps + 1)
    ]

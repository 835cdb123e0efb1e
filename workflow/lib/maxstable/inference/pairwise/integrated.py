"""The pairwise likelihood of a model whose pairs have no closed form, by Vecchia's kernels."""

import numpy as np

from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.pairwise.near import NearPairs
from maxstable.inference.vecchia.likelihood import SmallSets
from maxstable.inference.vecchia.sets import Sets
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations

_USUAL_YEARS = 50  # by which the work is cut into pieces
_POINTS = 8  # of the one integral in V, whose integrand hardly varies


class IntegratedPairs(SmallSets):
    least_sites = 2

    def __init__(self, dim: int, pairs: Ints | None) -> None:
        self._counted = AllPairs() if pairs is None else NearPairs(pairs)
        listed = np.column_stack(np.triu_indices(dim, 1)) if pairs is None else pairs
        super().__init__([Sets(listed, np.ones(len(listed)))], dim, _USUAL_YEARS, _POINTS)

    def uses(self, data: Observations) -> Floats:
        return self._counted.uses(data)

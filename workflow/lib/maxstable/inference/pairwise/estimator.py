"""The pairwise estimate: by exact gradients where a model has them, else by differences."""

import numpy as np

from maxstable.errors import InputError
from maxstable.inference import direct
from maxstable.inference.composite import Composite, Objective
from maxstable.inference.estimate import Estimate
from maxstable.inference.neighbours import nearest_pairs
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.pairwise.closed_form import AllPairs
from maxstable.inference.pairwise.integrated import IntegratedPairs
from maxstable.inference.pairwise.near import NearPairs
from maxstable.inference.space import Space
from maxstable.models.protocol import CLOSED_FORM, Fittable
from maxstable.models.spatial import SpatialModel
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations


def _pairs(model: Fittable, neighbours: int | None) -> Ints | None:
    if neighbours is None:
        return None
    if not isinstance(model, SpatialModel):
        raise InputError(f"the {model.name} model has no distances, so it cannot take neighbours")
    return nearest_pairs(model.coords, neighbours)


def _composite(model: Fittable, pairs: Ints | None) -> Composite:
    if not model.is_max_stable:
        return IntegratedPairs(model.dim, pairs)
    return AllPairs() if pairs is None else NearPairs(pairs)


class Pairwise:
    """The likelihood of all pairs of sites, or of each site with its nearest `neighbours`."""

    def __init__(self, space: Space, neighbours: int | None, threads: int) -> None:
        model = space.model(space.start())
        self._space = space
        self._threads = threads
        self._pairs = _pairs(model, neighbours)
        self._has_scores = model.has_field
        self.composite = _composite(model, self._pairs)

    def _by_weights(self, data: Observations) -> direct.Loglik:
        return lambda model: pairwise_loglik(model, data, self._threads, self._pairs)

    def estimate(
        self, data: Observations, std_errors: bool, start: Floats | None = None
    ) -> Estimate:
        space = self._space
        start = space.start() if start is None else start
        if self._has_scores:
            objective = Objective(self.composite, space, data, self._threads)
            if self.composite.is_costly:
                best = objective.climb(start)
            else:
                best = direct.better_of_two_climbs(space, objective.value, objective.climb, start)
            return objective.estimate(start, best, std_errors)

        estimate = direct.maximum_of(
            space, self._by_weights(data), start, std_errors, sandwich=True
        )
        if not std_errors:
            return estimate
        influence = direct.influence_of(space, self._by_weights, data, estimate.vector)
        return estimate._replace(influence=influence)

    def scores_by_differences(self, vector: Floats, data: Observations) -> Floats:
        """Each year's, for a model without a closed form."""

        def loglik(point: Floats) -> Floats:
            return pairwise_loglik(self._space.model(point), data, 1, self._pairs)

        steps = CLOSED_FORM.width * np.eye(len(vector))
        changes = [loglik(vector + step) - loglik(vector - step) for step in steps]
        return np.transpose(changes) / (2 * CLOSED_FORM.width)

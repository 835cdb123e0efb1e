"""The dependence together with the margins, through the score in the data.

The vector is the space's, and then the margins' coefficients. Those are 0 at a first estimate, and
in units in which one value has unit information.
"""

from typing import Protocol

import numpy as np

from maxstable.inference.composite import Composite, Objective, Terms
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations


class Transform(Protocol):
    """The data as a function of the margins' `size` coefficients."""

    size: int

    def __call__(self, vector: Floats) -> tuple[Observations, Floats, Floats, Floats]:
        """x, its derivatives, each value's log Jacobian, and the derivatives of that.

        Derivatives have shape (size, n, D). A value that is impossible has a log Jacobian of −∞.
        """


def bounds(space: Space, transform: Transform) -> tuple[Floats, Floats]:
    far = np.full(transform.size, np.inf)
    return np.append(space.lower, -far), np.append(space.upper, far)


class JointObjective(Objective):
    """A composite log-likelihood of the data in their own units."""

    def __init__(
        self,
        composite: Composite,
        space: Space,
        data: Observations,
        threads: int,
        transform: Transform,
    ) -> None:
        super().__init__(composite, space, data, threads)
        self.bounds = bounds(space, transform)
        self._transform = transform
        self._uses = composite.uses(data)

    def terms(self, vector: Floats) -> Terms:
        of_dependence, of_margins = np.split(vector, [len(self.space.names)])
        data, moves, log_jacobians, jacobian_slopes = self._transform(of_margins)
        field, slopes = self.space.field(of_dependence, self.composite.pairs)
        terms = self.composite.terms(field, slopes, data, self._threads)

        used_jacobians = np.where(self._uses > 0, log_jacobians, 0.0) * self._uses
        loglik = terms.loglik + used_jacobians.sum(axis=1)
        margin_scores = np.einsum("qid,id->iq", moves, terms.data)
        margin_scores += np.einsum("qid,id->iq", jacobian_slopes, self._uses)
        return Terms(loglik, np.hstack([terms.scores, margin_scores]), terms.data)

    def with_gradient(self, vector: Floats) -> tuple[float, Floats]:
        terms = self.terms(vector)
        return float(terms.loglik.sum()), terms.scores.sum(axis=0)

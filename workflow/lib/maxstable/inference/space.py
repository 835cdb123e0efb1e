"""The free parameters of a model as a vector in a box, which is what the optimiser sees."""

import math
from collections.abc import Iterable

import numpy as np

from maxstable.errors import InputError
from maxstable.models.protocol import Fittable
from maxstable.numerics.arrays import Bools, Floats

_HIGHEST_START = 4.0  # logit; at θ = 1 every partition is all singletons, and SEM could not leave


class Space:
    """Search coordinates. The box lies inside the domain, so differences may step over its edge."""

    def __init__(self, model: Fittable, fixed: Iterable[str] = ()) -> None:
        self.fixed = (fixed,) if isinstance(fixed, str) else tuple(fixed)
        if unknown := [name for name in self.fixed if name not in model.params]:
            raise InputError(f"fixed names {unknown[0]!r}; the parameters are {list(model.params)}")
        self.parameters = [p for p in model.parameters if p.name not in self.fixed]
        if not self.parameters:
            raise InputError(f"fixed holds every parameter, {self.fixed}: nothing is left to fit")
        self.names = [p.name for p in self.parameters]
        units = [model.spacing if p.is_distance else 1.0 for p in self.parameters]
        self._model = model
        # A model's own coordinates mix its parameters; holding a later one does not disturb them.
        self._mixed = self.parameters[:2] == list(model.parameters[:2])
        self.lower, self.centre, self.upper = np.array(
            [
                [p.to_working(value * unit) for value in (p.bounds[0], p.start, p.bounds[1])]
                for p, unit in zip(self.parameters, units, strict=True)
            ]
        ).T
        self.highest_start = np.array(
            [_HIGHEST_START if p.is_bounded else math.inf for p in self.parameters]
        )

    def start(self) -> Floats:
        """The model's own parameters, moved into the box and off the edge of their domain."""
        working = [p.to_working(self._model.params[p.name]) for p in self.parameters]
        inside = np.minimum(working, self.highest_start)
        search = self._model.to_search(inside) if self._mixed else inside
        return np.clip(search, self.lower, self.upper)

    def working(self, vector: Floats) -> Floats:
        """Each parameter on its own working scale."""
        return self._model.from_search(vector) if self._mixed else vector

    def model(self, vector: Floats) -> Fittable:
        pairs = zip(self.parameters, self.working(vector).tolist(), strict=True)
        return self._model.with_params({p.name: p.from_working(value) for p, value in pairs})

    def at_bound(self, vector: Floats) -> Bools:
        return (vector <= self.lower + 1e-9) | (vector >= self.upper - 1e-9)

    def reported(self, vector: Floats) -> Fittable:
        """The model, with a parameter that ran to the edge of its domain put on that edge."""
        on_edge = zip(self.parameters, vector >= self.upper - 1e-9, strict=True)
        return self.model(vector).with_params(
            {p.name: p.upper for p, reached in on_edge if reached and p.attains_upper}
        )

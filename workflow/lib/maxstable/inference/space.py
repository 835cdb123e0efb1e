"""The free parameters of a model as a vector in a box, which is what the optimiser sees."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.models.protocol import Fittable, GaussianField
from maxstable.numerics.arrays import Bools, Floats

_HIGHEST_START = 4.0  # logit; at θ = 1 every partition is all singletons, and SEM could not leave
_WIDTH = 1e-5


class Slopes(NamedTuple):
    """The derivatives of a field in each direction."""

    table: Floats
    df: Floats


class Space:
    """Search coordinates. The box lies inside the domain, so differences may step over its sides.

    The exceptions are `edges`, where a nugget is 0: only small differences may cross those.
    """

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
        self._latest: tuple[Floats, tuple[GaussianField, Slopes]] | None = None
        self._mixings = [
            (mixing, [self.names.index(name) for name in mixing.names])
            for mixing in model.mixings
            if set(mixing.names) <= set(self.names)
        ]
        self.lower, self.centre, self.upper = np.array(
            [
                [p.to_working(value * unit) for value in (p.bounds[0], p.start, p.bounds[1])]
                for p, unit in zip(self.parameters, units, strict=True)
            ]
        ).T
        for mixing, places in self._mixings:
            if mixing.box:
                self.lower[places], self.upper[places] = -mixing.box, mixing.box
        self.edges = np.where([p.may_be_zero for p in self.parameters], self.lower, -np.inf)
        self.highest_start = np.array(
            [_HIGHEST_START if p.is_bounded else math.inf for p in self.parameters]
        )

    def start(self) -> Floats:
        """The model's own parameters, moved into the box and off the edge of their domain."""
        working = [p.to_working(self._model.params[p.name]) for p in self.parameters]
        search = np.minimum(working, self.highest_start)
        for mixing, places in self._mixings:
            search[places] = mixing.to_search(*search[places])
        return np.clip(search, self.lower, self.upper)

    def starting_at(self, vector: Floats) -> "Space":
        return Space(self.model(vector), self.fixed)

    def working(self, vector: Floats) -> Floats:
        """Each parameter on its own working scale."""
        return np.array(self._working(vector))

    def _working(self, vector: Floats) -> list[float]:
        working: list[float] = vector[: len(self.names)].tolist()
        for mixing, (i, j) in reversed(self._mixings):
            working[i], working[j] = mixing.from_search(working[i], working[j])
        return working

    def model(self, vector: Floats) -> Fittable:
        pairs = zip(self.parameters, self._working(vector), strict=True)
        return self._model.with_params({p.name: p.from_working(value) for p, value in pairs})

    def field(self, vector: Floats) -> tuple[GaussianField, Slopes]:
        """The model's field, and its derivatives in each coordinate.

        Differences of a table in float64 are good to 1e-9, so a family need not supply any.
        """
        if self._latest and np.array_equal(self._latest[0], vector):
            return self._latest[1]
        steps = _WIDTH * np.eye(len(vector))
        points = vector, *(vector + steps), *(vector - steps)
        here, *others = filter(None, (self.model(point).field() for point in points))
        tables, count = np.array([other.table for other in others]), len(vector)
        dfs = np.array([0.0 if other.is_intrinsic else other.df for other in others])
        found = here, Slopes(*((a[:count] - a[count:]) / (2 * _WIDTH) for a in (tables, dfs)))
        self._latest = vector.copy(), found
        return found

    def at_bound(self, vector: Floats) -> Bools:
        return (vector <= self.lower + 1e-9) | (vector >= self.upper - 1e-9)

    def reported(self, vector: Floats) -> Fittable:
        """The model, with a parameter that ran to the edge of its domain put on that edge."""
        params, columns = {}, (vector.tolist(), self.edges.tolist(), self.upper.tolist())
        for p, value, edge, upper in zip(self.parameters, *columns, strict=True):
            if (is_low := value <= edge + 1e-9) or (value >= upper - 1e-9 and p.attains_upper):
                params[p.name] = p.bounds[0] if is_low else p.upper
        return self.model(vector).with_params(params)

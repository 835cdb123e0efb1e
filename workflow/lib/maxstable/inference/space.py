"""The free parameters of a model as a vector in a box, which is what the optimiser sees."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.models.parameters import Parameter
from maxstable.models.protocol import Fittable, GaussianField
from maxstable.numerics.arrays import Bools, Floats, Ints

_WIDTH = 1e-5  # of the differences of a table
_TOUCHING = 1e-9  # a coordinate that is this close to a side of the box is on it


class Slopes(NamedTuple):
    """The derivatives of a field in each direction."""

    table: Floats
    tail: Floats


class _Remembered(NamedTuple):
    vector: Floats
    pairs: Ints | None
    field: GaussianField
    slopes: Slopes


def _free_parameters(model: Fittable, fixed: tuple[str, ...]) -> list[Parameter]:
    for name in fixed:
        if name not in model.params:
            raise InputError(f"fixed names {name!r}; the parameters are {list(model.params)}")
    free = [parameter for parameter in model.parameters if parameter.name not in fixed]
    if not free:
        raise InputError(f"fixed holds every parameter, {fixed}: nothing is left to fit")
    return free


class Space:
    """Search coordinates. The box lies inside the domain, so differences may step over its sides.

    The exceptions are `edges`, where a nugget or a weakening is 0: only small differences may
    cross those.
    """

    def __init__(
        self, model: Fittable, fixed: Iterable[str] = (), is_at_its_peak: bool = False
    ) -> None:
        """If the model is at the highest peak already, no other is sought."""
        self._is_at_its_peak = is_at_its_peak
        self._model = model
        self.fixed = (fixed,) if isinstance(fixed, str) else tuple(fixed)
        self.parameters = _free_parameters(model, self.fixed)
        self.names = [parameter.name for parameter in self.parameters]
        self._mixings = [
            (mixing, [self.names.index(name) for name in mixing.names])
            for mixing in model.mixings
            if set(mixing.names) <= set(self.names)
        ]
        self._latest: _Remembered | None = None

        self.lower = self._to_working([p.bounds[0] for p in self.parameters])
        self.centre = self._to_working([p.start for p in self.parameters])
        self.upper = self._to_working([p.bounds[1] for p in self.parameters])
        for mixing, places in self._mixings:
            if mixing.box:
                self.lower[places] = -mixing.box
                self.upper[places] = mixing.box
        self.bounds = self.lower, self.upper
        self.edges = np.where([p.may_be_zero for p in self.parameters], self.lower, -np.inf)
        self.highest_start = np.array([p.highest_start for p in self.parameters])

    def _to_working(self, values: list[float]) -> Floats:
        """From values in which a distance is in units of the sites' spacing."""
        working = []
        for parameter, value in zip(self.parameters, values, strict=True):
            unit = self._model.spacing if parameter.is_distance else 1.0
            working.append(parameter.to_working(value * unit))
        return np.array(working)

    def start(self) -> Floats:
        """The model's own parameters, moved into the box and off the edge of their domain."""
        return self.vector_of(self._model.params, self.highest_start)

    def vector_of(self, params: Mapping[str, float], highest: Floats | float = math.inf) -> Floats:
        """Moved into the box. `highest` caps the parameters on their working scales."""
        working = [p.to_working(params[p.name]) for p in self.parameters]
        vector = np.minimum(working, highest)
        for mixing, places in self._mixings:
            vector[places] = mixing.to_search(*vector[places])
        return np.clip(vector, self.lower, self.upper)

    def starts_like(self, vector: Floats) -> list[Floats]:
        """One towards each maximum that the likelihood may have."""
        starts = [vector]
        for k, parameter in enumerate(self.parameters):
            if parameter.starts and not self._is_at_its_peak:
                values = np.minimum(
                    list(map(parameter.to_working, parameter.starts)), self.upper[k]
                )
                is_its_place = np.arange(len(vector)) == k
                starts = [np.where(is_its_place, value, one) for one in starts for value in values]
        return starts

    def peak_of(self, vector: Floats) -> list[int]:
        """Which of its `starts` each parameter that has some is nearest to."""
        params = self.model(vector).params
        return [
            int(abs(np.array(p.starts) - params[p.name]).argmin())
            for p in self.parameters
            if p.starts
        ]

    def starting_at(self, vector: Floats) -> "Space":
        return Space(self.model(vector), self.fixed, self._is_at_its_peak)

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

    def field_at(self, vector: Floats, pairs: Ints | None = None) -> GaussianField:
        """With the whole table, or with its entries for these pairs of sites."""
        field = self.model(vector).field(pairs)
        assert field is not None
        return field

    def field(self, vector: Floats, pairs: Ints | None = None) -> tuple[GaussianField, Slopes]:
        """`field_at`, and its derivatives in each coordinate.

        Differences of a table in float64 are good to 1e-9, so a family need not supply any.
        """
        latest = self._latest
        if latest and latest.pairs is pairs and np.array_equal(latest.vector, vector):
            return latest.field, latest.slopes

        table_changes = []
        tail_changes = []
        for step in _WIDTH * np.eye(len(vector)):
            ahead = self.field_at(vector + step, pairs)
            behind = self.field_at(vector - step, pairs)
            table_changes.append(ahead.table - behind.table)
            tail_changes.append(ahead.tail - behind.tail)
        slopes = Slopes(
            np.array(table_changes) / (2 * _WIDTH), np.array(tail_changes) / (2 * _WIDTH)
        )

        field = self.field_at(vector, pairs)
        self._latest = _Remembered(vector.copy(), pairs, field, slopes)
        return field, slopes

    def at_bound(self, vector: Floats) -> Bools:
        return (vector <= self.lower + _TOUCHING) | (vector >= self.upper - _TOUCHING)

    def at_edge(self, vector: Floats) -> Bools:
        """Whether a parameter is 0, which is an ordinary estimate and no failure of the search."""
        return vector <= self.edges + _TOUCHING

    def reported(self, vector: Floats) -> Fittable:
        """The model, with a parameter that ran to the edge of its domain put on that edge."""
        at_edge = self.at_edge(vector)
        at_top = vector >= self.upper - _TOUCHING
        params = {}
        for k, parameter in enumerate(self.parameters):
            if at_edge[k]:
                params[parameter.name] = parameter.bounds[0]
            elif at_top[k] and parameter.attains_upper:
                params[parameter.name] = parameter.upper
        return self.model(vector).with_params(params)

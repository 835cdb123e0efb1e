"""What the models that are built on a Gaussian field share: nugget, anisotropy, prediction."""

import abc
import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.limits import MOST_PLACES_FOR_PREDICTION, MOST_PREDICTED_VALUES
from maxstable.models.extremal_functions.conditional import draws_given
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.families import Family
from maxstable.models.observations import Seed, generator
from maxstable.models.parameters import Angle, Mixing, Parameter, Ratio
from maxstable.models.protocol import INTEGRALS, GaussianField
from maxstable.models.spatial import SpatialModel, distances, points_in_space
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations

# With `smooth` free in a power, these bounds apply to (range / spacing)^smooth instead.
RANGE = Parameter("range", 1.0, (1e-3, 1e12), is_distance=True)
ANISOTROPY = (
    Ratio("ratio", 1.0, (0.01, 1.0), upper=1.0),
    Angle("angle", 0.0, (-720.0, 720.0)),
)
_LEAST_NUGGET = 1e-4  # where two sites share a place
_SITES_THAT_FIX_A_STORM = 3  # of Smith's model
_DIGITS_OF_A_PLACE = 9  # in units of the sites' spacing; closer points are one place

# The likelihood has a kink at isotropy, except in the mean range and these Cartesian coordinates.
_MEAN_RANGE = Mixing(
    ("range", "ratio"),
    to_search=lambda log_range, log_ratio: (log_range + log_ratio / 2, log_ratio),
    from_search=lambda log_mean, log_ratio: (log_mean - log_ratio / 2, log_ratio),
)
_CARTESIAN = Mixing(
    ("ratio", "angle"),
    to_search=lambda log_ratio, turn: (-log_ratio * math.cos(turn), -log_ratio * math.sin(turn)),
    from_search=lambda a, b: (-math.hypot(a, b), math.atan2(b, a)),
    box=4.0,
)


def _without_zero(parameter: Parameter) -> Parameter:
    if not parameter.may_be_zero:
        return parameter
    return dataclasses.replace(parameter, bounds=(_LEAST_NUGGET, parameter.bounds[1]))


class FieldModel(SpatialModel):
    range: float
    smooth: float
    nugget: float | None
    ratio: float | None
    angle: float | None

    evaluation = INTEGRALS
    has_field = True

    @property
    @abc.abstractmethod
    def family(self) -> Family: ...

    @abc.abstractmethod
    def _field_from(self, values: Floats, nugget: Floats | float) -> GaussianField:
        """From the family's values, and the nugget between each two sites."""

    def __post_init__(self) -> None:
        is_anisotropic = (self.ratio, self.angle) != (None, None)
        if is_anisotropic:
            self.__dict__.update({p.name: p.start for p in ANISOTROPY if self._lacks(p)})

        usual = [self.family.smooth if p.name == "smooth" else p for p in type(self).parameters]
        extras = [p for p in self.optional if not self._lacks(p)]
        self.__dict__["parameters"] = (*usual, *extras)
        super().__post_init__()

        if is_anisotropic and self.coords.shape[1] < 2:
            raise InputError("ratio and angle need coords with two columns or three")
        if self._sites.sharing_a_place:
            self.__dict__["parameters"] = tuple(map(_without_zero, self.parameters))

    def _lacks(self, parameter: Parameter) -> bool:
        return getattr(self, parameter.name) is None

    @property
    def has_nugget(self) -> bool:
        return bool(self.nugget)

    @property
    def variant(self) -> list[str]:
        return [self.family.title] if self.family.title else []

    @property
    def mixings(self) -> Sequence[Mixing]:
        """A power is searched in its log at the sites' spacing.

        The data fix that almost independently of `smooth`, while the estimates of `range` and
        `smooth` are strongly correlated.
        """
        if not self.family.is_power:
            return _MEAN_RANGE, _CARTESIAN

        origin = math.log(self.spacing)
        smooth = self.family.smooth.from_working
        power_at_spacing = Mixing(
            ("range", "smooth"),
            to_search=lambda log_range, s: (origin + (log_range - origin) * smooth(s), s),
            from_search=lambda log_power, s: (origin + (log_power - origin) / smooth(s), s),
        )
        return _MEAN_RANGE, _CARTESIAN, power_at_spacing

    def _isotropic_coords(self, coords: Floats) -> Floats:
        """A linear map of space keeps any model valid; a third axis gets the mean stretch."""
        if self.ratio is None or self.angle is None:
            return coords
        turn = math.radians(self.angle)
        cos, sin = math.cos(turn), math.sin(turn)
        stretch = 1 / self.ratio
        linear = np.array([[cos, -sin * stretch, 0], [sin, cos * stretch, 0], [0, 0, stretch**0.5]])
        axes = coords.shape[1]
        return np.asarray((coords - self.coords[0]) @ linear[:axes, :axes])

    def _values_and_nugget_at(self, coords: Floats) -> tuple[Floats, Floats | float]:
        coords = self._isotropic_coords(coords)
        apart = self._sites.distances if coords is self.coords else distances(coords, coords)
        nugget = self.nugget * (1 - np.eye(len(coords))) if self.nugget else 0.0
        return self.family.function(apart, self.range, self.smooth), nugget

    def _values_and_nugget(self, pairs: Ints | None) -> tuple[Floats, Floats | float]:
        if pairs is None:
            self._sites.check_few()
            return self._values_and_nugget_at(self.coords)
        first, second = pairs.T
        coords = self._isotropic_coords(self.coords)
        apart = np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in coords.T))
        nugget = self.nugget * (first != second) if self.nugget else 0.0
        return self.family.function(apart, self.range, self.smooth), nugget

    def field_at(self, coords: Floats) -> GaussianField:
        """By distance alone."""
        return self._field_from(*self._values_and_nugget_at(coords))

    def field(self, pairs: Ints | None = None) -> GaussianField:
        return self._field_from(*self._values_and_nugget(pairs))

    @property
    def can_predict(self) -> bool:
        return not self.lacks_density

    def draws_at_a_site(
        self, site: int, neighbours: Sequence[int], given: Observations, rng: np.random.Generator
    ) -> Floats | None:
        sites = [*neighbours, site]
        field = self.field(np.array(list(itertools.product(sites, sites))))
        try:
            return draws_given(
                field._replace(table=field.table.reshape(len(sites), -1)), given, rng
            )
        except UnworkableError:
            return None

    def _first_at_each_place(self, points: Floats, given_count: int) -> Ints:
        """For each point, the first that has its value. With a nugget, that is itself."""
        firsts = np.arange(len(points))
        if not self.nugget:
            relative = (points - self.coords[0]) / self.spacing
            rounded = np.round(relative, _DIGITS_OF_A_PLACE) + 0.0  # which turns −0 into 0
            _, leaders, place = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
            firsts[given_count:] = leaders[place[given_count:]]
        return firsts

    def draws_given(
        self, given: Observations, new_coords: ArrayLike, draws: int, rng: Seed
    ) -> Floats:
        places = points_in_space("new_coords", new_coords)
        if len(given) != 1:
            shape = given.values.shape
            raise InputError(f"z must be one observation, shape ({self.dim},), not {shape}")
        if places.shape[1] != self.coords.shape[1] or len(places) > MOST_PLACES_FOR_PREDICTION:
            allowed = f"(at most {MOST_PLACES_FOR_PREDICTION}, {self.coords.shape[1]})"
            raise InputError(f"new_coords must have shape {allowed}, not {places.shape}")

        sites = np.flatnonzero(given.is_present[0])
        points = np.vstack([self.coords[sites], places])
        draws = whole_number("draws", draws, 1, MOST_PREDICTED_VALUES // len(points))
        if self.lacks_density and len(sites) > _SITES_THAT_FIX_A_STORM:
            raise InputError(f"prediction needs a density, and {self.lacks_density}")

        firsts = self._first_at_each_place(points, len(sites))
        distinct, column = np.unique(firsts, return_inverse=True)
        repeated = given[np.ix_(np.zeros(draws, int), sites)]
        drawn = draws_given(self.field_at(points[distinct]), repeated, generator(rng))
        return np.exp(np.hstack([repeated.values, drawn])[:, column[len(sites) :]])

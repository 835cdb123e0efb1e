"""What the models that are built on a Gaussian field share: nugget, anisotropy, prediction."""

import abc
import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.models.extremal_functions.conditional import draws_given
from maxstable.models.families import Family
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.models.parameters import Angle, Mixing, Parameter, Ratio
from maxstable.models.protocol import INTEGRALS, GaussianField
from maxstable.models.spatial import SpatialModel, distances, points_in_space
from maxstable.numerics.arrays import Floats

# With `smooth` free in a power, these bounds apply to (range / spacing)^smooth instead.
RANGE = Parameter("range", 1.0, (1e-3, 1e12), is_distance=True)
ANISOTROPY = Ratio("ratio", 1.0, (0.01, 1.0), upper=1.0), Angle("angle", 0.0, (-720.0, 720.0))
MOST_PLACES = 4096
_MOST_VALUES = 2 * 10**7
_LEAST_NUGGET = 1e-4  # where two sites share a place

# The likelihood has a kink at isotropy, except in the mean range and these Cartesian coordinates.
_MEAN_RANGE = Mixing(("range", "ratio"), lambda a, r: (a + r / 2, r), lambda a, r: (a - r / 2, r))
_CARTESIAN = Mixing(
    ("ratio", "angle"),
    lambda r, turn: (-r * math.cos(turn), -r * math.sin(turn)),
    lambda a, b: (-math.hypot(a, b), math.atan2(b, a)),
    box=4.0,
)


class FieldModel(SpatialModel):
    range: float
    smooth: float
    nugget: float | None
    ratio: float | None
    angle: float | None

    evaluation = INTEGRALS

    @property
    @abc.abstractmethod
    def family(self) -> Family: ...

    @abc.abstractmethod
    def _field_from(self, values: Floats, nugget: Floats | float) -> GaussianField:
        """From the family's values, and the nugget between each two sites."""

    def __post_init__(self) -> None:
        if is_anisotropic := (self.ratio, self.angle) != (None, None):
            self.__dict__.update({p.name: p.start for p in ANISOTROPY if self._lacks(p)})
        usual = (self.family.smooth if p.name == "smooth" else p for p in type(self).parameters)
        self.__dict__["parameters"] = (*usual, *(p for p in self.optional if not self._lacks(p)))
        super().__post_init__()
        if is_anisotropic and self.coords.shape[1] < 2:
            raise InputError("ratio and angle need coords with two columns or three")
        if np.count_nonzero(self._distances == 0) > self.dim:
            self.__dict__["parameters"] = tuple(
                dataclasses.replace(p, bounds=(_LEAST_NUGGET, p.bounds[1])) if p.may_be_zero else p
                for p in self.parameters
            )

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
        """A power is searched in its log at the sites' spacing, which the data fix almost
        independently of `smooth`. The estimates of `range` and `smooth` are strongly correlated."""
        origin, smooth = math.log(self.spacing), self.family.smooth.from_working
        level = Mixing(
            ("range", "smooth"),
            lambda a, s: (origin + (a - origin) * smooth(s), s),
            lambda a, s: (origin + (a - origin) / smooth(s), s),
        )
        return _MEAN_RANGE, _CARTESIAN, *[level] * self.family.is_power

    def field_at(self, coords: Floats) -> GaussianField:
        """A linear map of space keeps any model valid; a third axis gets the mean stretch."""
        if self.ratio is not None and self.angle is not None:
            turn, stretch = math.radians(self.angle), 1 / self.ratio
            cos, sin, axes = math.cos(turn), math.sin(turn), coords.shape[1]
            linear = [[cos, -sin * stretch, 0], [sin, cos * stretch, 0], [0, 0, stretch**0.5]]
            coords = (coords - self.coords[0]) @ np.array(linear)[:axes, :axes]
        apart = self._distances if coords is self.coords else distances(coords, coords)
        nugget = self.nugget * (1 - np.eye(len(coords))) if self.nugget else 0.0
        return self._field_from(self.family.function(apart, self.range, self.smooth), nugget)

    def field(self) -> GaussianField:
        return self.field_at(self.coords)

    def simulate_given(
        self, z: ArrayLike, new_coords: ArrayLike, draws: int = 100, rng: Seed = None
    ) -> Floats:
        x, places = log_observations(z, self.dim), points_in_space("new_coords", new_coords)
        if len(x) != 1:
            raise InputError(f"z must be one observation, shape ({self.dim},), not {x.shape}")
        if places.shape[1] != self.coords.shape[1] or len(places) > MOST_PLACES:
            shape = f"(at most {MOST_PLACES}, {self.coords.shape[1]})"
            raise InputError(f"new_coords must have shape {shape}, not {places.shape}")
        observed = ~np.isnan(x[0])
        points, count = np.vstack([self.coords[observed], places]), int(observed.sum())
        draws = whole_number("draws", draws, 1, _MOST_VALUES // len(points))
        if self.lacks_density and count > 3:
            raise InputError(f"prediction needs a density, and {self.lacks_density}")
        same = np.arange(len(points))  # the first point at each one's place
        if not self.nugget:
            rounded = np.round((points - self.coords[0]) / self.spacing, 9) + 0.0
            _, firsts, which = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
            same[count:] = firsts[which[count:]]
        kept, which = np.unique(same, return_inverse=True)
        rows = np.repeat(x[:, observed], draws, axis=0)
        found = draws_given(self.field_at(points[kept]), rows, generator(rng))
        return np.exp(np.hstack([rows, found])[:, which[count:]])

"""What every model offers. `protocol.py` explains the members that are internal."""

import abc
import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.limits import MOST_SIMULATED_VALUES
from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.density import SubsetDensity
from maxstable.models.events import Event
from maxstable.models.observations import Seed, block_members, generator, log_observations
from maxstable.models.parameters import Mixing, Parameter
from maxstable.models.protocol import CLOSED_FORM, Evaluation, GaussianField, Shortcuts, Tables
from maxstable.models.simulation import StormsThrough, Years, first_appearance, in_pieces
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import Kernel

_POINTS = 8192  # of each integral behind the public methods
# In years × sites². The plain sampler then takes seconds, which pay for compiling the quick one.
_LONG_SIMULATION = 2e8
_SITES_AT_TWICE_THE_COST = 300


class Model(abc.ABC):
    """A distribution with unit Fréchet margins: an immutable value.

    Observations `z` have shape (n, D). A NaN is a missing value, and its site drops out.
    """

    dim: int
    name: ClassVar[str]  # in configs, commands and files
    title: ClassVar[str]  # in prose
    parameters: ClassVar[tuple[Parameter, ...]]  # an instance adds the optional ones that it has
    optional: ClassVar[tuple[Parameter, ...]] = ()
    needs_coordinates: ClassVar[bool] = False
    has_field: ClassVar[bool] = False
    is_max_stable: ClassVar[bool] = False
    lacks_density: ClassVar[str] = ""
    weight_kernel: ClassVar[Kernel]
    evaluation: ClassVar[Evaluation] = CLOSED_FORM
    shortcuts: ClassVar[Shortcuts] = Shortcuts()

    @classmethod
    @abc.abstractmethod
    def on_sites(cls, coords: Floats, **params: Any) -> Self:
        """The model at these sites."""

    @abc.abstractmethod
    def tables(self, x: Floats) -> Tables: ...

    def exponent_tables(self, x: Floats) -> Iterator[Tables]:
        yield self.tables(x)

    def log_none_higher(self, v: Floats, has_a_storm: Bools) -> Floats:
        return -v

    def joint_rate(self, x: Floats) -> Floats:
        """V: the yearly number of storms that pass some level of a row of log z."""
        return Exponent(x, np.zeros(len(x), np.uint64), _POINTS)(self)

    def log_distribution(self, x: Floats) -> Floats:
        return self.log_none_higher(self.joint_rate(x), np.zeros(len(x), bool))

    @abc.abstractmethod
    def years(self, rng: np.random.Generator) -> Years:
        """An exact sampler."""

    def quick_years(self, rng: np.random.Generator) -> Years:
        """Of the same law. It may take longer to set up."""
        return self.years(rng)

    def takes_long_for(self, count: int) -> bool:
        """Whether `years` does, for so many."""
        return count * self.dim**2 * (1 + self.dim / _SITES_AT_TWICE_THE_COST) > _LONG_SIMULATION

    @abc.abstractmethod
    def storms_through(self, rng: np.random.Generator) -> StormsThrough:
        """A year is the maximum of a Poisson process of storms, given that it has any."""

    @property
    def chance_of_a_storm(self) -> float:
        """That this process has any."""
        return 1.0

    @abc.abstractmethod
    def among(self, sites: Sequence[int]) -> Self:
        """The model at two or more of its sites."""

    def at_places(self, positions: Floats) -> Self:
        """The model at two or more other places."""
        return self.among([0] * len(positions))

    def along(self, distances: Floats, angle: float) -> Self:
        """The model at the middle of its sites, and then at these distances in one direction."""
        return self.among([0] * (len(distances) + 1))

    @property
    def spacing(self) -> float:
        return 1.0

    @property
    def mixings(self) -> Sequence[Mixing]:
        return ()

    # What any dependence has, max-stable or not. Nothing above `inference/` asks for more.

    @abc.abstractmethod
    def chance(self, event: Event, effort: float = 1.0) -> float:
        """In one year. `effort` scales the work of whatever is sampled."""

    def pair_coefficients(self, distances: Floats, angle: float = 0.0, period: float = 2) -> Floats:
        """The extremal coefficient at the level of this return period.

        It is between the middle of the sites and places at these distances in one direction.
        """
        distinct, place_of = np.unique(distances, return_inverse=True)
        pairs = np.eye(len(distinct), len(distinct) + 1, 1, dtype=bool)
        pairs[:, 0] = True
        rate = -math.log1p(-1 / period)
        exponents = self.along(distinct, angle).exponent(np.where(pairs, 1 / rate, np.nan))
        return np.asarray(exponents[place_of] / rate)

    def coefficients_of(self, pairs: Ints, level: float) -> Floats:
        """The extremal coefficient of each pair of its sites, at this z."""
        sites, columns = np.unique(pairs, return_inverse=True)
        z = np.full((len(pairs), len(sites)), np.nan)
        np.put_along_axis(z, columns, level, axis=1)
        return level * self.among(sites.tolist()).exponent(z)

    def by_distance(self) -> Self:
        """Without what it knows of particular pairs of sites."""
        return self

    def redrawn(self, seed: int) -> Self:
        """With the errors that its knowledge of particular pairs may have."""
        return self

    @property
    def can_predict(self) -> bool:
        return False

    def draws_at_a_site(
        self, site: int, neighbours: Sequence[int], given: Observations, rng: np.random.Generator
    ) -> Floats | None:
        """Of its log z, for each row of the neighbours'. None where they cannot be drawn."""
        return None

    def field(self, pairs: Ints | None = None) -> GaussianField | None:
        return None

    def __post_init__(self) -> None:
        for parameter in self.parameters:
            self.__dict__[parameter.name] = parameter.checked(getattr(self, parameter.name))

    def with_params(self, params: dict[str, float]) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, **params)
        return other

    def at_defaults(self, keep: Sequence[str] = ()) -> Self:
        starts = {
            parameter.name: parameter.start * (self.spacing if parameter.is_distance else 1)
            for parameter in self.parameters
            if parameter.name not in keep
        }
        return self.with_params(starts)

    def arguments(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        values = {field.name: np.asarray(getattr(self, field.name)).tolist() for field in fields}
        return {name: value for name, value in values.items() if value is not None}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.arguments() == self.arguments()

    def __hash__(self) -> int:
        return hash((self.name, self.dim, *self.params.values()))

    def __repr__(self) -> str:
        values = [f"{name}={value:.6g}" for name, value in self.params.items()]
        description = ", ".join([f"{self.dim} sites", *values, *self.variant])
        return f"{type(self).__name__}({description})"

    @property
    def variant(self) -> list[str]:
        """What sets it apart from the plain model of its name, other than parameters."""
        return []

    @property
    def full_title(self) -> str:
        words = list(self.variant)
        if "nugget" in self.params:
            words.append("nugget")
        if "ratio" in self.params:
            words.append("anisotropic")
        if "own_weight" in self.params:
            words.append("pairs' own records")
        return f"{self.title} ({', '.join(words)})" if words else self.title

    @property
    def params(self) -> dict[str, float]:
        """The parameters, by name."""
        return {parameter.name: getattr(self, parameter.name) for parameter in self.parameters}

    @overload
    def simulate(self, n: int, rng: Seed = ..., *, partitions: Literal[False] = ...) -> Floats: ...
    @overload
    def simulate(
        self, n: int, rng: Seed = ..., *, partitions: Literal[True]
    ) -> tuple[Floats, Ints]: ...
    def simulate(
        self, n: int, rng: Seed = None, *, partitions: bool = False
    ) -> Floats | tuple[Floats, Ints]:
        """Draw independent observations, exactly.

        Args:
            n: How many. Observations × sites is limited to 100 million.
            rng: A seed or a NumPy `Generator`. By default, fresh entropy.
            partitions: Whether to say too which sites' values came from the same storm.

        Returns:
            Unit Fréchet values of shape (n, D). With `partitions`, also labels of that shape,
                which are equal for the sites of one storm.

        Examples:
            >>> ms.Logistic(dim=3, theta=0.5).simulate(40, rng=1).shape
            (40, 3)
        """
        n = whole_number("n", n, 1, MOST_SIMULATED_VALUES // self.dim)
        draw = (self.quick_years if self.takes_long_for(n) else self.years)(generator(rng))

        z = np.empty((n, self.dim))
        labels = np.empty((n if partitions else 0, self.dim), np.int64)
        for rows in in_pieces(n, self.dim):
            z[rows], storms = draw(len(z[rows]))
            if partitions:
                labels[rows] = first_appearance(storms)
        return (z, labels) if partitions else z

    def simulate_given(
        self, z: ArrayLike, new_coords: ArrayLike, draws: int = 100, rng: Seed = None
    ) -> Floats:
        """Draw the process at new places, given one observation at the model's sites.

        This is for Brown–Resnick, Gaussian storms and extremal-t.

        Args:
            z: One observation, of shape (D,), on the unit Fréchet scale. NaN is missing.
            new_coords: A row for each of up to 4,096 places.
            draws: How many. Draws × (sites + places) is limited to 20 million.
            rng: A seed or a NumPy `Generator`. By default, fresh entropy.

        Returns:
            Unit Fréchet values of shape (draws, places).

        Examples:
            >>> model = ms.BrownResnick([[0, 0], [1, 0]])
            >>> model.simulate_given([2.0, 5.0], [[0.5, 0]], draws=10, rng=1).shape
            (10, 1)
        """
        given = Observations.uncensored(log_observations(z, self.dim))
        return self.draws_given(given, new_coords, draws, rng)

    def draws_given(
        self, given: Observations, new_coords: ArrayLike, draws: int, rng: Seed
    ) -> Floats:
        """`simulate_given`, for log z that may be censored."""
        raise InputError(
            f"prediction is for Brown–Resnick and extremal-t models and Gaussian storms, not the "
            f"{self.title} one"
        )

    def exponent(self, z: ArrayLike) -> Floats:
        """The exponent function, V(z) = −log Pr(Z ≤ z).

        Args:
            z: Positive values of shape (n, D), or (D,). A site with NaN drops out.

        Returns:
            A value for each row. At z = 1 it is the extremal coefficient.

        Examples:
            >>> ms.Logistic(dim=4, theta=0.5).exponent([1, 1, 1, 1]).round(6)
            array([2.])
        """
        return -self.log_distribution(log_observations(z, self.dim))

    def log_block_weight(self, z: ArrayLike, block: Sequence[int] | Ints) -> Floats:
        """log(−V_τ): the log of minus V's derivative in each site of a block τ.

        Args:
            z: Positive values of shape (n, D), or (D,). A site with NaN drops out.
            block: The indices of the block's sites, from 0.

        Returns:
            A value for each row; NaN where one of the block's sites is missing.

        Examples:
            >>> ms.Logistic(dim=2, theta=0.5).log_block_weight([1, 1], [0]).round(4)
            array([-0.3466])
        """
        x = log_observations(z, self.dim)
        members = block_members(block, self.dim)
        rows = np.flatnonzero(~np.isnan(x[:, members]).any(axis=1))

        salts = np.zeros(len(x), np.uint64)
        blocks = Blocks(x, rows, np.tile(members, (len(rows), 1)), salts, _POINTS, tilt=True)
        log_weights = np.full(len(x), np.nan)
        log_weights[rows] = blocks.log_weights(self, self.tables(x))
        return log_weights

    def logpdf(self, z: ArrayLike) -> Floats:
        """The full log density, summed over all partitions of the sites.

        It is limited to 20 sites, except for the logistic model.

        Args:
            z: Positive values of shape (n, D), or (D,). A site with NaN drops out.

        Returns:
            A value for each row.

        Examples:
            >>> ms.Logistic(dim=2, theta=1).logpdf([1, 1]).round(6)
            array([-2.])
        """
        data = Observations.uncensored(log_observations(z, self.dim))
        return self.log_density(data, _POINTS)

    def log_density(self, data: Observations, points: int) -> Floats:
        """`logpdf`, for log z that may be censored."""
        if self.shortcuts.log_density:
            return self.shortcuts.log_density(self, data)

        # A row at a time: at 20 sites each holds a million blocks.
        salt = np.zeros(1, np.uint64)
        rows = (data[i : i + 1] for i in range(len(data)))
        return np.concatenate([SubsetDensity(self, row, salt, points, 1)(self) for row in rows])

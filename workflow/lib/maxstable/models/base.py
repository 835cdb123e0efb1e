"""What every max-stable model offers. `protocol.py` explains the members that are internal."""

import abc
import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.density import SubsetDensity
from maxstable.models.observations import Seed, block_members, generator, log_observations
from maxstable.models.parameters import Mixing, Parameter
from maxstable.models.protocol import CLOSED_FORM, Evaluation, GaussianField, Shortcuts, Tables
from maxstable.models.simulation import Spectral, extremal_functions, first_appearance
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import Kernel

_POINTS = 8192  # of each integral behind the public methods


class Model(abc.ABC):
    """A max-stable distribution with unit Fréchet margins: an immutable value.

    Observations `z` have shape (n, D). A NaN is a missing value, and its site drops out.
    """

    dim: int
    name: ClassVar[str]  # in configs, commands and files
    title: ClassVar[str]  # in prose
    parameters: ClassVar[tuple[Parameter, ...]]  # an instance adds the optional ones that it has
    optional: ClassVar[tuple[Parameter, ...]] = ()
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

    @abc.abstractmethod
    def spectral(self, rng: np.random.Generator) -> Spectral:
        """A sampler of log spectral functions, each normalised at a given site."""

    @abc.abstractmethod
    def among(self, sites: Sequence[int]) -> Self:
        """The model at two or more of its sites."""

    def along(self, distances: Floats, angle: float) -> Self:
        """The model at the middle of its sites, and then at these distances in one direction."""
        return self.among([0] * (len(distances) + 1))

    @property
    def spacing(self) -> float:
        return 1.0

    @property
    def mixings(self) -> Sequence[Mixing]:
        return ()

    def field(self) -> GaussianField | None:
        return None

    def __post_init__(self) -> None:
        for parameter in self.parameters:
            self.__dict__[parameter.name] = parameter.checked(getattr(self, parameter.name))

    def with_params(self, params: dict[str, float]) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, **params)
        return other

    def at_defaults(self, keep: Sequence[str] = ()) -> Self:
        free = (p for p in self.parameters if p.name not in keep)
        return self.with_params(
            {p.name: p.start * (self.spacing if p.is_distance else 1) for p in free}
        )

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
        return f"{type(self).__name__}({', '.join([f'{self.dim} sites', *values, *self.variant])})"

    @property
    def variant(self) -> list[str]:
        """What sets it apart from the plain model of its name, other than parameters."""
        return []

    @property
    def full_title(self) -> str:
        words = [*self.variant, *["nugget"] * ("nugget" in self.params)]
        words += ["anisotropic"] * ("ratio" in self.params)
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
        """n exact draws, shape (n, D); with `partitions`, also their true block labels."""
        n, rng = whole_number("n", n, 1), generator(rng)
        z, labels = extremal_functions(self.spectral(rng), n, self.dim, rng)
        return (z, first_appearance(labels)) if partitions else z

    def simulate_given(
        self, z: ArrayLike, new_coords: ArrayLike, draws: int = 100, rng: Seed = None
    ) -> Floats:
        """Draws at new sites, shape (draws, new sites), given one observation at the model's."""
        raise InputError(
            f"prediction is for Brown–Resnick and extremal-t models, not the {self.title} one"
        )

    def exponent(self, z: ArrayLike) -> Floats:
        """V(z) = −log Pr(Z ≤ z), shape (n,)."""
        x = log_observations(z, self.dim)
        return Exponent(x, np.zeros(len(x), np.uint64), _POINTS)(self, self.tables(x))

    def log_block_weight(self, z: ArrayLike, block: Sequence[int] | Ints) -> Floats:
        """log(−V_τ) for the sites τ in `block`, shape (n,); NaN where one of them is missing."""
        x, members = log_observations(z, self.dim), block_members(block, self.dim)
        rows = np.flatnonzero(~np.isnan(x[:, members]).any(axis=1))
        salts, out = np.zeros(len(x), np.uint64), np.full(len(x), np.nan)
        blocks = Blocks(x, rows, np.tile(members, (len(rows), 1)), salts, _POINTS, tilt=True)
        out[rows] = blocks.log_weights(self, self.tables(x))
        return out

    def logpdf(self, z: ArrayLike) -> Floats:
        """The full log density, summed over all partitions, shape (n,)."""
        return self.log_density(log_observations(z, self.dim), _POINTS)

    def log_density(self, x: Floats, points: int) -> Floats:
        if self.shortcuts.log_density:
            return self.shortcuts.log_density(self, x)
        salt = np.zeros(1, np.uint64)
        # A row at a time: at 20 sites each holds a million blocks.
        return np.array([SubsetDensity(self, row[None], salt, points, 1)(self)[0] for row in x])

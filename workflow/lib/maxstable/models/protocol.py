"""What the estimators may ask of a model. None of it is public: see docs/python.md for what is."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from maxstable.models.parameters import Mixing, Parameter
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import Kernel

Tables = tuple[Floats, Floats]


class Completed(Protocol):
    """The Stephenson–Tawn log-likelihood of sampled partitions, as a function of the model."""

    def terms(self, model: Any) -> Any:
        """The expensive part, from which `mean` and `each` follow."""

    def mean(self, terms: Any) -> float:
        """Q: averaged over the draws and summed over the observations."""

    def each(self, terms: Any) -> Floats:
        """The value for every observation and draw, shape (n, N)."""


class Iterated(NamedTuple):
    """What SEM's iterations on one parameter fill in. Derivatives are on its working scale."""

    path: Floats  # the start, and then the iterates
    gradients: Floats  # of each Q, where its partitions were drawn
    hessians: Floats
    scores: Floats  # of each draw, shape (iterations, n, N); or with no rows, if not wanted
    block_counts: Ints  # of the last E-step, shape (n, N)


@dataclasses.dataclass(frozen=True)
class Shortcuts:
    """Faster routes to what the general code computes. Tests hold each to the general route."""

    chains: Callable[[Any, Floats, Keys, Ints, int, int, Ints], None] | None = None
    seconds_per_step: float = 5e-9  # of those chains, roughly
    # (bounds, x, the chains' seeds for each iteration, their labels to move, burn-in, the result)
    iterations: Callable[[tuple[float, float], Floats, Keys, Ints, int, Iterated], None] | None = (
        None
    )
    completed: Callable[[Observations, Ints], Completed] | None = None
    log_density: Callable[[Any, Observations], Floats] | None = None
    # (model, data, a row for each pair of sites); NaN for an observation that is beyond its range
    pairs: Callable[[Any, Observations, Ints], Floats] | None = None
    bundled_weights: Kernel | None = None  # see maxstable.numerics.weights
    splits_by_size: bool = False  # w(a) w(b) / w(a ∪ b) depends on the sizes alone


class Evaluation(NamedTuple):
    """What the way in which block weights are computed means for those who use them."""

    width: float  # of a finite difference that stays clear of their rounding noise
    reach: float  # in search units: how far the parameters may move from where they were laid out
    iterations: int  # of SEM, after which it is not worth going on
    costly_above: float  # the sites from which SEM settles for a larger Monte Carlo error
    seconds: Callable[[int, int], float]  # a rough cost of one, by the sites and the points


CLOSED_FORM = Evaluation(1e-3, math.inf, 1000, math.inf, lambda dim, points: 1e-8 * dim)
INTEGRALS = Evaluation(
    1e-2, 0.3, 200, 30, lambda dim, points: 1e-9 * dim * (100 + points + 3 * dim)
)


class Quadrature(NamedTuple):
    """By which V is made of weights."""

    nodes: int
    error: float  # relative


BY_EULER = Quadrature(1, 2e-15)  # his theorem on homogeneous functions


class GaussianField(NamedTuple):
    """The field behind the storms of Brown–Resnick, Gaussian storms and extremal-t."""

    table: Floats  # the correlations, or minus the semivariogram
    df: float  # the power that the field is raised to; infinite for Brown–Resnick's exponential
    weakening: float = 0.0  # then the field is of heights, and has the variance 1 / weakening

    @property
    def is_variogram(self) -> bool:
        return math.isinf(self.df)

    @property
    def tail(self) -> float:
        """The one number besides the table."""
        return self.weakening if self.is_variogram else self.df

    def with_tail(self, table: Floats, tail: float) -> "GaussianField":
        """Another of its kind."""
        if self.is_variogram:
            return GaussianField(table, self.df, tail)
        return GaussianField(table, tail)

    @property
    def correlation(self) -> Floats:
        return 1 + self.weakening * self.table if self.is_variogram else self.table

    @property
    def drift(self) -> float:
        """The mean of a storm that has the height h at a site is h + (drift + weakening · h) T."""
        return math.sqrt(1 - self.weakening) if self.is_variogram else 0.0

    def given_one(self, with_it: Floats) -> tuple[Floats, Floats]:
        """The slopes and the constants of the regressions on a site, from its entries."""
        slopes = 1 + self.weakening * with_it if self.is_variogram else with_it
        return slopes, self.drift * with_it

    def explained(self, first: Floats, second: Floats) -> Floats:
        """What a site takes from two others' entry, given its own entries with each."""
        if self.is_variogram:
            return first + second + self.weakening * first * second
        return first * second


class Weighted(Protocol):
    """A model as its block weights, which is enough for every likelihood."""

    weight_kernel: ClassVar[Kernel]  # see maxstable.numerics.weights
    evaluation: ClassVar[Evaluation]
    shortcuts: ClassVar[Shortcuts]

    @property
    def dim(self) -> int: ...

    def tables(self, x: Floats) -> Tables:
        """What the weight kernel reads: a table for the model, and a row for each observation."""

    def exponent_tables(self, x: Floats) -> Iterator[Tables]:
        """V is the sum of z_j times the weight of site j alone, over the sites and these tables."""

    def log_none_higher(self, v: Floats, has_a_storm: Bools) -> Floats:
        """The log of the factor before the sum over partitions: −V, if max-stable."""


class Fittable(Weighted, Protocol):
    """A model as one of a family that can be searched."""

    name: ClassVar[str]
    # With a Gaussian field, it has Vecchia's likelihood and a sampler of extremal functions. If it
    # is max-stable too, its pairs' densities have a closed form.
    has_field: ClassVar[bool]
    is_max_stable: ClassVar[bool]
    lacks_density: ClassVar[str]  # why only pairs of sites have one, if so

    @property
    def parameters(self) -> tuple[Parameter, ...]: ...

    @property
    def params(self) -> dict[str, float]: ...

    @property
    def spacing(self) -> float:
        """The unit of the parameters that are distances."""

    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments, as plain values."""

    def with_params(self, params: dict[str, float]) -> Self:
        """A copy with other parameters, unchecked, that shares the geometry."""

    def at_defaults(self, keep: Sequence[str] = ()) -> Self:
        """A copy at a neutral start that suits the sites' scale."""

    @property
    def mixings(self) -> Sequence[Mixing]:
        """Each applies, in turn, if both of its parameters are free."""

    def field(self, pairs: Ints | None = None) -> GaussianField | None:
        """Its table is square; or has an entry for each row of `pairs`, which lists two sites."""


class MaxStable(Protocol):
    """What V of large groups and the chances of events ask of a model. Both use V's homogeneity."""

    evaluation: ClassVar[Evaluation]
    quadrature: ClassVar[Quadrature]

    @property
    def dim(self) -> int: ...

    def among(self, sites: Sequence[int]) -> Self: ...

    def joint_rates(self, rates: Floats) -> Floats:
        """V at z = 1 / rates, for each row. A rate of 0 leaves a site out."""

    def spectral(self, rng: Any) -> Callable[[int, int], Floats]: ...

    def storms(self, rng: Any) -> Any: ...

"""What every estimator says of itself: what it needs, what it costs and what it gives."""

import abc
import dataclasses
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

from maxstable.errors import InputError
from maxstable.inference.composite import Composite
from maxstable.inference.estimate import Estimate
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.numerics.arrays import Floats

AnyModel = Model | type[Model]

# In Vecchia's likelihood. With these points, noise adds under 1% to the spread of its score.
QUICK_POINTS = 5
_MOST_QUICK_NEIGHBOURS = 4


class Outcome(NamedTuple):
    estimator: "Estimator"  # that made it: another, if the one asked handed over
    estimate: Estimate


class Estimator(abc.ABC):
    name: ClassVar[str]  # in options, configs and files
    title: ClassVar[str]  # in prose
    source_of_errors: ClassVar[str]  # if the margins are known

    # What it needs.
    settings: ClassVar[tuple[str, ...]] = ()  # of `maxstable.fit`, that it has a use for
    required: ClassVar[tuple[str, ...]] = ()  # what it must be told besides the maxima
    needs_density: ClassVar[bool] = True

    # What it can do.
    suits_many_sites: ClassVar[bool] = False
    fits_margins_too: ClassVar[bool] = False

    # What it gives.
    is_full: ClassVar[bool] = True  # whether it maximises the full likelihood
    is_sampled: ClassVar[bool] = False  # then it has a Monte Carlo error, and needs a seed
    trace_label: ClassVar[str] = "Iteration"  # of its traces of the number of blocks

    @abc.abstractmethod
    def estimate(self, task: Task) -> Estimate: ...

    def run(self, task: Task) -> Outcome:
        return Outcome(self, self.estimate(task))

    def quick_likelihood(self, task: Task) -> Composite:
        """The one most like its own, among those that are cheap. For a model with a field."""
        neighbours = task.neighbours and min(task.neighbours, _MOST_QUICK_NEIGHBOURS)
        quick = dataclasses.replace(task, neighbours=neighbours, points=QUICK_POINTS)
        return quick.vecchia_likelihood()

    @abc.abstractmethod
    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        """On one core, within a factor of about three. `sites` counts those of each observation."""

    def megabytes(self, model: AnyModel, sites: Floats) -> float:
        """Beyond the data and the model's tables."""
        return 0.0

    def first_forecast(self, model: Model, sites: Floats, settings: Mapping[str, Any]) -> float:
        """`seconds`; or 0 if it is quick, or will soon tell from its own first iterations."""
        return 0.0

    def for_model(self, model: AnyModel) -> "Estimator":
        """The estimator that does the work for this model, if any can."""
        if self.needs_density and model.lacks_density:
            raise InputError(
                f"the method {self.name} needs a full density, and {model.lacks_density}; "
                "use the method pairwise"
            )
        return self

    def check_size(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> None:  # noqa: B027
        """Refuse what would take too long, or too much memory."""

    def to_be_held(self, model: Model) -> list[str]:
        """The parameters that it cannot measure near this model's values."""
        return []

    def pair_neighbours(self, neighbours: int | None) -> int | None:
        """Of each site, if it sees the nearest pairs alone."""
        return None

    def warn_of_unused(self, given: Iterable[str]) -> None:
        if names := " or ".join(name for name in given if name not in self.settings):
            warnings.warn(f"the method {self.name} has no use for {names}", stacklevel=3)

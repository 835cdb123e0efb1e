"""What an estimator is given."""

import dataclasses
import hashlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.inference import joint, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.composite import Composite, Objective
from maxstable.inference.influence import Resamples
from maxstable.inference.pairwise.estimator import Pairwise
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.inference.vecchia.sets import neighbour_ranks
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations


@dataclass(frozen=True)
class Task:
    """Checked data and settings. The data are log z, and every row has a value or a bound."""

    space: Space
    data: Observations
    seed: int = 0
    threads: int = 1
    std_errors: bool = True
    resamples: Resamples | None = None  # with them, an estimate has its influence
    settings: sem.Settings = dataclasses.field(default_factory=sem.Settings)
    points: int | None = None
    labels: Ints | None = None
    block_length: int | None = None
    neighbours: int | None = None  # in Vecchia's likelihood
    pair_neighbours: int | None = None  # in the pairwise one; None for all pairs
    transform: joint.Transform | None = None  # with it, the margins are fitted too
    pairwise: Floats | None = None  # that estimate, if it is known already
    drive: Driver = to_the_end

    @property
    def model(self) -> Any:
        return self.space.model(self.space.start())

    @property
    def sites(self) -> int:
        """The most that a year has."""
        return int(self.data.is_present.sum(axis=1).max())

    def starting_at(self, vector: Floats) -> Self:
        return dataclasses.replace(self, space=self.space.starting_at(vector))

    def guess(self) -> Floats:
        """The pairwise estimate, moved off the edge of the domain."""
        vector = self.pairwise
        if vector is None:
            vector = self.pairwise_likelihood().estimate(self.data, std_errors=False).vector
        return self.off_the_edge(vector)

    def off_the_edge(self, vector: Floats) -> Floats:
        highest = np.full(len(vector), np.inf)
        highest[: len(self.space.names)] = self.space.highest_start
        return np.minimum(vector, highest)

    def pairwise_likelihood(self) -> Pairwise:
        return Pairwise(self.space, self.pair_neighbours, self.threads)

    def vecchia_likelihood(self) -> Vecchia:
        model = self.model
        ranks = neighbour_ranks(self.neighbours, model.dim, "nugget" in model.params)
        return Vecchia(model.coords, ranks, len(self.data), self.points)

    def objective(self, composite: Composite) -> Objective:
        arguments = composite, self.space, self.data, self.threads
        if self.transform:
            return joint.JointObjective(*arguments, self.transform)
        return Objective(*arguments)

    def identity(self, *more: Any) -> bytes:
        """What tells this fit's checkpoint from that of any other."""
        settings = self.model.name, self.model.arguments(), self.space.fixed, self.seed, more
        censored = np.flatnonzero(self.data.is_censored)
        content = repr(settings).encode() + self.data.values.tobytes() + censored.tobytes()
        return hashlib.sha256(content).digest()

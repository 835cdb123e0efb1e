"""Stochastic EM, section 3.2 of the paper."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maxstable.inference import louis, newton
from maxstable.inference.completed import completed
from maxstable.inference.gibbs import run_chains, singletons
from maxstable.inference.result import Estimate
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.random import keys

MOST_ITERATIONS = 200
STOP_AT = 0.1  # Monte Carlo error over standard error, at which SEM stops by itself
CONVERGED_AT = 0.25  # the same ratio, up to which a fit counts as converged
_STILL_MOVING = 0.25  # search units; on the way to a boundary the standard error is no yardstick
_M_STEP_TOLERANCE = 0.1  # Newton's error after a step this long is of the order of its square
_MOST_WARM_UP = 40
_DRAWS_FOR_ERRORS = 500


@dataclass(frozen=True)
class Settings:
    iterations: int | None
    average: int
    draws: int
    burn_in: int
    points: int


@dataclass
class State:
    """Everything that the next iteration needs, so that a fit can be resumed."""

    path: list[Floats]
    labels: Ints
    warming_up: bool
    records: list[louis.Information] = field(default_factory=list)
    block_counts: Ints | None = None  # of the last E-step's draws, shape (n, N)
    error_ratio: float = math.inf
    finished: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "path": np.array(self.path).tolist(),
            "labels": self.labels.tolist(),
            "records": [[part.tolist() for part in record] for record in self.records],
            "block_counts": None if self.block_counts is None else self.block_counts.tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "State":
        arrays = {
            "path": list(np.array(stored["path"])),
            "labels": np.array(stored["labels"], dtype=np.int16),
            "records": [louis.Information(*map(np.array, parts)) for parts in stored["records"]],
            "block_counts": np.array(stored["block_counts"]) if stored["block_counts"] else None,
        }
        return cls(**{**stored, **arrays})


class _EStep:
    """Partitions drawn at one parameter vector, and the function Q that they define."""

    def __init__(self, sem: "StochasticEM", vector: Floats, state: State, draws: int) -> None:
        model, x, settings = sem.space.model(vector), sem.x, sem.settings
        seeds = keys(len(x), sem.seed, len(state.path))
        self.draws = run_chains(
            model,
            x,
            state.labels,
            seeds,
            draws=draws,
            burn_in=settings.burn_in * model.dim,
            thinning=model.dim,
            points=settings.points,
            threads=sem.threads,
        )
        self._space, self._vector = sem.space, vector
        self._completed = completed(model, x, self.draws, seeds, settings.points, sem.threads)
        self.width = newton.difference_width(model._integrates)
        self._terms = [self._terms_at(point) for point in newton.stencil(vector, self.width)]
        self.slope = self._differentiate(self._completed.mean)

    def _terms_at(self, vector: Floats) -> Any:
        return self._completed.terms(self._space.model(vector))

    def _differentiate(self, summary: Callable[[Any], Any]) -> newton.Slope:
        return newton.differentiate(list(map(summary, self._terms)), len(self._vector), self.width)

    def q(self, vector: Floats) -> float:
        return self._completed.mean(self._terms_at(vector))

    def information(self) -> louis.Information:
        missing = louis.missing_information(self._differentiate(self._completed.each).gradient)
        return louis.Information(self._vector, self.slope.gradient, -self.slope.hessian, missing)


@dataclass(frozen=True)
class StochasticEM:
    """Each chain carries its partition into the next E-step.

    Without a set number of iterations, it takes a tenth of the draws while the iterates still move
    one way, then all of them until the Monte Carlo error is small beside the standard error.
    """

    space: Space
    x: Floats
    settings: Settings
    seed: int
    threads: int

    def begin(self, start: Floats) -> State:
        return State([start], singletons(self.x), warming_up=self.settings.iterations is None)

    def iterate(self, state: State) -> None:
        """One E-step and one M-step."""
        settings, vector = self.settings, state.path[-1]
        draws = settings.draws
        if state.warming_up:
            draws = min(draws, max(draws // 10, 10))
        step = _EStep(self, vector, state, draws)
        bounds = self.space.lower, self.space.upper
        best = newton.maximise(step.q, vector, bounds, step.width, _M_STEP_TOLERANCE, step.slope)
        state.path.append(best.vector)
        state.labels = step.draws[:, -1]
        done, last = len(state.path) - 1, settings.iterations or MOST_ITERATIONS
        if state.warming_up:
            turned = done > 1 and step.slope.gradient @ (vector - state.path[-3]) <= 0
            state.warming_up = not turned and done < _MOST_WARM_UP
        elif settings.iterations is None or done > last - max(settings.average, 5):
            state.records.append(step.information())
            ordered = np.sort(step.draws, axis=2)
            state.block_counts = (np.diff(ordered, axis=2, prepend=-1) > 0).sum(axis=2)
        state.finished = done == last
        may_stop = settings.iterations is None and len(state.records) >= max(settings.average, 3)
        if state.finished or may_stop:
            estimate = self._average(state)
            free = ~self.space.at_bound(estimate)
            error, scale = louis.distance_to_maximum(self._window(state), estimate, free)
            state.error_ratio = float((error / scale).max()) if best.converged else math.inf
            state.finished |= bool(state.error_ratio <= STOP_AT and error.max() <= _STILL_MOVING)

    def _averaged(self, state: State) -> int:
        if self.settings.iterations is None:
            return max(self.settings.average, len(state.records) * 2 // 3)
        return min(self.settings.average, self.settings.iterations)

    def _window(self, state: State) -> list[louis.Information]:
        return state.records[-max(self._averaged(state), 5) :]

    def _average(self, state: State) -> Floats:
        return np.mean(state.path[-self._averaged(state) :], axis=0)

    def estimate(self, state: State, std_errors: bool) -> Estimate:
        vector, information = self._average(state), None
        converged = state.error_ratio <= CONVERGED_AT
        if std_errors:
            records = self._window(state)
            if not converged or len(records) * self.settings.draws < _DRAWS_FOR_ERRORS:
                records = [_EStep(self, vector, state, _DRAWS_FOR_ERRORS).information()]
            information = louis.observed_information(records)
        return Estimate(
            vector,
            converged,
            information,
            path=state.path,
            error_ratio=state.error_ratio,
            block_counts=state.block_counts,
        )

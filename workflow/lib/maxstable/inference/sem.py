"""Stochastic EM, section 3.2 of the paper."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from maxstable.inference import direct, louis, newton
from maxstable.inference.completed import completed
from maxstable.inference.gibbs import count_blocks, run_chains, singletons
from maxstable.inference.result import CONVERGED_AT, Estimate
from maxstable.inference.space import Space
from maxstable.models.protocol import Iterated, Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.random import keys

USUAL_ITERATIONS = 22  # when it stops by itself
_STILL_MOVING = 0.25  # search units; on the way to a boundary the standard error is no yardstick
_M_STEP_TOLERANCE = 0.1  # Newton's error after a step this long is of the order of its square
_NEARBY = 0.2  # search units, within which Q's Hessian is taken to be the same
_WARM_UP = range(4, 40)  # iterations
_LONGEST_JUMP = 0.5  # search units
_DRAWS_FOR_ERRORS = 500
_RECORDS = 5  # the fewest E-steps that the Monte Carlo error is judged from
_STEPS_AT_ONCE = 2 * 10**7  # in one compiled call, which has one thread and cannot be interrupted


def stopping_ratio(model: Weighted) -> float:
    """The ratio at which SEM stops by itself. Halving it takes four times as long."""
    return 0.2 if model.dim > model.evaluation.costly_above else 0.1


def default_points(model: Weighted) -> int:
    """Few are enough: SEM averages the integration error over blocks and iterations."""
    return 32 if model.dim <= 20 else 64


@dataclass(frozen=True)
class Settings:
    iterations: int | None = None
    average: int = 5
    draws: int = 100
    burn_in: int = 10
    points: int = 32


@dataclass
class State:
    """Everything that the next iteration needs, so that a fit can be resumed."""

    path: list[Floats]
    start: Floats  # of the next iteration: the last iterate, unless it jumps
    labels: Ints
    warming_up: bool
    records: list[louis.Information] = field(default_factory=list)
    curvature: list[Floats] = field(default_factory=list)  # a vector, and Q's Hessian there
    block_counts: Ints | None = None  # of the last E-step's draws, shape (n, N)
    error_ratio: float = math.inf
    finished: bool = False


class _EStep:
    """Partitions drawn at one parameter vector, and the function Q that they define."""

    def __init__(
        self, sem: "StochasticEM", vector: Floats, state: State, draws: int, hessian: Floats | None
    ) -> None:
        """A `hessian` from an earlier Q saves more than half of the evaluations."""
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
        self.width = model.evaluation.width
        points = newton.stencil(vector, self.width)[: None if hessian is None else len(vector) + 1]
        self._terms = [self._terms_at(point) for point in points]
        values = [self._completed.mean(terms) for terms in self._terms]
        if hessian is None:
            self.slope = newton.differentiate(values, len(vector), self.width)
        else:
            self.slope = newton.differentiate_forward(values, hessian, self.width)

    def _terms_at(self, vector: Floats) -> Any:
        return self._completed.terms(self._space.model(vector))

    def q(self, vector: Floats) -> float:
        return self._completed.mean(self._terms_at(vector))

    def information(self) -> louis.Information:
        count = len(self._vector)
        values = [self._completed.each(terms) for terms in self._terms]
        if len(values) > count + 1:
            scores = newton.differentiate(values, count, self.width).gradient
        else:
            scores = (np.array(values[1:]) - values[0]) / self.width
        variance = louis.split_variance(scores)
        return louis.Information(self._vector, self.slope.gradient, -self.slope.hessian, *variance)


@dataclass(frozen=True)
class StochasticEM:
    """Each chain carries its partition into the next E-step.

    With a set number of iterations this is the paper's algorithm. Without one, it takes a tenth of
    the draws while the iterates still move one way, then all of them until the Monte Carlo error
    is small beside the standard error. If EM is then still creeping, the next iteration starts
    where it is heading (Louis' acceleration).
    """

    space: Space
    x: Floats
    settings: Settings
    seed: int
    threads: int

    title = "SEM"

    def share_done(self, state: State) -> float:
        """In sweeps. The warm-up takes about five short iterations."""
        done, (iterations, _, draws, burn_in, _) = len(state.path) - 1, astuple(self.settings)
        if iterations:
            return float(done / (iterations + _DRAWS_FOR_ERRORS / (draws + burn_in)))
        short = (min(draws, max(draws // 10, 10)) + burn_in) / (draws + burn_in)
        early = done if state.warming_up else min(done, 5)
        spent = early * short + done - early
        return float(spent / max(5 * short + USUAL_ITERATIONS, spent + 2))

    def begin(self, start: Floats) -> State:
        return State(
            [start], start, singletons(self.x), warming_up=self.settings.iterations is None
        )

    def iterate(self, state: State) -> None:
        """One E-step and one M-step; or many, where the model has them compiled."""
        if self._run_compiled(state):
            return
        settings, vector = self.settings, state.start
        step = self._e_step(state)
        bounds = self.space.lower, self.space.upper
        best = newton.maximise(
            step.q, vector, bounds, step.width, _M_STEP_TOLERANCE, step.slope, _NEARBY
        )
        state.path.append(best.vector)
        state.start, state.labels = best.vector, step.draws[:, -1]
        done = len(state.path) - 1
        last = settings.iterations or self.space.model(vector).evaluation.iterations
        state.finished = done == last
        if state.warming_up:
            if done == 1 and ((state.labels >= 0).sum(axis=1) == count_blocks(step.draws).T).all():
                self._leave_independence(state)
            turned = done in _WARM_UP and step.slope.gradient @ (vector - state.path[-3]) <= 0
            state.warming_up = not turned and done < _WARM_UP.stop
        elif settings.iterations is None or done > last - max(settings.average, _RECORDS):
            state.records.append(step.information())
            if state.finished or (settings.iterations is None and len(state.records) >= 3):
                self._assess(state, best.converged, may_jump=done < last // 2)
        if state.finished:
            state.block_counts = count_blocks(step.draws)

    def _run_compiled(self, state: State) -> bool:
        """Of a set number of iterations: some that need no record, or else some that do."""
        space, (last, average, draws, burn_in, _) = self.space, astuple(self.settings)
        shortcut, left = (
            space.model(state.start).shortcuts.iterations,
            (last or 0) + 1 - len(state.path),
        )
        unrecorded = max(left - max(average, _RECORDS), 0)
        count = min(unrecorded or left, _STEPS_AT_ONCE // (self.x.size * (burn_in + draws)))
        if shortcut is None or count < 1:
            return False
        (parameter,), n = space.parameters, len(self.x)
        out = Iterated(
            np.full(count + 1, parameter.from_working(state.start[0])),
            np.empty(count),
            np.empty(count),
            np.empty((0 if unrecorded else count, n, draws)),
            np.empty((n, draws), np.int64),
        )
        seeds = keys(count * n, self.seed, len(state.path)).reshape(count, n)
        shortcut(parameter.bounds, self.x, seeds, state.labels, burn_in, out)
        path = np.clip(
            [[parameter.to_working(v)] for v in out.path.tolist()], space.lower, space.upper
        )
        for k, scores in enumerate(out.scores):
            slopes = out.gradients[k, None], -out.hessians[k, None, None]
            variance = louis.split_variance(scores[None])
            state.records.append(louis.Information(path[k], *slopes, *variance))
        state.path.extend(path[1:])
        state.start, state.finished = path[-1], count == left
        if state.finished:
            state.block_counts = out.block_counts
            self._assess(state, maximised=True, may_jump=False)
        return True

    def _leave_independence(self, state: State) -> None:
        """Where every draw is all singletons, Q is flat and EM would never move."""
        guess = direct.pairwise(self.space, self.x, state.start, False, self.threads).vector
        state.start = np.minimum(guess, self.space.highest_start)

    def _e_step(self, state: State) -> _EStep:
        draws, hessian = self.settings.draws, None
        if state.warming_up:
            draws = min(draws, max(draws // 10, 10))
        # Standard errors need each iteration's own Hessian; Newton's steps do not.
        may_reuse = state.curvature and (state.warming_up or self.settings.iterations)
        if may_reuse and abs(state.start - state.curvature[0]).max() < _NEARBY:
            hessian = state.curvature[1]
        step = _EStep(self, state.start, state, draws, hessian)
        if hessian is None:
            found = step.slope.hessian
            state.curvature = [state.start, found] if newton.is_concave(found) else []
        return step

    def _assess(self, state: State, maximised: bool, may_jump: bool) -> None:
        """Measure the Monte Carlo error; then stop, jump ahead, or go on."""
        estimate, space = self._average(state), self.space
        target = louis.locate_maximum(self._window(state), estimate, ~space.at_bound(estimate))
        error = np.hypot(target.vector - estimate, target.noise)
        state.error_ratio = float((error / target.std_errors).max()) if maximised else math.inf
        if (
            state.error_ratio <= stopping_ratio(space.model(estimate))
            and error.max() <= _STILL_MOVING
        ):
            state.finished |= len(state.records) >= self.settings.average
        elif may_jump:
            ahead = np.clip(target.vector, space.lower, space.upper) - state.start
            if (abs(ahead) > np.maximum(4 * target.noise, 0.5 * target.std_errors)).any():
                state.start = state.start + ahead * min(1.0, _LONGEST_JUMP / abs(ahead).max())
                state.records = []

    def _averaged(self, state: State) -> int:
        if self.settings.iterations is None:
            count = len(state.records)
            return min(count, max(self.settings.average, count * 3 // 4))
        return min(self.settings.average, self.settings.iterations)

    def _window(self, state: State) -> list[louis.Information]:
        return state.records[-max(self._averaged(state), _RECORDS) :]

    def _average(self, state: State) -> Floats:
        return np.mean(state.path[-self._averaged(state) :], axis=0)

    def likelihood(self, state: State, vector: Floats) -> Callable[[Floats], direct.Loglik]:
        """For data and parameters nearby, up to a constant: by reweighting one E-step's draws."""
        step, model = (
            _EStep(self, vector, state, _DRAWS_FOR_ERRORS // 2, None),
            self.space.model(vector),
        )
        seeds = keys(len(self.x), self.seed, len(state.path))

        def each(x: Floats) -> direct.Loglik:
            given = completed(model, x, step.draws, seeds, self.settings.points, self.threads)
            return lambda other: given.each(given.terms(other))

        def averaged(x: Floats) -> direct.Loglik:
            values = each(x)
            return lambda other: np.logaddexp.reduce(values(other) - drawn, axis=1)

        drawn = each(self.x)(model)
        return averaged

    def estimate(self, state: State, std_errors: bool) -> Estimate:
        vector, information = self._average(state), None
        converged = state.error_ratio <= CONVERGED_AT
        if std_errors:
            records = self._window(state)
            enough = len(records) * self.settings.draws >= _DRAWS_FOR_ERRORS
            if self.settings.iterations or not (converged and enough):
                records = [_EStep(self, vector, state, _DRAWS_FOR_ERRORS, None).information()]
            information = louis.observed_information(records)
        return Estimate(
            vector,
            converged,
            information,
            path=state.path,
            error_ratio=state.error_ratio,
            block_counts=state.block_counts,
        )

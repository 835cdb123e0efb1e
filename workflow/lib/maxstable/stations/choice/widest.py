"""One fit that has every extra, by Vecchia's likelihood, and the errors that it would make."""

import dataclasses
import math
from collections.abc import Collection
from typing import NamedTuple, cast

import numpy as np
from scipy import special

from maxstable.inference import newton
from maxstable.inference.composite import Objective
from maxstable.inference.estimators import VECCHIA
from maxstable.inference.estimators.base import QUICK_POINTS, Outcome
from maxstable.inference.identification import determined_part
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.intervals import tamed
from maxstable.stations.choice.extras import absent_values
from maxstable.stations.draws import records
from maxstable.stations.draws.dependence import Trial, truth_near
from maxstable.stations.draws.drawing import simulated_errors
from maxstable.stations.margins.base import Margins

_TOLERANCE = 0.01  # search units
_POINTS_IN_ALL = 20_000  # points × values: a small network gets more than the fewest
_MOST_POINTS = 55
_FEW_VALUES = 3000  # such a network can afford twice the records


class Peak(NamedTuple):
    """A maximum of the likelihood."""

    best: newton.Maximum
    params: dict[str, float]
    years: Floats  # each one's log-likelihood

    def chance_of_being_above(self, other: "Peak") -> float:
        """That it would be the higher with endless years, by Vuong's test on these."""
        gains = self.years - other.years
        error = math.sqrt(len(gains)) * gains.std(ddof=1) + 1e-9
        return float(special.stdtr(len(gains) - 1, gains.sum() / error))


class _AtSomeSites(Trial):
    def __init__(self, task: Task, outcome: Outcome, truth: Floats, sites: Ints) -> None:
        super().__init__(task, outcome, truth)
        self._sites = sites

    def _scores_at(self, vector: Floats, records: Observations) -> Floats:
        return super()._scores_at(vector, records[..., self._sites])


class Widest:
    """At some of the sites. `model` is at all of them."""

    def __init__(
        self, model: Model, fixed: tuple[str, ...], margins: Margins, sites: Ints, threads: int
    ) -> None:
        self._model = model
        self._margins = margins
        self._sites = sites
        data = margins.for_dependence()[:, sites]
        data = data[data.is_present.any(axis=1)]
        local = model.among(sites.tolist())
        held, self.undetermined = determined_part(local, fixed, data.is_present)

        points = int(np.clip(_POINTS_IN_ALL // data.values.size, QUICK_POINTS, _MOST_POINTS))
        self.space = Space(local, held)
        self._task = Task(self.space, data, threads=threads, points=points)
        self._objective = self._task.objective(self._task.vecchia_likelihood())

    def _peak(self, objective: Objective, start: Floats) -> Peak:
        best = objective.climb_roughly(start, _TOLERANCE)
        params = objective.space.reported(best.vector).params
        return Peak(best, params, objective.years(best.vector))

    def peaks(self) -> list[Peak]:
        """From the lowest weakening up. Each climb starts from the end of the one before."""
        peaks: list[Peak] = []
        start = self.space.start()
        for k in range(len(self.space.starts_like(start))):
            peaks.append(self._peak(self._objective, self.space.starts_like(start)[k]))
            start = peaks[-1].best.vector
        return peaks

    def peak_without(self, extras: Collection[str], near: Peak) -> Peak:
        """Its vector is in the whole space."""
        absent = absent_values(extras)
        if not absent:
            return near
        model = self.space.model(near.best.vector).with_params(absent)
        if set(self.space.names) <= set(absent):
            vector = self.space.vector_of(model.params)
            best = newton.Maximum(vector, self._objective.value(vector), True)
            return Peak(best, model.params, self._objective.years(vector))
        task = dataclasses.replace(self._task, space=Space(model, [*self.space.fixed, *absent]))
        peak = self._peak(task.objective(self._objective.composite), task.space.start())
        return peak._replace(best=peak.best._replace(vector=self.space.vector_of(peak.params)))

    def truth(self, peak: Peak) -> Floats:
        """Of the simulated records."""
        return truth_near(self._task, peak.best.vector)

    def errors(self, peak: Peak) -> Floats | None:
        """On simulated records, a row each. None unless the peak is a proper one."""
        estimate = self._objective.estimate(peak.best.vector, peak.best, std_errors=True)
        truth = self.truth(peak)
        trial = _AtSomeSites(self._task, Outcome(VECCHIA, estimate), truth, self._sites)
        model = cast(Model, self._model.with_params(self.space.reported(truth).params))
        threads = self._task.threads
        is_small = self._margins.stations.values.size < _FEW_VALUES
        count = (1 + is_small) * records.FEWEST
        (errors,) = simulated_errors(self._margins, model, [trial], threads, count).of_trials
        return None if errors is None else tamed(errors)

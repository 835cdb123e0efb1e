"""The likelihoods for data that say which sites shared a storm."""

import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from maxstable.inference import direct, occurrence
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.estimators.exact import EXACT_POINTS
from maxstable.inference.task import Task
from maxstable.models.protocol import Weighted
from maxstable.numerics.arrays import Floats
from maxstable.numerics.random import keys


class StephensonTawn(Estimator):
    name = "stephenson-tawn"
    title = "the Stephenson–Tawn likelihood"
    source_of_errors = "the Hessian"
    settings = ("points",)
    required: ClassVar[tuple[str, ...]] = ("partitions",)
    is_full = False

    def _loglik_near(self, anchor: Weighted, task: Task, points: int) -> direct.Loglik:
        assert task.labels is not None
        x = task.data.values
        return occurrence.stephenson_tawn(x, task.labels, keys(len(x), 0), points, task.threads)

    def estimate(self, task: Task) -> Estimate:
        points = task.points or EXACT_POINTS
        loglik_near = functools.partial(self._loglik_near, task=task, points=points)
        if task.model.evaluation.reach < math.inf:
            return direct.anchored_maximum(task.space, loglik_near, task.guess(), task.std_errors)
        loglik = loglik_near(task.model)
        return direct.maximum_of(task.space, loglik, task.space.start(), task.std_errors)

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        return PAIRWISE.seconds(model, sites, settings) + float(1e-4 * (sites**2).sum())


class Wadsworth(StephensonTawn):
    name = "wadsworth"
    title = "Wadsworth's likelihood"
    required = ("partitions", "block_length")

    def _loglik_near(self, anchor: Weighted, task: Task, points: int) -> direct.Loglik:
        assert task.labels is not None and task.block_length is not None
        x = task.data.values
        return occurrence.wadsworth(
            anchor, x, task.labels, task.block_length, keys(len(x), 0), points, task.threads
        )

"""SEM's iterates."""

from typing import Any

from maxstable.inference.estimators import EXACT
from maxstable.models import MODELS, Model
from maxstable.models.density import out_of_reach
from maxstable.numerics.arrays import Floats
from maxstable.studies.refusals import refuse
from maxstable.studies.study import Kind, Study


class Paths(Kind):
    name = "paths"
    replicate = "paths.replicate:iterates"
    summary = "paths.summary:paths"
    figure = "paths.figure:centred_paths"
    keep = "path"
    methods = ("sem",)

    def check(self, study: Study) -> None:
        for name, settings in study.estimators:
            if "iterations" not in settings:
                refuse(f"{study.where}.estimators.{name}", "paths need a set number of iterations")


class LikelihoodPaths(Paths):
    name = "likelihood-paths"
    replicate = "paths.replicate:with_likelihood"
    figure = "paths.figure:likelihood_paths"
    keep = "likelihood"

    def check(self, study: Study) -> None:
        super().check(study)
        for cell in study.cells:
            if limit := out_of_reach(MODELS[cell.scenario.model], cell.scenario.dim):
                problem = f"this kind of study plots the likelihood, but {limit}; lower dim"
                refuse(f"{study.where}.estimators.{cell.estimator}", problem)

    def seconds(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        return super().seconds(model, sites, settings) + EXACT.seconds(model, sites, settings)

"""Pictures of one sample."""

from typing import Any

from maxstable.errors import InputError
from maxstable.inference.estimators import SEM
from maxstable.inference.estimators.stochastic_em import gibbs_step_seconds
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.studies.refusals import named, refuse
from maxstable.studies.study import Kind, Study

_SECONDS_FOR_A_ROW = 1e-5


class Illustration(Kind):
    summary = "illustrations.summary:raw"
    is_replicated = False


class Traces(Illustration):
    name = "traces"
    replicate = "illustrations.replicate:traces"
    figure = "illustrations.figure:traces"
    methods = ("gibbs",)
    own_settings = ("steps",)

    @property
    def allowed_methods(self) -> list[str]:
        return ["gibbs"]

    def check(self, study: Study) -> None:
        ((name, settings),) = study.estimators
        where = f"{study.where}.estimators.{name}"
        if "steps" not in settings:
            refuse(where, "the method gibbs needs steps")
        with named(where):
            SEM.for_model(study.model)

    def seconds(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        step = gibbs_step_seconds(model, sites, settings.get("points", 0)) + _SECONDS_FOR_A_ROW
        return float(2 * settings["steps"] * step.sum())

    def megabytes(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        return 0.0


class Realisations(Illustration):
    name = "realisations"
    figure = "illustrations.figure:fields"
    is_estimated = False

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        needed, optional = super().grid_keys(model)
        return ["side" if key == "dim" else key for key in needed], optional


class Smith(Illustration):
    name = "smith"
    figure = "illustrations.figure:smith"
    is_estimated = False

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        if model != "smith":
            raise InputError("the kind smith is only for the model smith")
        return ["observations", "variance"], []

    def check_scenarios(self, study: Study) -> None:
        """They are storms on a line, and not a model at sites."""

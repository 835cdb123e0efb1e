"""What the kinds share whose replicate is a whole station fit, margins included."""

from typing import Any, ClassVar

import numpy as np

from maxstable.models import Model, model_at
from maxstable.numerics.arrays import Floats
from maxstable.options import FitOptions
from maxstable.studies.refusals import named, refuse
from maxstable.studies.scenario import MARGINS
from maxstable.studies.study import Kind, Study

_SECONDS_FOR_DRAWS = 5e-4  # for each value
_NOT_OF_STATIONS = ("start", "average", "burn_in", "points")


class OfStations(Kind):
    own_settings: ClassVar[tuple[str, ...]] = (
        "model",
        "nugget",
        "anisotropic",
        "margins",
        "loc",
        "scale",
        "shape",
        "scaling",
        "joint",
        "no_pooling",
    )

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        needed, optional = super().grid_keys(model)
        return needed, [*optional, "missing", "rounding", "memory", *MARGINS]

    def seconds(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        return super().seconds(model, sites, settings) + 0.2 + _SECONDS_FOR_DRAWS * sites.sum()

    def fit_options(self, settings: dict[str, Any]) -> FitOptions:
        return FitOptions.among(settings)

    def check(self, study: Study) -> None:
        for name, settings in study.estimators:
            given = study.entry["estimators"][name] | {"method": settings["method"]}
            self.check_fit(study, f"{study.where}.estimators.{name}", given)

    def check_fit(self, study: Study, where: str, given: dict[str, Any]) -> None:
        # These load pandas, which the jobs of other kinds do without.
        from maxstable.stations.data import Stations
        from maxstable.stations.margins.formula import Design
        from maxstable.stations.plan import check_names

        for key in set(given) & set(_NOT_OF_STATIONS):
            refuse(where, f"{key} is not for the kind {self.name}")

        with named(where):
            options = self.fit_options(
                {k: given[k] for k in (*self.own_settings, "method") if k in given}
            )
            check_names(options)
            Design(options.formulas, Stations.without_data(["1", "2"], "planar", np.eye(2)))
            model_at(options.model_name, np.eye(2), options.held, options.extras)
        if options.extras and "model" not in given:
            refuse(
                where,
                "nugget and anisotropic go with model; without it, the grid's model is fitted",
            )

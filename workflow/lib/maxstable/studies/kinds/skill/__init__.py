"""Levels and joint risks on real data, judged on what the fit has not seen."""

from typing import Any

from maxstable.options import FitOptions
from maxstable.studies.kinds.of_stations import OfStations
from maxstable.studies.refusals import refuse
from maxstable.studies.study import Study


class Skill(OfStations):
    name = "skill"
    replicate = "skill.replicate:skill_rows"
    summary = "skill.summary:skill"
    figure = "skill.figure:skill"
    keep = "skill"
    own_settings = (*OfStations.own_settings, "censor", "held", "judge", "index_flood")

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        return ["data", "dim", "observations"], []

    def fit_options(self, settings: dict[str, Any]) -> FitOptions:
        return FitOptions.among(settings | {"fixed": settings.get("held")})

    def check_fit(self, study: Study, where: str, given: dict[str, Any]) -> None:
        if "fixed" in given:
            refuse(where, "real data have no true values; give them, as in held: {smooth: 1}")
        super().check_fit(study, where, {"model": FitOptions().model} | given)

"""The false alarms of the model's checks, and their power."""

from maxstable.models import MODELS
from maxstable.studies.kinds.of_stations import OfStations


class Checks(OfStations):
    name = "checks"
    replicate = "checks.replicate:check_rows"
    summary = "checks.summary:checks"
    figure = "checks.figure:checks"
    keep = "checks"

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        needed, optional = super().grid_keys(model)
        return needed, [*optional, "gaussian"] if MODELS[model].has_field else optional

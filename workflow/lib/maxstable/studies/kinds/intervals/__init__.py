"""Station fits against what they aim at."""

from typing import Any

from maxstable.options import AUTO
from maxstable.studies.kinds.of_stations import OfStations
from maxstable.studies.refusals import refuse
from maxstable.studies.study import Study


class Intervals(OfStations):
    name = "intervals"
    replicate = "intervals.replicate:interval_rows"
    summary = "intervals.summary:intervals"
    figure = "intervals.figure:intervals"
    keep = "intervals"

    def check_fit(self, study: Study, where: str, given: dict[str, Any]) -> None:
        super().check_fit(study, where, given)
        needs_a_long_run = given.get("model", AUTO) != AUTO and not given.get("joint")
        if needs_a_long_run and "network" not in study.entry["grid"]:
            refuse(
                where, "another model needs network in the grid: its long run depends on the sites"
            )


class Gain(Intervals):
    name = "gain"
    summary = "intervals.summary:gain"
    figure = "intervals.figure:gain"
    own_keys = ("fewer",)
    pairs_methods = True

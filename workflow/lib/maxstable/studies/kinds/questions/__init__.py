"""A station fit's answers against the true ones."""

from typing import Any

from maxstable.options import FitOptions
from maxstable.studies.kinds.of_stations import OfStations
from maxstable.studies.refusals import refuse
from maxstable.studies.study import Study

_FEWEST_SITES = 5


class Questions(OfStations):
    name = "questions"
    replicate = "questions.replicate:answer_rows"
    summary = "questions.summary:questions"
    figure = "questions.figure:questions"
    keep = "questions"

    def check(self, study: Study) -> None:
        super().check(study)
        if min(scenario.dim for scenario in study.scenarios) < _FEWEST_SITES:
            refuse(f"{study.where}.grid", f"the questions need a dim of {_FEWEST_SITES} or more")

    def check_fit(self, study: Study, where: str, given: dict[str, Any]) -> None:
        from maxstable.stations.margins.kinds import margins_named  # which loads pandas

        super().check_fit(study, where, given)
        margins = margins_named(given.get("margins", FitOptions().margins))
        if not (margins.is_estimated and margins.has_a_tail):
            refuse(where, "the questions need the margins gev or lmoments")

"""Return levels on real data, judged on the years and the stations that the fit has not seen."""

from maxstable.studies.kinds.of_stations import OfStations


class Skill(OfStations):
    name = "skill"
    replicate = "skill.replicate:skill_rows"
    summary = "skill.summary:skill"
    figure = "skill.figure:skill"
    keep = "skill"

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        return ["data", "dim", "observations"], []

"""One fit to part of a real network, and how it fares on the rest."""

from maxstable.studies.kinds.skill.dependence import of_dependence
from maxstable.studies.kinds.skill.levels import of_levels, of_the_index_flood
from maxstable.studies.kinds.skill.split import Split
from maxstable.studies.replicate import Replicate, Row, status_of

_JUDGES = {"levels": of_levels, "dependence": of_dependence}


def _measures_and_status(split: Split) -> tuple[dict[str, float], Row]:
    settings = split.replicate.settings
    if "index_flood" in settings:
        measures = of_the_index_flood(split, settings["index_flood"])
        return measures, {"converged": True, "boundary": False}

    measures = {}
    for name, judge in _JUDGES.items():
        if settings.get("judge", name) == name:
            measures |= judge(split)
    return measures, status_of(split.findings.fit)


def skill_rows(replicate: Replicate) -> list[Row]:
    """A row for each measure. `overlap` is for the error of a mean over splits."""
    split = Split(replicate)
    measures, status = _measures_and_status(split)
    overlap = 0.0 if split.can_be_counted else (~split.is_fitted).sum() / split.is_fitted.sum()
    facts = {"overlap": float(overlap)} | status
    return [{"quantity": name, "estimate": value} | facts for name, value in measures.items()]

"""One fit to part of a real network, and how it fares on the rest."""

from maxstable.studies.kinds.skill.dependence import of_dependence
from maxstable.studies.kinds.skill.levels import of_levels
from maxstable.studies.kinds.skill.split import Split
from maxstable.studies.replicate import Replicate, Row, status_of

_JUDGES = {"levels": of_levels, "dependence": of_dependence}


def skill_rows(replicate: Replicate) -> list[Row]:
    """A row for each measure. `overlap` is for the error of a mean over splits."""
    split = Split(replicate)
    measures: dict[str, float] = {}
    for name, judge in _JUDGES.items():
        if replicate.settings.get("judge", name) == name:
            measures |= judge(split)

    overlap = 0.0 if split.can_be_counted else (~split.is_fitted).sum() / split.is_fitted.sum()
    status = {"overlap": float(overlap)} | status_of(split.findings.fit)
    return [{"quantity": name, "estimate": value} | status for name, value in measures.items()]

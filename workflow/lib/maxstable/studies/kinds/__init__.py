"""The kinds of study, a folder for each family. Their names are looked up here."""

from typing import Any

from maxstable.studies.kinds.accuracy import Accuracy, Agreement
from maxstable.studies.kinds.checks import Checks
from maxstable.studies.kinds.efficiency import Efficiency, EfficiencyRatio
from maxstable.studies.kinds.estimates import Coverage, Estimates, Sensitivity
from maxstable.studies.kinds.illustrations import Realisations, Smith, Traces
from maxstable.studies.kinds.intervals import Gain, Intervals
from maxstable.studies.kinds.paths import LikelihoodPaths, Paths
from maxstable.studies.kinds.questions import Questions
from maxstable.studies.kinds.rivals import Rivals
from maxstable.studies.kinds.skill import Skill
from maxstable.studies.kinds.timing import Cost, Scaling, Timing
from maxstable.studies.replicate import Replicate, Row
from maxstable.studies.study import Kind, Study

_REGISTERED = (
    *(Estimates, Sensitivity, Coverage, Intervals, Gain, Checks, Questions, Skill),
    *(Accuracy, Agreement, Efficiency, EfficiencyRatio, Timing, Scaling, Cost, Rivals),
    *(Paths, LikelihoodPaths, Traces, Realisations, Smith),
)
KINDS: dict[str, Kind] = {kind.name: kind() for kind in _REGISTERED}


def study_of(name: str, entry: dict[str, Any]) -> Study:
    return Study(name, entry, KINDS[entry["kind"]])


def kind_behind(settings: dict[str, Any]) -> Kind:
    """A job that fits serves every study with these settings. All of them record the same."""
    keep = settings.get("keep", Kind.keep)
    keeping = (kind for kind in KINDS.values() if kind.keep == keep)
    return next(kind for kind in keeping if settings["method"] in kind.allowed_methods)


def rows_of(replicate: Replicate) -> list[Row]:
    kind = kind_behind(replicate.settings)
    return list(kind.load(kind.replicate)(replicate))

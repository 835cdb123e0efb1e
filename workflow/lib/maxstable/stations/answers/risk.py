"""The chance that any or all of some sites pass their T-year levels in the same year."""

from maxstable.errors import InputError
from maxstable.models import Model
from maxstable.models.events import Event
from maxstable.numerics.intervals import USUAL_CONFIDENCE
from maxstable.stations.answers.chances import Answer, chance_at_period
from maxstable.stations.answers.question import Question, check_site_count
from maxstable.stations.findings import Findings

WHICH = ("any", "all")


def _at_least(sites: list[int], which: str) -> int:
    if which not in WHICH:
        raise InputError(f"which must be 'any' or 'all', not {which!r}")
    check_site_count(len(sites))
    return 1 if which == "any" else len(sites)


def chance(model: Model, sites: list[int], period: float, which: str) -> float:
    return model.chance(Event.at_period(sites, period, _at_least(sites, which)))


def with_interval(
    findings: Findings,
    sites: list[int],
    period: float,
    which: str,
    confidence: float = USUAL_CONFIDENCE,
) -> Answer:
    question = Question(sites, _at_least(sites, which), [])
    return chance_at_period(findings, question, period, confidence)

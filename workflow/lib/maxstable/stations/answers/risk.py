"""The chance that any or all of some sites pass their T-year levels in the same year."""

from maxstable.errors import InputError
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.models.events import Event
from maxstable.stations.answers.chances import Answer, chance_at_period
from maxstable.stations.answers.question import Question, check_site_count

WHICH = ("any", "all")


def _at_least(sites: list[int], which: str) -> int:
    if which not in WHICH:
        raise InputError(f"which must be 'any' or 'all', not {which!r}")
    check_site_count(len(sites))
    return 1 if which == "any" else len(sites)


def chance(model: Model, sites: list[int], period: float, which: str) -> float:
    return model.chance(Event.at_period(sites, period, _at_least(sites, which)))


def with_interval(fit: Fit, sites: list[int], period: float, which: str) -> Answer:
    return chance_at_period(fit, Question(sites, _at_least(sites, which), []), period)

"""What a question is, and reading one from a user's arguments."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from maxstable.errors import InputError, is_number, whole_number
from maxstable.limits import MANY_SITES
from maxstable.models import Model
from maxstable.models.events import Event
from maxstable.numerics.arrays import Floats
from maxstable.stations.findings import Findings, checked_period
from maxstable.stations.margins.base import Thresholds
from maxstable.stations.names import listed


class Question(NamedTuple):
    """The chance that at least so many of some sites pass their levels, given that others do.

    Rates have a column for each of `sites`, and then for each of `given`.
    """

    sites: list[int]
    at_least: int
    given: list[int]

    @property
    def all_sites(self) -> list[int]:
        return [*self.sites, *self.given]

    def among_its_own_sites(self) -> "Question":
        """For the model at `all_sites`."""
        places = list(range(len(self.all_sites)))
        return Question(places[: len(self.sites)], self.at_least, places[len(self.sites) :])

    def event(self, rates: Floats) -> Event:
        return Event(self.all_sites, rates, self.at_least, required=len(self.given))

    def chance(self, model: Model, rates: Floats, effort: float) -> float:
        """NaN if what is given cannot happen."""
        joint = model.chance(self.event(rates), effort)
        if not self.given:
            return joint
        condition = Event(self.given, rates[len(self.sites) :], len(self.given))
        of_condition = model.chance(condition, effort)
        return min(joint / of_condition, 1.0) if of_condition else math.nan

    def log_sizes(self, rates: Floats) -> Floats:
        """In place of the sites' axis: a few numbers in which the log chance is about linear.

        The first is −∞ if the event cannot happen, and NaN if what is given cannot.
        """
        asked, given = np.split(rates, [len(self.sites)], axis=-1)
        greatest = np.sort(asked, axis=-1)[..., -self.at_least :]
        with np.errstate(divide="ignore"):
            sizes = [np.log(greatest[..., 0]), np.log(greatest).mean(-1), np.log(asked.sum(-1))]
            if self.given:
                sizes += [
                    np.log(given).mean(axis=-1),
                    np.logaddexp(sizes[0], np.log(given.min(-1))),
                ]
                sizes[0] = np.where(given.all(axis=-1), sizes[0], np.nan)
        return np.stack(sizes, axis=-1)


def check_site_count(count: int) -> None:
    if count > MANY_SITES:
        raise InputError(
            f"a joint chance is limited to {MANY_SITES:,} sites, not {count:,}; choose some with "
            "--sites"
        )


def question_about(
    findings: Findings, sites: Iterable[str] | None, at_least: Any, given: Iterable[str] | None
) -> Question:
    """With no `sites`, it is about all that are not given."""
    given = [given] if isinstance(given, str) else list(() if given is None else given)
    conditions = findings.indices(given) if given else []
    targets = findings.indices(sites)
    if sites is None:
        targets = [site for site in targets if site not in conditions]

    if both := sorted(set(targets) & set(conditions)):
        names = listed(findings.stations.names[site] for site in both)
        raise InputError(f"{names} cannot be both among the sites and given")
    check_site_count(len(targets) + len(conditions))
    return Question(targets, whole_number("at_least", at_least, 1, len(targets)), conditions)


def check_has_gev(findings: Findings, sites: list[int]) -> None:
    margins = findings.marginal
    if not margins.has_a_tail:
        raise InputError(
            f"{margins.title} cannot tell how rare a level is; fit again with --margins gev"
        )
    if lacking := [findings.stations.names[j] for j in sites if not margins.has_level[j]]:
        raise InputError(f"there is no GEV at {listed(lacking)}, as too few years are above zero")


def _levels_by_site(findings: Findings, level: Any, sites: list[int]) -> list[Any]:
    if not isinstance(level, Mapping) and not hasattr(level, "to_dict"):
        return [level] * len(sites)
    by_site = {findings.indices(name)[0]: value for name, value in level.items()}
    if lacking := [findings.stations.names[site] for site in sites if site not in by_site]:
        raise InputError(f"level has no value for {listed(lacking)}")
    return [by_site[site] for site in sites]


def period_or_thresholds(
    findings: Findings, question: Question, period: Any, level: Any
) -> float | Thresholds:
    if (period is None) == (level is None):
        raise InputError("give either a period, in years, or a level, in the data's units")
    if period is not None:
        return checked_period(period)

    levels = _levels_by_site(findings, level, question.all_sites)
    for value in levels:
        if not (is_number(value) and math.isfinite(value)):
            raise InputError(f"level must be a number, or one for each site, not {value!r}")
    check_has_gev(findings, question.all_sites)
    return Thresholds(question.all_sites, findings.stations.signed(np.array(levels, float)))

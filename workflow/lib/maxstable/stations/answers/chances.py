"""Chances and their ratios, with intervals from the fit's draws."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.inference.space import Space
from maxstable.models import Model
from maxstable.numerics import intervals
from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import USUAL_CONFIDENCE
from maxstable.stations.answers.question import Question, check_has_gev
from maxstable.stations.draws import costly
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Thresholds
from maxstable.stations.margins.climate import Climate
from maxstable.stations.margins.drawn import drawn_margins, independent
from maxstable.stations.margins.fitted import GevMargins, rates_under

_EFFORT_FOR_A_DRAW = 0.03
_FEW_SITES = 4  # a conditional chance is hard to foretell, so among these each draw's is computed

# From a model, the sites' rates with a row for each climate, and the effort.
_Quantity = Callable[[Model, Floats, float], float]


class Answer(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float


class _Rates(NamedTuple):
    estimate: Floats  # shape (climates, sites)
    draws: Floats | None = None  # shape (climates, draws, sites), if they are uncertain


def _features(findings: Findings, question: Question, rates: Floats) -> Floats:
    """Of each draw: the sizes of its rates, in one climate over another, and its parameters."""
    first, *others = question.log_sizes(rates)
    space = Space(findings.fit.model, findings.fit.fixed)
    vectors = [space.vector_of(params) for params in findings.draws.params]
    with np.errstate(invalid="ignore"):
        return np.hstack([first - sum(others), vectors])


def _with_interval(
    findings: Findings,
    question: Question,
    quantity: _Quantity,
    rates: _Rates,
    confidence: float,
    effort: float = 1.0,
) -> Answer:
    model = findings.fit.model
    value = quantity(model, rates.estimate, effort)
    count = len(findings.draws.changes)
    drawn = np.repeat(rates.estimate[:, None], count, 1) if rates.draws is None else rates.draws
    is_of_one_site = len(question.all_sites) == 1
    models = [model] * count if is_of_one_site else findings.draws.models(model)

    def log_of_a_draw(draw: int) -> float:
        of_the_draw = quantity(models[draw], drawn[:, draw], effort * _EFFORT_FOR_A_DRAW)
        return math.log(of_the_draw) if of_the_draw else -math.inf

    if not models or math.isnan(value):
        return Answer(value, math.nan, math.nan)
    if is_of_one_site or (question.given and len(question.all_sites) <= _FEW_SITES):
        logs = np.array([log_of_a_draw(draw) for draw in range(count)])
        low, high = np.exp(intervals.ends_of_the_known(logs, confidence))
    else:
        features = _features(findings, question, drawn)
        low, high = np.exp(costly.ends_of(log_of_a_draw, features, confidence))
    return Answer(value, float(np.minimum(low, value)), float(np.maximum(high, value)))


def _chance_in_one_climate(question: Question) -> _Quantity:
    return lambda model, rates, effort: question.chance(model, rates[0], effort)


def chance_at_period(
    findings: Findings,
    question: Question,
    period: float,
    confidence: float = USUAL_CONFIDENCE,
    effort: float = 1.0,
) -> Answer:
    """Of passing the true return levels, whatever they are."""
    rates = np.full(len(question.all_sites), -math.log1p(-1 / period))
    chance = _chance_in_one_climate(question)
    answer = _with_interval(findings, question, chance, _Rates(rates[None]), confidence, effort)
    least, most = (0.0, 1.0) if question.given else question.event(rates).limits
    return Answer(answer.value, max(answer.low, least), min(answer.high, most))


def _gev_draws(findings: Findings, sites: list[int], climate: Climate) -> Floats:
    """Shape (3, draws, sites). In any two climates, a draw is of the same coefficients."""
    assert isinstance(findings.marginal, GevMargins)
    return drawn_margins(findings.marginal, findings.draws.changes, climate).draws(
        sites, independent
    )


def rate_draws(findings: Findings, thresholds: Thresholds, climate: Climate) -> Floats:
    """A row a draw. Margins that are known give the same in each."""
    sites, levels = thresholds
    if not findings.marginal.is_estimated:
        return np.tile(
            findings.marginal.rates(thresholds, climate), (len(findings.draws.changes), 1)
        )
    gev = _gev_draws(findings, sites, climate)
    return rates_under(gev, findings.stations.as_modelled(levels, sites))


def chance_at_levels(
    findings: Findings,
    question: Question,
    thresholds: Thresholds,
    climate: Climate,
    confidence: float = USUAL_CONFIDENCE,
) -> Answer:
    estimate = findings.marginal.rates(thresholds, climate)
    if not estimate[len(question.sites) :].all():
        raise InputError("under this fit, a given site can never pass its level")

    rates = _Rates(estimate[None], rate_draws(findings, thresholds, climate)[None])
    answer = _with_interval(findings, question, _chance_in_one_climate(question), rates, confidence)
    return answer._replace(high=min(answer.high, 1.0))


def ratio(
    findings: Findings,
    question: Question,
    target: float | Thresholds,
    climates: tuple[Climate, Climate],
    confidence: float = USUAL_CONFIDENCE,
) -> Answer:
    """The chance in the first climate over that in the second, whose levels a period means."""
    margins = findings.marginal
    stations = findings.stations
    if not (findings.has_trend and isinstance(margins, GevMargins)):
        raise InputError(
            "this fit's margins do not change over time; fit again with a year or a covariate in "
            'a formula, as in --loc "site + year"'
        )
    sites = question.all_sites
    check_has_gev(findings, sites)

    drawn = [_gev_draws(findings, sites, climate) for climate in climates]
    if isinstance(target, Thresholds):
        thresholds = target
        drawn_levels = stations.as_modelled(thresholds.levels, sites)
    else:
        z = gevs.frechet_level(target)
        reference = margins.at(stations.places, [climates[1]])[:, 0, sites]
        levels, drawn_levels = (
            stations.as_recorded(gevs.quantile(z, gev), sites) for gev in (reference, drawn[1])
        )
        thresholds = Thresholds(sites, levels)
        drawn_levels = stations.as_modelled(drawn_levels, sites)
    rates = _Rates(
        estimate=np.array([margins.rates(thresholds, climate) for climate in climates]),
        draws=np.array([rates_under(gev, drawn_levels) for gev in drawn]),
    )

    def ratio_of_chances(model: Model, rates: Floats, effort: float) -> float:
        first, second = (question.chance(model, row, effort) for row in rates)
        if second:
            return first / second
        return math.inf if first > 0 else math.nan

    return _with_interval(findings, question, ratio_of_chances, rates, confidence)

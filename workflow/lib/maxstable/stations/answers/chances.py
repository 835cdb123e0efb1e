"""Chances and their ratios, with intervals from the fit's draws."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.inference.space import Space
from maxstable.models import Model, widened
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
# Among so few, each draw's chance is computed if it is hard to foretell: if it is conditional, or
# rests on the pairs' own records, whose errors even out among more.
_FEW_SITES = 4

# From a question, a model, the sites' rates with a row for each climate, and the effort.
_Quantity = Callable[[Question, Model, Floats, float], float]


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
    space = Space(widened(findings.fit.model.by_distance(), findings.draws.params[0]))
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
    value = quantity(question, model, rates.estimate, effort)
    count = len(findings.draws.changes)
    drawn = np.repeat(rates.estimate[:, None], count, 1) if rates.draws is None else rates.draws
    is_of_one_site = len(question.all_sites) == 1
    is_of_few = len(question.all_sites) <= _FEW_SITES
    has_own_records = model.by_distance() is not model
    if is_of_few and has_own_records and not is_of_one_site:
        model, question = model.among(question.all_sites), question.among_its_own_sites()
        models = [one.redrawn(draw) for draw, one in enumerate(findings.draws.models(model))]
    else:
        models = [model] * count if is_of_one_site else findings.draws.models(model)

    def log_of_a_draw(draw: int) -> float:
        of_the_draw = quantity(question, models[draw], drawn[:, draw], effort * _EFFORT_FOR_A_DRAW)
        return math.log(of_the_draw) if of_the_draw else -math.inf

    if not models or math.isnan(value):
        return Answer(value, math.nan, math.nan)
    if is_of_one_site or (is_of_few and (question.given or has_own_records)):
        logs = np.array([log_of_a_draw(draw) for draw in range(count)])
        low, high = np.exp(intervals.ends_of_the_known(logs, confidence))
    else:
        features = _features(findings, question, drawn)
        low, high = np.exp(costly.ends_of(log_of_a_draw, features, confidence))
    return Answer(value, float(np.minimum(low, value)), float(np.maximum(high, value)))


def _in_one_climate(question: Question, model: Model, rates: Floats, effort: float) -> float:
    return question.chance(model, rates[0], effort)


def chance_at_period(
    findings: Findings,
    question: Question,
    period: float,
    confidence: float = USUAL_CONFIDENCE,
    effort: float = 1.0,
) -> Answer:
    """Of passing the true return levels, whatever they are."""
    rates = np.full(len(question.all_sites), -math.log1p(-1 / period))
    answer = _with_interval(
        findings, question, _in_one_climate, _Rates(rates[None]), confidence, effort
    )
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
    answer = _with_interval(findings, question, _in_one_climate, rates, confidence)
    return answer._replace(high=min(answer.high, 1.0))


def check_has_trend(findings: Findings) -> None:
    if not findings.has_trend:
        raise InputError(
            "this fit's margins do not change over time; fit again with a year or a covariate in "
            'a formula, as in --loc "site + year"'
        )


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
    check_has_trend(findings)
    assert isinstance(margins, GevMargins)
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

    def ratio_of_chances(question: Question, model: Model, rates: Floats, effort: float) -> float:
        first, second = (question.chance(model, row, effort) for row in rates)
        if second:
            return first / second
        return math.inf if first > 0 else math.nan

    return _with_interval(findings, question, ratio_of_chances, rates, confidence)

"""Chances and their ratios, with 95% intervals. docs/intervals.md has the method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jackknife import add_in_squares
from maxstable.stations.answers.question import Question, check_has_gev
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import rates as site_rates
from maxstable.stations.margins.base import CERTAIN, Thresholds
from maxstable.stations.margins.climate import Climate
from maxstable.stations.margins.fitted import GevMargins, rates_under
from maxstable.stations.margins.rates import NODE_PERIODS

_EFFORT_AT_THE_ENDS = 0.25
_TINY = 1e-300  # keeps the log of a chance finite
_TAILS = 0.025, 0.975
_TYPICAL_DRAWS = 15  # to each side of a quantile

# Great storms raise the fitted tails and the fitted dependence together. This is the correlation of
# the two errors in the chance that several sites pass set levels, as `checks.yaml` measures it.
_CORRELATION_IF_SEVERAL = 0.6

# From a model, the sites' rates with a row for each climate, and the effort.
_Quantity = Callable[[Model, Floats, float], float]


class Answer(NamedTuple):
    """A value, and the ends of its 95% interval."""

    value: float
    low: float
    high: float


def _typical_rates(question: Question, draws: Floats, sizes: Floats, share: float) -> Floats:
    """Rates like those of the draws at this quantile of their sizes; a row for each climate."""
    order = np.argsort(sizes)[: np.count_nonzero(~np.isnan(sizes))]
    place = round(share * (len(order) - 1))
    size = sizes[order[place]]
    if not math.isfinite(size):
        return np.asarray(draws[:, order[place]])

    near = order[max(place - _TYPICAL_DRAWS, 0) : place + _TYPICAL_DRAWS + 1]
    rates = draws[:, near[np.isfinite(sizes[near])]].mean(axis=1)
    rates[0, : len(question.sites)] *= np.exp(size - _log_sizes(question, rates))
    return np.asarray(np.minimum(rates, CERTAIN))


def _log_sizes(question: Question, rates: Floats) -> Floats:
    """In the first climate; over that in the second, if there is one."""
    sizes = question.log_size(rates)
    with np.errstate(invalid="ignore"):
        return np.asarray(sizes[0] - sizes[1:].sum(axis=0))


def _joined_arm(of_dependence: float, of_margins: float, correlation: float) -> float:
    """The length of the sum of two errors with this correlation."""
    shared = correlation * of_margins if correlation else 0.0  # `of_margins` may be infinite
    independent = math.sqrt(1 - correlation**2) * of_margins
    return math.hypot(of_dependence + shared, independent)


def _with_interval(
    fit: Fit,
    question: Question,
    quantity: _Quantity,
    rates: Floats,
    draws: Floats | None = None,
    effort: float = 1.0,
    correlation: float = 0.0,
) -> Answer:
    """The dependence and the margins each give an arm on the log scale, with this `correlation`.

    `draws` are of the rates, under the margins' uncertainty; shape (climates, draws, sites).
    """
    value = quantity(fit.model, rates, effort)
    if not fit.ends or math.isnan(value):
        return Answer(value, math.nan, math.nan)
    effort *= _EFFORT_AT_THE_ENDS

    low = high = value
    if draws is not None and not np.isnan(sizes := _log_sizes(question, draws)).all():
        at_the_tails = (_typical_rates(question, draws, sizes, share) for share in _TAILS)
        ends = [value, *(quantity(fit.model, tail, effort) for tail in at_the_tails)]
        low, high = float(np.nanmin(ends)), float(np.nanmax(ends))
    if not 0 < value < math.inf:
        return Answer(value, low, high)

    centre = math.log(value + _TINY)
    at_the_ends = [quantity(fit.model.with_params(end), rates, effort) for end in fit.ends]
    arms = add_in_squares(np.nan_to_num(np.log(np.add(at_the_ends, _TINY)) - centre))
    down = _joined_arm(float(arms[0]), centre - math.log(low + _TINY), correlation)
    up = _joined_arm(float(arms[1]), math.log(high + _TINY) - centre, correlation)
    with np.errstate(over="ignore"):
        return Answer(
            value, float(np.exp(centre - down)) if low else 0.0, float(np.exp(centre + up))
        )


def _chance_in_one_climate(question: Question) -> _Quantity:
    return lambda model, rates, effort: question.chance(model, rates[0], effort)


def _rates_of_period(question: Question, period: float) -> Floats:
    return np.full(len(question.all_sites), -math.log1p(-1 / period))


def chance_at_period(fit: Fit, question: Question, period: float, effort: float = 1.0) -> Answer:
    """Of passing the true return levels, whatever they are."""
    rates = _rates_of_period(question, period)
    chance = _chance_in_one_climate(question)
    value, low, high = _with_interval(fit, question, chance, rates[None], effort=effort)
    least, most = (0.0, 1.0) if question.given else question.event(rates).limits
    return Answer(value, max(low, least), min(high, most))


def chance_at_levels(
    findings: Findings, question: Question, thresholds: Thresholds, climate: Climate
) -> Answer:
    margins = findings.marginal
    rates = margins.rates(thresholds, climate)
    if not rates[len(question.sites) :].all():
        raise InputError("under this fit, a given site can never pass its level")

    draws = None
    if isinstance(margins, GevMargins):
        bands = findings.modelled_bands(NODE_PERIODS, climate)
        scores = site_rates.correlated_scores(margins, thresholds, climate)
        draws = site_rates.rates_in_the_band(margins, thresholds, climate, bands, scores)[None]
    chance = _chance_in_one_climate(question)
    correlation = _CORRELATION_IF_SEVERAL if question.at_least > 1 else 0.0
    answer = _with_interval(
        findings.fit, question, chance, rates[None], draws, correlation=correlation
    )
    return answer._replace(high=min(answer.high, 1.0))


def ratio(
    findings: Findings,
    question: Question,
    target: float | Thresholds,
    climates: tuple[Climate, Climate],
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

    drawn = [site_rates.gev_draws(margins, sites, climate) for climate in climates]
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
    rates = np.array([margins.rates(thresholds, climate) for climate in climates])
    draws = np.array([rates_under(gev, drawn_levels) for gev in drawn])

    def ratio_of_chances(model: Model, rates: Floats, effort: float) -> float:
        first, second = (question.chance(model, row, effort) for row in rates)
        if second:
            return first / second
        return math.inf if first > 0 else math.nan

    return _with_interval(findings.fit, question, ratio_of_chances, rates, draws)

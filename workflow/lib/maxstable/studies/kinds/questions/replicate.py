"""A station fit's answers to a set list of questions, each beside the true answer."""

import math
from collections.abc import Iterator

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.answers import chances, rarity
from maxstable.stations.answers.chances import Answer
from maxstable.stations.answers.question import Question
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Thresholds
from maxstable.studies.replicate import Replicate, Row
from maxstable.studies.station_fits import Trial, run_trial

_PERIOD = 50.0
_FIRST_YEAR, _LAST_YEAR = 0.0, 1.0  # as `Scenario.true_margins` counts time

_CHANCES = {
    "one site": Question([0], 1, []),
    "any of 3": Question([0, 1, 2], 1, []),
    "3 of 5": Question([0, 1, 2, 3, 4], 3, []),
    "all of 3": Question([0, 1, 2], 3, []),
    "one given another": Question([0], 1, [1]),
}
_RATIOS = {"one site": Question([0], 1, []), "2 of 3": Question([0, 1, 2], 2, [])}

_Answered = tuple[str, float, Answer]  # a title, the truth, and the fit's answer


def _true_margins(trial: Trial, question: Question, time: float) -> Floats:
    return trial.scenario.true_margins(trial.sample["coords"], time)[:, question.all_sites]


def _true_levels(trial: Trial, question: Question, time: float) -> Thresholds:
    levels = gevs.quantile(gevs.frechet_level(_PERIOD), _true_margins(trial, question, time))
    return Thresholds(question.all_sites, levels)


def _true_chance(trial: Trial, question: Question, levels: Floats, time: float) -> float:
    rates = np.exp(-gevs.gumbel_scale(levels, _true_margins(trial, question, time)))
    return question.chance(trial.truth, rates, effort=1.0)


def _chances(trial: Trial) -> Iterator[_Answered]:
    findings = trial.findings
    for title, question in _CHANCES.items():
        thresholds = _true_levels(trial, question, _LAST_YEAR)
        truth = _true_chance(trial, question, thresholds.levels, _LAST_YEAR)
        try:
            answer = chances.chance_at_levels(findings, question, thresholds, findings.climate())
        except InputError:  # the fit rules out what is given, and that counts as a miss
            answer = Answer(math.nan, math.nan, math.nan)
        yield f"{title}, by level", truth, answer

        if len(question.all_sites) > 1:
            answer = chances.chance_at_period(findings, question, _PERIOD)
            yield f"{title}, by period", truth, answer


def _ratios(trial: Trial) -> Iterator[_Answered]:
    """Of the last year's chance to the first's, at the first year's levels."""
    findings = trial.findings
    climates = findings.climate(), findings.climate(findings.stations.years[0])
    for title, question in _RATIOS.items():
        thresholds = _true_levels(trial, question, _FIRST_YEAR)
        now = _true_chance(trial, question, thresholds.levels, _LAST_YEAR)
        then = _true_chance(trial, question, thresholds.levels, _FIRST_YEAR)
        for way, target in (("level", thresholds), ("period", _PERIOD)):
            answer = chances.ratio(findings, question, target, climates)
            yield f"ratio at {title}, by {way}", now / then, answer


def _periods(trial: Trial) -> Iterator[_Answered]:
    """At the first site: of its last value, and of its rarest."""
    z = trial.sample["z"][:, 0]
    last = int(np.flatnonzero(~np.isnan(z))[-1])
    for title, year in (("a year", last), ("the record", int(np.nanargmax(z)))):
        first_site = rarity.return_periods(trial.findings, year).iloc[0]
        answer = Answer(first_site["period"], first_site["low"], first_site["high"])
        yield f"return period of {title}", float(gevs.return_period(z[year])), answer


def answer_rows(replicate: Replicate) -> list[Row]:
    """The levels are the 50-year ones, given in the data's units and as a period."""
    trial = run_trial(replicate)
    answered = [*_chances(trial), *_periods(trial)]
    if trial.findings.has_trend:
        answered += _ratios(trial)
    return trial.with_status(
        {"quantity": title, "truth": truth, "estimate": value, "low": low, "high": high}
        for title, truth, (value, low, high) in answered
    )

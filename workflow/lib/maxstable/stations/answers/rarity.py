"""How rare one year of the record was: at each station, and over the network."""

import math

import numpy as np
import pandas as pd

from maxstable.limits import MANY_SITES
from maxstable.numerics.intervals import USUAL_CONFIDENCE, band
from maxstable.stations.answers.chances import Answer, chance_at_period, rate_draws
from maxstable.stations.answers.question import Question, check_has_gev
from maxstable.stations.findings import USUAL_PERIODS, Findings
from maxstable.stations.margins.base import Thresholds
from maxstable.stations.margins.climate import Climate

_EFFORT = 0.1  # for each row of the network's table, whose intervals are far wider than its error


def return_periods(
    findings: Findings, year: int, confidence: float = USUAL_CONFIDENCE
) -> pd.DataFrame:
    """In that year's own climate. A site without a value, or without a GEV, has NaN."""
    stations = findings.stations
    margins = findings.marginal
    check_has_gev(findings, [])
    row = findings.row_of(year)
    values = stations.values[row]
    climate = Climate(stations.years[row])

    sites = np.flatnonzero(~np.isnan(values) & margins.has_level).tolist()
    thresholds = Thresholds(sites, values[sites])
    draws = rate_draws(findings, thresholds, climate)
    rate, lowest, highest = band(margins.rates(thresholds, climate), draws, confidence)

    periods = np.full((3, len(values)), np.nan)
    with np.errstate(divide="ignore"):
        periods[:, sites] = 1 / abs(np.expm1(-np.array([rate, highest, lowest])))
    periods[:, stations.observed.is_censored[row]] = 1.0  # every year reaches zero

    table = pd.DataFrame({"site": stations.names, "value": stations.signed(values)})
    return table.assign(period=periods[0], low=periods[1], high=periods[2])


def over_the_network(
    findings: Findings, periods: pd.DataFrame, confidence: float = USUAL_CONFIDENCE
) -> pd.DataFrame:
    """For set periods: how many stations passed their level, and the chance of at least as many.

    The periods are set beforehand, since the rarest of many rows would overstate the year.
    """
    names = periods["site"][periods["period"].notna()]
    sites = np.flatnonzero(findings.stations.places.index.isin(names)).tolist()
    rows = []
    for period in USUAL_PERIODS:
        count = int((periods["period"] > period).sum())
        if count == 0:
            answer = Answer(1.0, 1.0, 1.0)
        elif len(sites) > MANY_SITES:
            answer = Answer(math.nan, math.nan, math.nan)
        else:
            question = Question(sites, count, [])
            answer = chance_at_period(findings, question, period, confidence, _EFFORT)
        rows.append((period, count, len(sites), *answer))
    return pd.DataFrame(rows, columns=["period", "passed", "stations", "chance", "low", "high"])

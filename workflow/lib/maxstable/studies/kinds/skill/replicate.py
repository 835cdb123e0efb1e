"""One fit to part of a real network, and how its levels fare on the rest."""

import numpy as np
import pandas as pd
from scipy import stats

from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Bools, Floats
from maxstable.options import FitOptions
from maxstable.stations.data import Stations
from maxstable.stations.estimation import analyse
from maxstable.stations.findings import Findings
from maxstable.stations.plan import FitPlan
from maxstable.studies.replicate import Replicate, Row, status_of

_PERIOD = 100
YEARS_TO_COUNT = 10 * _PERIOD
_LEAST_YEARS = 10  # of a site, among those that are fitted
_PERIOD_ELSEWHERE = 10
_LEFT_OUT = 5  # one station in so many
_NEAREST = 3


def sites_to_fit(replicate: Replicate) -> Bools:
    sample = replicate.sample
    return np.asarray(
        (~np.isnan(sample["maxima"][sample["is_fitted"]])).sum(axis=0) >= _LEAST_YEARS
    )


def fitted(replicate: Replicate, sites: Bools) -> Findings:
    sample = replicate.sample
    values = sample["maxima"][:, sites]
    rows = sample["is_fitted"] & ~np.isnan(values).all(axis=1)
    names = [str(site) for site in np.flatnonzero(sites)]
    years = sample["years"][rows].tolist()
    stations = Stations(names, years, values[rows], "planar", sample["coords"][sites], [])
    plan = FitPlan.of(stations, FitOptions.among(replicate.settings))
    return analyse(plan, int(replicate.rng.integers(2**63)), threads=1)


def _percent_within(truth: Floats, low: Floats, high: Floats) -> float:
    return 100 * float(np.mean((low <= truth) & (truth <= high)))


def _on_other_years(findings: Findings, replicate: Replicate, sites: Bools) -> dict[str, float]:
    """The pinball loss is in units of each site's L-scale."""
    sample = replicate.sample
    values = sample["maxima"][:, sites]
    is_held_out = ~sample["is_fitted"]
    years = sample["years"][is_held_out] if findings.has_trend else findings.stations.years[-1:]
    levels = np.array([findings.level_bands([_PERIOD], year)[:, 0, 0] for year in years])

    excesses = values[is_held_out] - levels
    losses = np.maximum((1 - 1 / _PERIOD) * excesses, -excesses / _PERIOD)
    return {
        "quantile score": float(np.nanmean(losses / stats.lmoment(values, 2, nan_policy="omit"))),
        "values above the level (%)": 100 * float(np.mean(excesses[~np.isnan(excesses)] > 0)),
    }


def _against_the_count(findings: Findings, values: Floats) -> dict[str, float]:
    counted = np.nanquantile(values, 1 - 1 / _PERIOD, axis=0)
    level, low, high = findings.level_bands([_PERIOD], findings.stations.years[-1])[:, 0].T
    return {
        "error of the level (%)": 100 * float(np.sqrt(np.mean((level / counted - 1) ** 2))),
        "level covered (%)": _percent_within(counted, low, high),
        "width of its interval (%)": 100 * float(np.median((high - low) / counted)),
    }


def _at_other_stations(findings: Findings, replicate: Replicate, sites: Bools) -> dict[str, float]:
    """Against their levels in the fit of all stations. The errors are relative and absolute."""
    is_left_out = (np.arange(sites.sum()) + replicate.number) % _LEFT_OUT == 0
    others = sites.copy()
    others[sites] = ~is_left_out
    without = fitted(replicate, others)

    year = findings.stations.years[-1]
    places: pd.DataFrame = findings.stations.places[is_left_out]
    gauged = findings.level_bands([_PERIOD_ELSEWHERE], year)[is_left_out, 0, 0]
    level, low, high = without.level_bands([_PERIOD_ELSEWHERE], year, places)[:, 0].T

    apart = distances(places.to_numpy(), without.stations.positions)
    at_the_others = without.level_bands([_PERIOD_ELSEWHERE], year)[:, 0, 0]
    by_the_nearest = at_the_others[np.argsort(apart, axis=1)[:, :_NEAREST]].mean(axis=1)
    return {
        "error elsewhere (%)": 100 * float(np.mean(abs(level / gauged - 1))),
        "that of the three nearest (%)": 100 * float(np.mean(abs(by_the_nearest / gauged - 1))),
        "covered elsewhere (%)": _percent_within(gauged, low, high),
    }


def skill_rows(replicate: Replicate) -> list[Row]:
    """A row for each measure. The level is the 100-year one, and elsewhere the 10-year one."""
    sample = replicate.sample
    sites = sites_to_fit(replicate)
    findings = fitted(replicate, sites)

    measures = _on_other_years(findings, replicate, sites)
    if len(sample["years"]) >= YEARS_TO_COUNT:
        measures |= _against_the_count(findings, sample["maxima"][:, sites])
    elif findings.marginal.reaches_other_places and findings.marginal.is_pooled:
        measures |= _at_other_stations(findings, replicate, sites)
    status = status_of(findings.fit)
    return [{"quantity": name, "estimate": value} | status for name, value in measures.items()]

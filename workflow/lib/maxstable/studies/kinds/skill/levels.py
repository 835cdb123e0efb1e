"""How a fit's levels fare. They are the 100-year ones, and elsewhere the 10-year ones."""

import numpy as np
from scipy import stats

from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats
from maxstable.studies.kinds.skill.index_flood import index_flood_levels
from maxstable.studies.kinds.skill.split import PERIOD, Split

_PERIOD_ELSEWHERE = 10
_LEFT_OUT = 5  # one station in so many
_NEAREST = 3


def _percent_within(truth: Floats, low: Floats, high: Floats) -> float:
    return 100 * float(np.mean((low <= truth) & (truth <= high)))


def _on_other_years(split: Split, levels: Floats) -> dict[str, float]:
    """The pinball loss is in units of each site's L-scale."""
    excesses = split.values[~split.is_fitted] - levels
    losses = np.maximum((1 - 1 / PERIOD) * excesses, -excesses / PERIOD)
    scales = stats.lmoment(split.values, 2, nan_policy="omit")
    return {
        "quantile score": float(np.nanmean(losses / scales)),
        "values above the level (%)": 100 * float(np.mean(excesses[~np.isnan(excesses)] > 0)),
    }


def _counted(split: Split) -> Floats:
    return np.asarray(np.nanquantile(split.values, 1 - 1 / PERIOD, axis=0))


def _error(levels: Floats, counted: Floats) -> dict[str, float]:
    return {"error of the level (%)": 100 * float(np.sqrt(np.mean((levels / counted - 1) ** 2)))}


def _against_the_count(split: Split) -> dict[str, float]:
    findings = split.findings
    counted = _counted(split)
    level, low, high = findings.level_bands([PERIOD], findings.stations.years[-1])[:, 0].T
    return _error(level, counted) | {
        "level covered (%)": _percent_within(counted, low, high),
        "width of its interval (%)": 100 * float(np.median((high - low) / counted)),
    }


def _at_other_stations(split: Split) -> dict[str, float]:
    """Against their levels in the fit of all stations. The errors are relative and absolute."""
    findings = split.findings
    is_left_out = (np.arange(split.values.shape[1]) + split.replicate.number) % _LEFT_OUT == 0
    without = split.fitted(~is_left_out, split.replicate.settings)

    year = findings.stations.years[-1]
    places = findings.stations.places[is_left_out]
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


def of_levels(split: Split) -> dict[str, float]:
    findings = split.findings
    margins = findings.marginal
    years = split.years[~split.is_fitted] if findings.has_trend else findings.stations.years[-1:]
    levels = np.array([findings.level_bands([PERIOD], year)[:, 0, 0] for year in years])
    measures = _on_other_years(split, levels)
    if split.can_be_counted:
        return measures | _against_the_count(split)
    if margins.reaches_other_places and margins.is_pooled:
        return measures | _at_other_stations(split)
    return measures


def of_the_index_flood(split: Split, station_years: int) -> dict[str, float]:
    levels = index_flood_levels(split.values[split.is_fitted], split.coords, station_years, PERIOD)
    measures = _on_other_years(split, levels)
    return measures | _error(levels, _counted(split)) if split.can_be_counted else measures

"""What keeps one bad record from spoiling the fit of the dependence.

A site's guard is one of the sentences below, or is empty. Fit files store them.
"""

import math

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins.gev import LOWEST_X
from maxstable.stations.margins.ranks import plotting_positions

SHRUNK = "shape drawn towards ±0.5, as its MLE was beyond"
RANKED = "ranks used for the dependence fit, as the GEV fits badly"
TOO_DRY = "no level, and ranks used for the dependence fit, as too few years are above zero"
LEFT_OUT = "left out of the dependence fit, as over half of the values are equal"
COPY = "left out of the dependence fit, as the series repeats another site's"
UNUSED = (LEFT_OUT, COPY)
BY_RANKS = (RANKED, TOO_DRY)

IMPLAUSIBLE = 1e-3  # the chance that a sound record holds a value so far out
_KOLMOGOROV_95 = 1.36  # the 95% point of √n times the largest gap between two distributions

LEAST_WET_YEARS = 5  # as for any record
LEAST_WET_YEARS_IF_MOSTLY_DRY = 10  # they then show the tail alone, and must fix all of the GEV
WET_YEARS_NEEDED = (
    f"a site needs {LEAST_WET_YEARS}, "
    f"or {LEAST_WET_YEARS_IF_MOSTLY_DRY} if most of its years are dry"
)


def plausible_x(years: int) -> tuple[float, float]:
    """The least and the greatest log z that a sound record of this length may hold."""
    greatest = math.log(years / IMPLAUSIBLE)
    return -math.log(greatest), greatest


def is_too_dry(data: Observations) -> Bools:
    """For each site, whether its values above zero are too few for a return level."""
    wet = data.is_exact.sum(axis=0)
    dry = data.is_censored.sum(axis=0)
    needed = np.where(dry > wet, LEAST_WET_YEARS_IF_MOSTLY_DRY, LEAST_WET_YEARS)
    return np.asarray((dry > 0) & (wet < needed))


def _is_mostly_one_value(record: Observations) -> bool:
    """Such a mass would pass for a middling value in every year, and weaken all dependence."""
    _, counts = np.unique(record.values[record.is_exact], return_counts=True)
    return bool(2 * counts.max() > record.is_present.sum())


def of_records(data: Observations) -> list[str]:
    """The guards that need no fit."""
    guards = []
    seen: set[bytes] = set()
    for site in range(data.values.shape[1]):
        record = data[:, site]
        content = np.nan_to_num(record.values, nan=np.inf).tobytes() + record.is_censored.tobytes()
        if _is_mostly_one_value(record):
            guards.append(LEFT_OUT)
        else:
            guards.append(COPY if content in seen else "")
            seen.add(content)
    return guards


def _probabilities(x: Observations) -> Floats:
    return np.exp(-np.exp(-x.exact_values.clip(min=LOWEST_X)))


def gaps(x: Observations) -> Floats:
    """Each value's standard Gumbel probability, less its share by rank in its column."""
    return _probabilities(x) - plotting_positions(x)


def largest_gaps(x: Observations) -> Floats:
    """Kolmogorov's distance of each column from the standard Gumbel distribution."""
    return np.asarray(np.nanmax(abs(gaps(x)), axis=0))


def misfits(x: Observations) -> Bools:
    """The columns that are not standard Gumbel: by a value far out, or by Kolmogorov's test."""
    counts = x.is_present.sum(axis=0)
    probabilities = _probabilities(x)

    farthest_out = np.nanmin(np.minimum(probabilities, 1 - probabilities), axis=0)
    is_far_out = farthest_out < IMPLAUSIBLE / counts
    return np.asarray(is_far_out | (largest_gaps(x) > _KOLMOGOROV_95 / np.sqrt(counts)))

"""Records that are probably faulty: a slipped decimal point, a gauge's ceiling, a change of unit.

Each test is set so that about 1 sound network in 100 fails it, whatever its size. None needs a fit.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.stations.data import Stations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.years import normal_scores

_FALSE_ALARMS = 0.01
_LEAST_YEARS = 10
_NEIGHBOURS = 3

# Of the gap between a value and its neighbours' mean, on the Gumbel scale.
_DEVIATION_IF_INDEPENDENT = 1.48
_LEAST_TAIL_SCALE = 0.8  # close sites agree better, but a local storm can still pass between them
_FAR_BELOW = -8.0  # scales from the location

_LEAST_TIES = 3
_LEAST_ON_EACH_SIDE = 4  # of a step
_LEAST_FACTOR = 1.5  # between the medians on its two sides
_LEAST_STEP = 1.0  # in normal scores, beyond the neighbours' own


class Step(NamedTuple):
    site: int
    row: int  # the first after it
    factor: float


class Faults(NamedTuple):
    is_far_out: Bools  # for each value
    ceilings: Floats  # for each site, on the margins' scale; infinite if it has none
    steps: list[Step]

    @property
    def is_faulty(self) -> Bools:
        """For each site."""
        has_step = np.isin(np.arange(len(self.ceilings)), [step.site for step in self.steps])
        return np.asarray(self.is_far_out.any(axis=0) | np.isfinite(self.ceilings) | has_step)


def _neighbours(stations: Stations) -> Ints:
    from scipy.spatial import KDTree

    count = min(_NEIGHBOURS + 1, len(stations.names))
    positions = stations.positions
    return np.asarray(KDTree(positions).query(positions, range(2, count + 1))[1])


def _mean_of(values: Floats, neighbours: Ints) -> Floats:
    """Of each site's neighbours in each year; 0 if they have no value."""
    around = values[:, neighbours]
    return np.asarray(np.nansum(around, axis=2) / (~np.isnan(around)).sum(axis=2).clip(min=1))


def _cautious_gev(values: Floats) -> Floats:
    """By L-moments, with each end of a record moved in to the next value. The tail is unbounded."""
    lowest = np.sort(values, axis=0)[1]
    highest = -np.sort(-values, axis=0)[1]
    gev = gevs.by_l_moments(values.clip(lowest, highest)).T
    regional = np.median(gevs.by_l_moments(values)[:, SHAPE])
    gev[SHAPE] = np.maximum((gev[SHAPE] + regional) / 2, max(regional, 0))
    return gev


def _far_out(stations: Stations, neighbours: Ints) -> Bools:
    """Beyond a site's other years and its neighbours' in that year, which a great storm is not."""
    values = stations.observed.values
    gev = _cautious_gev(values)
    x = gevs.gumbel_scale(values, gev).clip(min=-2)
    gaps = x - _mean_of(x.clip(max=8), neighbours)

    tail_scale = np.clip(
        np.nanstd(gaps.clip(max=5)) / _DEVIATION_IF_INDEPENDENT, _LEAST_TAIL_SCALE, 1
    )
    is_high = gaps > tail_scale * math.log(stations.observed.is_present.sum() / _FALSE_ALARMS)
    is_low = values < gev[0] + _FAR_BELOW * gev[1]

    is_measured = stations.observed.is_exact & (stations.values != 0)
    is_varied = gev[1] > 1e-6 * np.nanstd(values, axis=0)
    is_known = (is_measured.sum(axis=0) >= _LEAST_YEARS) & is_varied
    return np.asarray((is_high | is_low) & is_measured & is_known)


def _ceilings(stations: Stations) -> Floats:
    """A greatest value that is tied more often than the rounding of the others explains."""
    values = stations.observed.exact_values
    tops = np.nanmax(values, axis=0)
    tie_counts = (values == tops).sum(axis=0)
    is_tied = (tie_counts >= _LEAST_TIES) & (np.nanmax(stations.values, axis=0) != 0)

    ceilings = np.full(len(tops), np.inf)
    for site in np.flatnonzero(is_tied):
        others = values[values[:, site] < tops[site], site]
        if len(others) >= tie_counts[site]:
            _, counts = np.unique(others, return_counts=True)
            twins = (counts @ (counts - 1) + 1) / len(others)  # that a value has, on average
            if scipy.special.pdtrc(tie_counts[site] - 2, twins) * len(tops) < _FALSE_ALARMS:
                ceilings[site] = tops[site]
    return ceilings


def _rises(values: Floats) -> tuple[Floats, Floats]:
    """The mean after each row less that up to it, and its variance if the values' is 1."""
    counts = np.cumsum(~np.isnan(values), axis=0)
    sums = np.nancumsum(values, axis=0)
    before, after = counts.clip(min=1), (counts[-1] - counts).clip(min=1)
    rises = (sums[-1] - sums) / after - sums / before
    has_sides = np.minimum(before, after) >= _LEAST_ON_EACH_SIDE
    return np.where(has_sides, rises, 0.0), 1 / before + 1 / after


def _steps(stations: Stations, neighbours: Ints) -> list[Step]:
    """A jump by a factor, which the neighbours do not share as they would a trend."""
    sizes = np.where(stations.values != 0, abs(stations.values), np.nan)
    logs = np.log(sizes)
    rises, variances = _rises(logs)
    explained = rises**2 / variances
    rows = explained.argmax(axis=0)
    at_the_jumps = rows, np.arange(len(rows))

    # Student's test, for the best of all sites and years.
    counts = (~np.isnan(logs)).sum(axis=0)
    freedom = (counts - 2).clip(min=1)
    unexplained = (counts * np.nanvar(logs, axis=0) - explained.max(axis=0)).clip(min=1e-12)
    p_values = 2 * scipy.special.stdtr(
        freedom, -np.sqrt(explained.max(axis=0) * freedom / unexplained)
    )
    is_sharp = p_values * counts.sum() < _FALSE_ALARMS

    scores = normal_scores(stations.observed)
    of_the_site = _rises(scores)[0][at_the_jumps]
    of_its_own = _rises(scores - _mean_of(scores, neighbours))[0][at_the_jumps]
    is_its_own = of_its_own * np.sign(of_the_site) > _LEAST_STEP

    steps = []
    for site in np.flatnonzero(is_sharp & is_its_own).tolist():
        before, after = np.split(sizes[:, site], [rows[site] + 1])
        factor = float(np.nanmedian(after) / np.nanmedian(before))
        if max(factor, 1 / factor) > _LEAST_FACTOR:
            steps.append(Step(site, len(before) + int(np.isnan(after).argmin()), factor))
    return steps


def find(stations: Stations) -> Faults:
    neighbours = _neighbours(stations)
    return Faults(_far_out(stations, neighbours), _ceilings(stations), _steps(stations, neighbours))

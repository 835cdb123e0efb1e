"""How the sites rise together in a year: in the record, and in years simulated from the fit."""

from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.findings import Findings

HIT_PERIOD = 10
_MOST_SITES = 80
_SIMULATED_YEARS = 1200
_LEAST_RECORDS = 39
_LEAST_SHARE = 0.5  # of the sites that the fullest year has, for a year to be counted


class Hits(NamedTuple):
    """The shares of years in which at least 1, 2, … sites pass their levels."""

    observed: Floats
    simulated: Floats  # a row a record


class Together(NamedTuple):
    """All of log z, at some of the sites."""

    sites: Ints
    observed: Observations
    simulated: Floats

    @classmethod
    def of(cls, findings: Findings) -> "Together":
        sites = findings.marginal.central_sites(_MOST_SITES)
        z = findings.fit.model.among(sites.tolist()).simulate(_SIMULATED_YEARS, rng=0)
        return cls(sites, findings.marginal.for_dependence()[:, sites], np.log(z))

    def standard_maxima(self, members: Ints) -> Observations:
        """Each year's largest value in a group, on a scale where it should be standard Gumbel."""
        group = self.observed[:, members]
        group = group[group.is_present.any(axis=1)]
        largest = group[np.arange(len(group)), np.nanargmax(group.values, axis=1)]
        simulated = self.simulated[:, members]
        below = [
            (simulated[:, is_present].max(axis=1) < value).sum()
            for is_present, value in zip(group.is_present, largest.values, strict=True)
        ]
        return largest.with_values(-np.log(-np.log((np.array(below) + 0.5) / (len(simulated) + 1))))

    def hits(self) -> Hits | None:
        """None if censoring hides the level. The simulated records have the data's gaps."""
        level = -np.log(-np.log1p(-1 / HIT_PERIOD))
        counts = self.observed.is_present.sum(axis=1)
        data = self.observed[counts >= _LEAST_SHARE * counts.max()]
        if (data.values[data.is_censored] > level).any():
            return None
        shape = _LEAST_RECORDS, len(data)
        years = np.random.default_rng(0).integers(len(self.simulated), size=shape)
        simulated = ((self.simulated > level)[years] & data.is_present).sum(axis=2)
        observed = (data.values > level).sum(axis=1)
        at_least = np.arange(1, len(self.sites) + 1)
        return Hits(
            (observed[:, None] >= at_least).mean(axis=0),
            (simulated[:, :, None] >= at_least).mean(axis=1),
        )

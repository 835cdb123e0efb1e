"""A real network in two parts: the years that are fitted, and those that judge the fit."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.data import Stations
from maxstable.stations.estimation import analyse
from maxstable.stations.findings import Findings
from maxstable.stations.plan import FitPlan
from maxstable.studies.kinds.skill import Skill
from maxstable.studies.replicate import Replicate

PERIOD = 100
_YEARS_TO_COUNT = 10 * PERIOD
_LEAST_YEARS = 10  # of a site, among those that are fitted


@dataclass(frozen=True)
class Split:
    replicate: Replicate

    @property
    def is_fitted(self) -> Bools:
        return np.asarray(self.replicate.sample["is_fitted"])

    @property
    def years(self) -> Floats:
        return np.asarray(self.replicate.sample["years"])

    @property
    def can_be_counted(self) -> bool:
        return len(self.years) >= _YEARS_TO_COUNT

    @functools.cached_property
    def _sites(self) -> Bools:
        is_present = ~np.isnan(self.replicate.sample["maxima"][self.is_fitted])
        return np.asarray(is_present.sum(axis=0) >= _LEAST_YEARS)

    @functools.cached_property
    def values(self) -> Floats:
        """Of all years, at the sites that have enough to be fitted."""
        return np.asarray(self.replicate.sample["maxima"][:, self._sites])

    @property
    def coords(self) -> Floats:
        return np.asarray(self.replicate.sample["coords"][self._sites])

    def fitted(self, sites: Bools, settings: dict[str, Any]) -> Findings:
        values = self.values[:, sites]
        rows = self.is_fitted & ~np.isnan(values).all(axis=1)
        names = [str(site) for site in np.flatnonzero(sites)]
        coords = self.coords[sites]
        stations = Stations(names, self.years[rows].tolist(), values[rows], "planar", coords, [])
        plan = FitPlan.of(stations, Skill().fit_options(settings))
        return analyse(plan, int(self.replicate.rng.integers(2**63)), threads=1)

    @functools.cached_property
    def findings(self) -> Findings:
        return self.fitted(np.ones(self.values.shape[1], bool), self.replicate.settings)

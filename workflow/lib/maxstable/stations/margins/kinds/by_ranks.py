"""Margins without a distribution. They cannot go beyond the record."""

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins import ranks
from maxstable.stations.margins.base import LevelQuery, Margins
from maxstable.stations.margins.climate import Time


class ByRanks(Margins):
    kind = "rank"
    title = "ranks"
    has_a_tail = False
    headline_period = 10

    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        return self._by_ranks(data)

    def quantiles(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        columns = zip(self.stations.modelled.T[sites], np.exp(-1 / z.T), strict=True)
        return np.column_stack([ranks.quantiles(record, shares) for record, shares in columns])

    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        by_site = [
            [ranks.return_level(record, period, query.confidence) for period in query.periods]
            for record in self.stations.modelled.T
        ]
        return np.transpose(by_site, (1, 2, 0))

    @property
    def advice_on_tails(self) -> str:
        return "Ranks cannot go beyond the record; --margins gev can."

"""A total's distribution in one climate: under the estimate, and under each draw."""

import functools
import math
from typing import Any

import numpy as np

from maxstable.models.raised_years import WeightedYears
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import on_all_cores
from maxstable.stations.answers.locations import Values
from maxstable.stations.answers.totals.curve import Curve
from maxstable.stations.answers.totals.pools import Pools, mixed, years_in_step
from maxstable.stations.answers.totals.portfolio import Portfolio

# The standard errors to reach, as shares: of the levels at 200 and 1,000 years, and of the chance
# of the former.
_CHANCES = np.array([1 / 200, 1 / 1000])
_TOLERANCES = np.array([0.008, 0.02, 0.04])
_FIRST_BATCHES = 10
_MOST_BATCHES = 100
_MOST_VALUES = 6 * 10**7
_YEARS_FOR_A_DRAW = 1000  # of each of its two anchors
_NODES = (300, 20_000)  # of a quadrature
_VALUES_IN_A_QUADRATURE = 200_000
_AROUND_A_LEVEL = 2.0  # a factor in the period


class Distribution:
    """Its totals are times the portfolio's sign."""

    def __init__(self, portfolio: Portfolio, pools: Pools, values: Values) -> None:
        self._portfolio = portfolio
        self._values = values
        self._pools = pools
        self._is_exact = portfolio.locations.is_one_point
        self._draws = range(len(portfolio.locations.findings.draws.changes))

    def _curve(self, years: WeightedYears, draw: int | None = None) -> Curve:
        return Curve.of(self._portfolio.totals(self._values, years.x, draw), years.chances)

    def _quadrature(self, effort: float = 1.0) -> WeightedYears:
        count = np.clip(effort * _VALUES_IN_A_QUADRATURE / len(self._portfolio.weights), *_NODES)
        return years_in_step(int(count), self._portfolio.locations.model.dim)

    # Under the estimate

    @functools.cached_property
    def _batches(self) -> list[Curve]:
        """As many as the tolerances call for."""
        if self._is_exact:
            return [self._curve(self._quadrature())]
        curves: list[Curve] = []
        most = min(_MOST_BATCHES, _MOST_VALUES // self._pools.batches(1)[0].x.size)
        count = _FIRST_BATCHES
        while count > len(curves):
            curves += on_all_cores(self._curve, self._pools.batches(count)[len(curves) :])
            whole = _merged(curves)
            of_the_chance = _chance_errors(curves, whole.levels(_CHANCES[:1]))
            errors = np.append(_level_errors(curves, whole, _CHANCES), of_the_chance)
            count = min(math.ceil(count * (errors / _TOLERANCES).clip(max=10).max() ** 2), most)
        return curves

    @functools.cached_property
    def estimate(self) -> Curve:
        return _merged(self._batches)

    def level_errors(self, chances: Floats) -> Floats:
        """Standard errors, as shares of the levels that are passed with these chances."""
        return _level_errors(self._batches, self.estimate, chances)

    def chance_error(self, level: float) -> float:
        return float(_chance_errors(self._batches, np.array([level]))[0])

    def _rows(self, rows: Any) -> Any:
        """Of the estimate's years, as log z."""
        if self._is_exact:
            return self._quadrature().x[rows]
        batches = self._pools.batches(len(self._batches))
        size = len(batches[0].x)
        return np.array([batches[row // size].x[row % size] for row in rows])

    def contributions(self, chance: float) -> Floats:
        """Of each location, on average over the years near the level that has this chance."""
        curve = self.estimate
        apart = abs(np.log(curve.exceedances / chance))
        is_near = apart <= max(math.log(_AROUND_A_LEVEL), apart.min())
        damages = self._portfolio.damages(self._values(self._rows(curve.rows[is_near])))
        return np.asarray(curve.chances[is_near] @ damages * self._portfolio.weights)

    def of_years(self, x: Floats) -> Floats:
        return self._portfolio.totals(self._values, x)

    # Under the draws

    @functools.cached_property
    def drawn(self) -> list[Curve]:
        """None, if the dependence has no draws."""
        if self._is_exact:
            return on_all_cores(functools.partial(self._curve, self._quadrature()), self._draws)
        if not self._portfolio.locations.drawn_models:
            return []

        def thinned(years: WeightedYears) -> WeightedYears:
            rows, chances = self._curve(years).thinned(_YEARS_FOR_A_DRAW)
            return WeightedYears(years.x[rows], chances)

        anchors = self._pools.anchors
        rows, chances = self.estimate.thinned(_YEARS_FOR_A_DRAW)
        sets = [WeightedYears(self._rows(rows), chances), *on_all_cores(thinned, anchors.years)]

        def of_a_draw(draw: int) -> Curve:
            return self._curve(mixed(sets, anchors.shares[draw]), draw)

        return on_all_cores(of_a_draw, self._draws)

    @functools.cached_property
    def means(self) -> Floats:
        """Under each draw, and last the estimate. The dependence plays no part in them."""
        coarse = functools.partial(self._curve, self._quadrature(0.25))
        curves = [*on_all_cores(coarse, self._draws), self._curve(self._quadrature(10))]
        means = np.array([curve.mean for curve in curves])
        is_unbounded = self._portfolio.damage is None and self._portfolio.sign > 0
        return np.where(is_unbounded & self._values.lack_a_mean, np.inf, means)


def _merged(curves: list[Curve]) -> Curve:
    """Of batches of one size. Its rows count through them all."""
    size = len(curves[0].rows)
    totals = np.concatenate([curve.totals for curve in curves])
    chances = np.concatenate([curve.chances for curve in curves]) / len(curves)
    rows = np.concatenate([curve.rows + k * size for k, curve in enumerate(curves)])
    whole = Curve.of(totals, chances)
    return whole._replace(rows=rows[whole.rows])


def _chance_errors(batches: list[Curve], levels: Floats) -> Floats:
    """From the spread between the batches, as shares of the chances."""
    chances = np.array([batch.chance(levels) for batch in batches])
    variances = chances.var(axis=0) / max(len(batches) - 1, 1)
    return np.asarray(np.sqrt(variances) / (chances.mean(axis=0) + 1e-300))


def _level_errors(batches: list[Curve], whole: Curve, chances: Floats) -> Floats:
    levels = whole.levels(chances)
    factors = 1 + _chance_errors(batches, levels)
    higher = whole.levels(chances / factors)
    lower = whole.levels(chances * factors)
    return np.asarray((higher - lower) / (abs(higher) + abs(lower) + 1e-300))

"""The public face of a total."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError, is_number
from maxstable.models.observations import Seed, generator
from maxstable.numerics import intervals
from maxstable.numerics.intervals import checked_confidence
from maxstable.stations.answers.chances import Answer, check_has_trend
from maxstable.stations.answers.locations import Values
from maxstable.stations.answers.totals.distribution import Distribution
from maxstable.stations.answers.totals.pools import Pools
from maxstable.stations.answers.totals.portfolio import Portfolio
from maxstable.stations.findings import checked_period, checked_periods
from maxstable.stations.margins.climate import Climate, without_fraction
from maxstable.stations.margins.gev import frechet_level

_COMMON_AND_RARE = np.array([2.0, 1000.0])  # periods
_SHARE_BY_WEIGHT = 0.2  # of the added storms; the rest go where a rare value adds most


def _with_interval(value: float, draws: Any, confidence: float) -> Answer:
    confidence = checked_confidence(confidence)
    if not len(draws):
        return Answer(float(value), math.nan, math.nan)
    low, high = intervals.ends_of_the_known(np.asarray(draws, float), confidence)
    return Answer(float(value), float(np.minimum(low, value)), float(np.maximum(high, value)))


def _checked_level(level: Any) -> float:
    if not (is_number(level) and math.isfinite(level)):
        raise InputError(f"level must be a number, not {level!r}")
    return float(level)


class Total:
    """The sum over places of a weight times the damage at that place's yearly extreme.

    `StationFit.total` makes one. A year's extremes need not fall on one day, so this is a year's
    total, and not one storm's. In the examples, `total` is `result.total()`: the stations' mean.

    Examples:
        >>> total
        Total(10 places)
    """

    def __init__(self, portfolio: Portfolio, rng: Seed) -> None:
        self.portfolio = portfolio
        self._findings = portfolio.locations.findings
        self._seed = int(generator(rng).integers(2**63))
        self._distributions: dict[Climate, Distribution] = {}

    @property
    def sites(self) -> list[str]:
        """The names, in the order of the columns that a damage function is given."""
        return list(self.portfolio.locations.names)

    @functools.cached_property
    def _pools(self) -> Pools:
        portfolio = self.portfolio
        locations = portfolio.locations
        dim = locations.model.dim
        x = np.tile(np.log(frechet_level(_COMMON_AND_RARE))[:, None], dim)
        common, rare = portfolio.damages(Values(locations, self._findings.climate())(x))

        sizes = abs(portfolio.weights)
        gains = sizes * abs(rare - common)
        shares = _SHARE_BY_WEIGHT * sizes / sizes.sum()
        shares += (1 - _SHARE_BY_WEIGHT) * gains / (gains.sum() or 1)
        by_site = np.bincount(locations.columns, shares / shares.sum(), dim).astype(float)
        return Pools(locations.model, locations.drawn_models, by_site, self._seed)

    def _in(self, climate: Climate) -> Distribution:
        if climate not in self._distributions:
            values = Values(self.portfolio.locations, climate)
            self._distributions[climate] = Distribution(self.portfolio, self._pools, values)
        return self._distributions[climate]

    def _signed(self, answer: Answer) -> Answer:
        value, low, high = answer
        return answer if self.portfolio.sign > 0 else Answer(-value, -high, -low)

    def return_levels(
        self,
        periods: Iterable[float] | float = (10, 100, 200),
        *,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """The total that is exceeded once in so many years, on average.

        For minima without a damage, it is the total that is fallen below.

        Args:
            periods: In years; up to 1,000 of them.
            year: With a trend, whose climate is meant. By default the record's last.
            when: Values of covariates, by name. Those not given are of `year`.
            confidence: Of the intervals.

        Returns:
            The columns `period`, `level`, and `low` and `high` for the interval.

        Examples:
            >>> levels = total.return_levels([10, 200])
            >>> list(levels.columns), levels["level"].is_monotonic_increasing
            (['period', 'level', 'low', 'high'], True)
        """
        periods = checked_periods(periods)
        checked_confidence(confidence)
        distribution = self._in(self._findings.asked_climate(year, when))
        chances = 1 / np.array(periods)
        drawn = np.reshape(
            [curve.levels(chances) for curve in distribution.drawn], (-1, len(periods))
        )
        answers = [
            self._signed(_with_interval(level, draws, confidence))
            for level, draws in zip(distribution.estimate.levels(chances), drawn.T, strict=True)
        ]
        table = pd.DataFrame(answers, columns=["level", "low", "high"])
        table.insert(0, "period", [without_fraction(period) for period in periods])
        return table

    def probability(
        self,
        level: float,
        *,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        confidence: float = 0.95,
    ) -> Answer:
        """The chance in one year that the total exceeds a level.

        For minima without a damage, it is the chance that the total falls below it.

        Args:
            level: In the total's units.
            year: As in `return_levels`.
            when: As in `return_levels`.
            confidence: Of the interval.

        Returns:
            A named tuple: the `value`, and `low` and `high` for the interval.

        Examples:
            >>> level = total.return_levels(50)["level"][0]
            >>> round(total.probability(level).value, 3)
            0.02
        """
        level = self.portfolio.sign * _checked_level(level)
        distribution = self._in(self._findings.asked_climate(year, when))
        drawn = [curve.chance(level) for curve in distribution.drawn]
        return _with_interval(float(distribution.estimate.chance(level)), drawn, confidence)

    def probability_ratio(
        self,
        level: float | None = None,
        *,
        period: float | None = None,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        against: Mapping[str, float],
        confidence: float = 0.95,
    ) -> Answer:
        """How many times as likely a level is to be passed in one climate as in another.

        Args:
            level: In the total's units.
            period: Or the level is the return level of the climate `against`.
            year: Whose covariates stand in for those not given. By default the record's last.
            when: Values of covariates in the first climate, by name; `"year"` is one of them.
            against: Those in the second.
            confidence: Of the interval.

        Returns:
            A named tuple: the `value`, and `low` and `high` for the interval. Where the level is
                out of reach, it is infinite or 0; if in both climates, NaN.

        Examples:
            >>> total.probability_ratio(level=60, against={"year": 1}).value > 1
            True
        """
        findings = self._findings
        if (period is None) == (level is None):
            raise InputError("give either a period, in years, or a level, in the total's units")
        check_has_trend(findings)
        first = self._in(findings.climate(year, when))
        second = self._in(findings.climate(year, against, "against"))

        ratios = []
        pairs = zip([first.estimate, *first.drawn], [second.estimate, *second.drawn], strict=True)
        for asked, reference in pairs:
            if period is None:
                threshold = self.portfolio.sign * _checked_level(level)
            else:
                threshold = float(reference.levels(1 / checked_period(period)))
            with np.errstate(divide="ignore", invalid="ignore"):
                ratios.append(float(asked.chance(threshold) / reference.chance(threshold)))
        return _with_interval(ratios[0], ratios[1:], confidence)

    def mean(
        self,
        *,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        confidence: float = 0.95,
    ) -> Answer:
        """The total's mean over the years, such as an average annual loss.

        Args:
            year: As in `return_levels`.
            when: As in `return_levels`.
            confidence: Of the interval.

        Returns:
            A named tuple: the `value`, and `low` and `high` for the interval.

        Examples:
            >>> mean, low, high = total.mean()
            >>> low < mean < high
            True
        """
        *drawn, mean = self._in(self._findings.asked_climate(year, when)).means
        return self._signed(_with_interval(mean, drawn, confidence))

    def shares(
        self,
        period: float = 200,
        *,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
    ) -> pd.Series:
        """Each place's share of the total, in the years from half of a period to twice it.

        Args:
            period: In years.
            year: As in `return_levels`.
            when: As in `return_levels`.

        Returns:
            By the places' names. They sum to 1, unless the total is 0 in those years.

        Examples:
            >>> round(float(total.shares().sum()), 6)
            1.0
        """
        distribution = self._in(self._findings.asked_climate(year, when))
        parts = distribution.contributions(1 / checked_period(period))
        return pd.Series(
            parts / (parts.sum() or 1), pd.Index(self.sites, name="site"), name="share"
        )

    def observed(
        self, *, year: int | None = None, when: Mapping[str, float] | None = None
    ) -> pd.Series:
        """The totals of the record's years, moved to one climate.

        A gap, or a place without a station, is as rare as the nearest station's value in that year.
        A year is left out if that stands in for a gap at half of the weight or more.

        Args:
            year: As in `return_levels`.
            when: As in `return_levels`.

        Returns:
            By the year.

        Examples:
            >>> len(total.observed())
            40
        """
        distribution = self._in(self._findings.asked_climate(year, when))
        years, x = self.portfolio.observed_years()
        totals = self.portfolio.sign * distribution.of_years(x) if years else np.empty(0)
        return pd.Series(totals, pd.Index(years, name="year"), float, "total")

    def numerical_error(
        self,
        period: float | None = None,
        *,
        level: float | None = None,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
    ) -> float:
        """The standard error that simulation leaves, as a share of the answer.

        Args:
            period: For the error of that return level. By default 200 years.
            level: Or for the error of that level's chance.
            year: As in `return_levels`.
            when: As in `return_levels`.

        Returns:
            The share; 0 at a single place, which needs no simulation.

        Examples:
            >>> total.numerical_error(200) < 0.01
            True
        """
        distribution = self._in(self._findings.asked_climate(year, when))
        if level is not None:
            return distribution.chance_error(self.portfolio.sign * _checked_level(level))
        chances = np.array([1 / checked_period(200 if period is None else period)])
        return float(distribution.level_errors(chances)[0])

    def __repr__(self) -> str:
        return f"Total({len(self.sites)} places)"

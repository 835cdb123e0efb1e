"""What every kind of margins offers: the way to and from unit Fréchet, levels, and their errors."""

import abc
import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.data import Stations
from maxstable.stations.margins import faults, ranks, years
from maxstable.stations.margins import guards as guarding
from maxstable.stations.margins.climate import Climate, Time
from maxstable.stations.margins.formula import AT_EACH_SITE, Design

CERTAIN = 20.0  # a rate; the level is missed once in 500 million years

_GROUPS = (20, 100)  # of years in a jackknife: the fewest and the most
_VALUES_IN_ALL_GROUPS = 10**7


class Coefficients(NamedTuple):
    params: dict[str, float]
    std_errors: dict[str, float]
    loglik: float = math.nan  # of the independence likelihood, if that was maximised
    tic: float = math.nan


class Thresholds(NamedTuple):
    """Levels at some stations. Minima are negated."""

    sites: list[int]
    levels: Floats


class LevelQuery(NamedTuple):
    periods: Sequence[float]
    time: Time
    confidence: float
    places: pd.DataFrame | None = None  # other than the stations


class Refits(NamedTuple):
    """Of the margins, to a stack of simulated records."""

    data: Observations  # log z, by the refitted margins
    errors: Floats  # of the coefficients, if there are any; a row a record


@dataclass(frozen=True, eq=False)
class Margins(abc.ABC):
    stations: Stations
    design: Design
    guards: list[str]  # for each site, what was done to protect the fit; mostly empty
    guarded: bool = True
    censor: float = 0.0  # the fit of the dependence takes values under this quantile as censored
    is_joint: bool = False  # whether they were fitted together with the dependence

    kind: ClassVar[str]  # in options, configs and files
    title: ClassVar[str]  # in prose
    takes_formulas: ClassVar[bool] = False
    is_estimated: ClassVar[bool] = True  # otherwise the data are unit Fréchet, and have no news
    has_a_tail: ClassVar[bool] = True  # whether it can tell how rare any level is
    is_pooled: ClassVar[bool] = False
    headline_period: ClassVar[int] = 100

    # Fitting

    @classmethod
    def check_design(cls, design: Design, stations: Stations) -> None:
        if not (cls.takes_formulas or design.is_plain):
            raise InputError(
                f"formulas for loc, scale and shape need the margins gev, not {cls.kind}"
            )

    @classmethod
    def fitted_to(
        cls,
        stations: Stations,
        formulas: Sequence[str] = AT_EACH_SITE,
        guarded: bool = True,
        censor: float = 0.0,
    ) -> Self:
        design = Design(formulas, stations)
        cls.check_design(design, stations)
        guards = guarding.of_records(stations.observed) if guarded else [""] * len(stations.names)
        margins = cls(stations, design, guards, guarded, censor)
        return margins.guarding(~margins.has_level, guarding.TOO_DRY).estimated()

    def estimated(self) -> Self:
        return self

    def guarding(self, sites: Bools, guard: str) -> Self:
        """A site keeps its first guard."""
        guards = [
            earlier or (guard if is_chosen else "")
            for earlier, is_chosen in zip(self.guards, sites, strict=True)
        ]
        return dataclasses.replace(self, guards=guards)

    # What was fitted

    @property
    def is_used(self) -> Bools:
        """For each site, whether it is in the dependence fit."""
        return np.array([guard not in guarding.UNUSED for guard in self.guards])

    def central_sites(self, most: int) -> Ints:
        """Of those that are used. A part of a large network keeps a test quick."""
        used = np.flatnonzero(self.is_used)
        offsets = self.stations.positions[used] - np.median(self.stations.positions[used], axis=0)
        return np.sort(used[np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")[:most]])

    @property
    def has_level(self) -> Bools:
        """For each site, whether its years above zero suffice. A surface needs none of them."""
        return ~guarding.is_too_dry(self.stations.observed) | (not self.design.local_count)

    @property
    def reaches_other_places(self) -> bool:
        """Whether the margins are known away from the stations."""
        return False

    @functools.cached_property
    def faults(self) -> faults.Faults:
        return faults.find(self.stations)

    @property
    def normal_scores(self) -> Floats:
        """Of the data, less any trend that the formulas allow for."""
        scores = years.normal_scores(self.stations.observed)
        return years.detrended(scores, self.stations.years) if self.design.has_trend else scores

    @functools.cached_property
    def serial_correlation(self) -> float:
        fitted_terms = 1 + self.design.has_trend
        return years.serial_correlation(self.normal_scores, self.stations.years, fitted_terms)

    def reported(self, changes: Floats) -> Coefficients:
        """`changes` are the draws of the coefficients, here and below."""
        return Coefficients({}, {})

    def parameters(self) -> dict[str, Floats]:
        """At each site in the last year, as a user reads them."""
        return {}

    @property
    def advice_on_tails(self) -> str:
        return "The records say little about the tail."

    def __str__(self) -> str:
        return self.title

    # To and from unit Fréchet

    @abc.abstractmethod
    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        """log z, by the margins as fitted to all years, or `without` one of the `groups`."""

    def _by_ranks(self, data: Observations) -> Floats:
        return np.asarray(-np.log(-np.log(ranks.plotting_positions(data))))

    def _guarded_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        x = self.own_gumbel(data, without)
        is_ranked = np.isin(self.guards, guarding.BY_RANKS)
        if is_ranked.any():
            in_order = data.with_values(x) if self.design.has_trend else data
            x[:, is_ranked] = self._by_ranks(in_order[:, is_ranked])
        return np.where(self.is_used, x, np.nan)

    def to_frechet(self) -> Observations:
        """The data, with dry years censored."""
        observed = self.stations.observed
        return observed.with_values(np.exp(self._guarded_gumbel(observed)))

    def residuals(self) -> Observations:
        """log z by each site's fitted margin, whatever its guard: standard Gumbel, if that fits."""
        observed = self.stations.observed
        return observed.with_values(self.own_gumbel(observed))

    def for_dependence(self) -> Observations:
        """log z, as the dependence is fitted to it."""
        return self.to_frechet().logged().censored_at_quantile(self.censor)

    @abc.abstractmethod
    def quantiles(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        """On the margins' own scale. `z` has a column for each of the sites."""

    def from_frechet(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        """At these sites, in the data's units and sign."""
        stations = self.stations
        return np.asarray(
            stations.signed(stations.as_recorded(self.quantiles(z, time, sites), sites))
        )

    # Answers

    @abc.abstractmethod
    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        """Shape (periods, 3, places): each level on the margins' own scale, and its interval."""

    def rates(self, thresholds: Thresholds, climate: Climate) -> Floats:
        """−log F(level): 0 beyond a bounded tail, and about its yearly chance if that is small."""
        raise NotImplementedError("only for margins with a tail")

    # Simulated records

    def simulated_traits(self, count: int, rng: np.random.Generator) -> Floats:
        """Of the sites, for each of so many records, where the margins take them as random."""
        return np.empty((count, 0))

    def _own_refits(self, x: Floats, traits: Floats) -> Refits:
        return Refits(Observations.uncensored(x), np.empty((len(x), 0)))

    @functools.cached_property
    def _log_z(self) -> Observations:
        return self.to_frechet().logged()

    def as_known(self, x: Floats) -> Observations:
        """Standard Gumbel records, with the gaps and the censoring of `for_dependence`."""
        data = self._log_z
        floors = np.where(data.is_censored, data.values, -np.inf).max(axis=0)
        records = Observations.uncensored(np.where(data.is_present, x, np.nan))
        return records.censored_below(floors).censored_at_quantile(self.censor)

    def refitted(self, x: Floats, traits: Floats) -> Refits:
        """What would be made of standard Gumbel records, of shape (records, years, D)."""
        records, errors = self._own_refits(x, traits)
        is_ranked = np.isin(self.guards, guarding.BY_RANKS) | (not self.has_a_tail)
        if is_ranked.any():
            ranked = ranks.in_the_order_of(x[..., is_ranked], self._log_z[:, is_ranked])
            records = records.with_values(records.values.copy())
            records.values[..., is_ranked] = ranked.values
            records.is_censored[..., is_ranked] = ranked.is_censored
        records = records.with_values(np.where(self._log_z.is_present, records.values, np.nan))
        return Refits(records.censored_at_quantile(self.censor), errors)

    # The jackknife, by which searches and checks measure their steps

    @functools.cached_property
    def groups(self) -> Bools:
        """The years that are left out together, a row a group: each, or every so many."""
        values = self.stations.values
        count = min(len(values), int(np.clip(_VALUES_IN_ALL_GROUPS // values.size, *_GROUPS)))
        return np.arange(len(values)) % count == np.arange(count)[:, None]

    def censored_in_data_units(self) -> Observations:
        """`for_dependence`, before the transform. The bounds are set only if they matter."""
        observed = self.stations.observed
        return Observations(
            observed.values, observed.is_censored | self.for_dependence().is_censored
        )

    def shifts(self, sites: Ints | slice = slice(None)) -> Floats | None:
        """How log z moves when the margins are fitted without each group; 0 in that group."""
        if not self.is_estimated:
            return None
        data = self.censored_in_data_units()

        # A refit that all but excludes a value says nothing of how far it moves the dependence.
        plausible = guarding.plausible_x(len(data))
        x = self._guarded_gumbel(data)[:, sites].clip(*plausible)
        shifts = np.zeros((len(self.groups), *x.shape))
        for k, group in enumerate(self.groups):
            moved = self._guarded_gumbel(data.without(group), k)[:, sites].clip(*plausible)
            shifts[k] = np.nan_to_num(moved - x)
        return shifts

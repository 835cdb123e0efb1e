"""The options and the network as one value. What cannot be done is refused here, at once."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from maxstable.errors import Advice, InputError
from maxstable.inference import sem
from maxstable.inference.estimators import AUTOMATIC, PAIRWISE, VECCHIA, Estimator, estimator_named
from maxstable.inference.estimators.by_pairs import NEAR_PAIRS
from maxstable.inference.space import Space
from maxstable.limits import MANY_SITES
from maxstable.models import Model, model_at, model_named
from maxstable.numerics.arrays import Floats
from maxstable.options import AUTO, FitOptions
from maxstable.stations.choice.extras import SUPPORTED
from maxstable.stations.data import Stations
from maxstable.stations.findings import checked_periods
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.kinds import margins_named
from maxstable.stations.margins.years import trend_p_value

WITH_A_TREND = "site + site*year"
_YEARS_FOR_A_TREND = 15
MOST_SITES_TO_FINISH = 30  # by the full likelihood; beyond, it costs much and gains little


def check_names(options: FitOptions) -> None:
    """So that a misspelt one is refused before a large file is read."""
    model_named(options.model_name)
    margins_named(options.margins)
    estimator_named(options.method, maxima_alone=True)
    if options.periods:
        checked_periods(options.periods)


def _starting_model(stations: Stations, options: FitOptions) -> Model:
    kind = model_named(options.model_name)
    if kind.needs_coordinates and stations.coords is None:
        raise InputError(f"the {options.model_name} model needs the sites' coordinates (--sites)")
    if kind.needs_coordinates and not np.ptp(stations.positions, axis=0).any():
        raise InputError("all the sites are at one place; fit them with --model logistic")
    details = options.held, options.extras, options.correlation
    model = model_at(options.model_name, stations.positions, *details)
    Space(model, options.held)  # which refuses to hold every parameter
    return model


def _has_a_trend_to_add(stations: Stations, options: FitOptions, design: Design) -> bool:
    """Only where the user has said nothing of the model, the location or the climate."""
    is_open = options.model == AUTO and options.loc is None and not options.scaling
    if not is_open or stations.yearly.values or design.has_trend:
        return False
    is_long = np.median(stations.observed.is_present.sum(axis=0)) >= _YEARS_FOR_A_TREND
    return bool(is_long and trend_p_value(stations.observed, stations.years) < SUPPORTED)


@dataclass(frozen=True, eq=False)
class FitPlan:
    stations: Stations
    options: FitOptions
    margins: type[Margins]
    formulas: tuple[str, ...]
    model: Model  # at the start of the search
    estimator: Estimator

    @classmethod
    def of(cls, stations: Stations, options: FitOptions) -> Self:
        model = _starting_model(stations, options)
        settings = options.estimator_settings
        estimator = estimator_named(options.method, settings, maxima_alone=True).for_model(model)

        formulas = options.formulas
        design = Design(formulas, stations)
        margins = margins_named(
            options.margins, bool(design.local_count) and not options.no_pooling
        )
        if margins.is_pooled and _has_a_trend_to_add(stations, options, design):
            formulas = WITH_A_TREND, *formulas[1:]
        plan = cls(stations, options, margins, formulas, model, estimator)

        plan._check_size()
        plan._check_margins()
        estimator.warn_of_unused(settings)
        return plan

    def with_model(self, model: Model) -> Self:
        """One that the data chose. The full likelihood is then kept for where it is quick."""
        is_left_to_us = self.options.model == AUTO and self.estimator is AUTOMATIC
        is_quick = model.is_max_stable and model.dim <= MOST_SITES_TO_FINISH
        estimator = VECCHIA if is_left_to_us and not is_quick else self.estimator
        return dataclasses.replace(self, model=model, estimator=estimator)

    @property
    def sites_in_each_year(self) -> Floats:
        return np.asarray(self.stations.observed.is_present.sum(axis=1, dtype=float))

    @property
    def has_many_sites(self) -> bool:
        return self.model.dim > MANY_SITES

    def _check_size(self) -> None:
        if self.sites_in_each_year.max() < 2:
            raise InputError("no year has values at two sites, so dependence cannot be fitted")
        if self.has_many_sites and self.options.fixed.get("own_weight"):
            raise InputError(f"the pairs' own records are limited to {MANY_SITES:,} sites")
        if self.has_many_sites and not (self.model.has_field and self.estimator.suits_many_sites):
            raise InputError(
                f"there are {self.model.dim:,} sites. Beyond {MANY_SITES:,}, a fit is of "
                "Brown–Resnick, Gaussian storms or extremal-t, by the method auto, vecchia or "
                "pairwise; or choose some with --only"
            )
        self.estimator.check_size(
            self.model, self.sites_in_each_year, self.options.estimator_settings
        )

    def _check_margins(self) -> None:
        design = Design(self.formulas, self.stations)
        self.margins.check_design(design, self.stations)
        covariates = list(self.stations.yearly.values)
        if covariates and not set(covariates) & set(design.used):
            advice = Advice(scaling=covariates[0])
            warnings.warn(f"no formula uses the covariates; name one, as in {advice}", stacklevel=1)

        if not self.options.joint:
            return
        if not (self.estimator.fits_margins_too and self.model.has_field):
            raise InputError(
                "a joint fit is for the methods auto, extremal-functions, vecchia and pairwise, "
                "and for Brown–Resnick, Gaussian storms, extremal-t and their special cases"
            )
        if design.local_count:
            raise InputError(
                "a joint fit needs GEV margins with formulas for loc, scale and shape, none of "
                'them with site: as in --loc "x + y" --scale "x + y" --shape 1'
            )

    @property
    def sem_settings(self) -> sem.Settings:
        return sem.Settings(self.options.iterations, draws=self.options.draws or sem.Settings.draws)

    @property
    def pair_neighbours(self) -> int | None:
        """Of each site, in the pairwise fit. None for all pairs."""
        asked = self.estimator.pair_neighbours(self.options.neighbours)
        is_an_aside = self.estimator is not PAIRWISE and not self.options.joint
        is_a_costly_aside = is_an_aside and not self.model.is_max_stable
        return asked or (NEAR_PAIRS if self.has_many_sites or is_a_costly_aside else None)

    def first_forecast(self, threads: int) -> float:
        """In seconds. It is 0 for a method that will soon make its own."""
        if self.has_many_sites:  # on two cores; most of it goes to the margins
            return 1e-5 * self.stations.values.size * (8 + 2 * len(self.model.parameters))
        settings = {"joint": self.options.joint}
        estimator = self.with_model(self.model).estimator
        return estimator.first_forecast(self.model, self.sites_in_each_year, settings) / threads

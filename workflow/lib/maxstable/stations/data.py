"""A network of stations: its maxima and its sites."""

import dataclasses
import enum
import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from maxstable import digits
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations import geometry
from maxstable.stations.raster import Raster

AXES = {"planar": ("x", "y"), "lonlat": ("lon", "lat")}

# Minima whose standard deviation is a smaller share of their mean lie far from zero, and their logs
# are all but a linear function of them.
_VARIATION_NEAR_ZERO = 0.05
_ROUNDING = 1e-9

_Sites = list[int] | slice


class Support(enum.StrEnum):
    """What the quantity can be, and how the margins keep to that."""

    ANY = "any"
    NONNEGATIVE = "nonnegative"  # whatever chance a margin has below zero lies at zero
    LOGGED = "logged"  # the margins are those of the values' logs

    @classmethod
    def of(cls, values: Floats, minima: bool) -> "Support":
        """From values in the data's own sign, with a column a site."""
        if np.nanmin(values) < 0:
            return cls.ANY
        variation = np.nanstd(values, axis=0) / np.nanmean(values, axis=0)
        return cls.LOGGED if minima and variation.max() > _VARIATION_NEAR_ZERO else cls.NONNEGATIVE


class Yearly(NamedTuple):
    """Covariates that change over the years."""

    years: list[int]  # which may go beyond the record
    values: dict[str, Floats]  # a row a year, and a column a site or one for all; NaN if not given


@dataclass(frozen=True, eq=False)
class Stations:
    """Minima are held negated, as maxima. Whatever a user reads goes through `signed`."""

    names: list[str]
    years: list[int]
    values: Floats  # a row a year and a column a site; NaN where missing
    coordinates: str | None  # "planar" or "lonlat"; None without a table of sites
    coords: Floats | None  # longitudes are on the network's own branch
    notes: list[str]  # what was assumed in reading
    covariates: dict[str, Floats] = field(default_factory=dict)
    layout: str = ""  # of the file of maxima
    # Whether there are zeros that stand for dry years. None in a fit file that does not say.
    zeros_are_dry: bool | None = False
    # The kind of coordinates that their headings name, where --coordinates overruled that.
    headed_as: str | None = None
    yearly: Yearly = field(default_factory=lambda: Yearly([], {}))
    minima: bool = False
    raster: Raster | None = None  # the grid that the sites are cells of
    support: Support = Support.ANY
    written_lon: Floats | None = None  # the longitudes as the user wrote them
    unit: str = ""  # of the values, where the files state it

    @classmethod
    def without_data(
        cls, names: list[str], coordinates: str | None, coords: Floats | None
    ) -> "Stations":
        return cls(names, [], np.empty((0, len(names))), coordinates, coords, [])

    # The places

    def places_among(self, sites: list[int]) -> "Stations":
        """Some of them, without data."""
        coords = None if self.coords is None else self.coords[sites]
        return dataclasses.replace(
            Stations.without_data([self.names[site] for site in sites], self.coordinates, coords),
            covariates={name: values[sites] for name, values in self.covariates.items()},
            written_lon=None if self.written_lon is None else self.written_lon[sites],
        )

    def on_the_branch_of(self, network: "Stations") -> Self:
        """Other places, with their longitudes beside the network's."""
        if self.coordinates != "lonlat" or self.coords is None or network.coords is None:
            return self
        middle = geometry.middle_of(network.coords[:, 0])
        return self._with_lon(geometry.near(self.coords[:, 0], middle))

    def on_one_branch(self) -> Self:
        if self.coordinates != "lonlat" or self.coords is None:
            return self
        return self._with_lon(geometry.on_one_branch(self.coords[:, 0]))

    def _with_lon(self, lon: Floats) -> Self:
        assert self.coords is not None
        written = self.coords[:, 0] if self.written_lon is None else self.written_lon
        coords = np.column_stack([lon, self.coords[:, 1]])
        return dataclasses.replace(self, coords=coords, written_lon=written)

    def in_its_convention(self, east: Floats) -> Floats:
        """The first coordinate of other places, as the user would write it."""
        return east if self.written_lon is None else geometry.written_like(east, self.written_lon)

    def positions_of(self, coords: Floats) -> Floats:
        """Other places, in the frame of the stations' positions."""
        if self.coordinates == "lonlat" and self.coords is not None:
            return geometry.kilometres(coords, self.coords)
        return coords

    @functools.cached_property
    def positions(self) -> Floats:
        """What a model takes as its sites."""
        if self.coords is None:
            return np.arange(len(self.names), dtype=float)[:, None]
        return self.positions_of(self.coords)

    @functools.cached_property
    def places(self) -> pd.DataFrame:
        """A row a site: its coordinates, and then its covariates."""
        columns = {}
        if self.coordinates and self.coords is not None:
            columns = dict(zip(AXES[self.coordinates], self.coords.T, strict=True))
        for name, values in self.covariates.items():
            columns.setdefault(name, values)
        return pd.DataFrame(columns, pd.Index(self.names, name="site"))

    @property
    def written_places(self) -> pd.DataFrame:
        """`places`, for a user to read."""
        return self.places if self.written_lon is None else self.places.assign(lon=self.written_lon)

    # The values

    def signed(self, values: Any) -> Any:
        """From the scale of `values` to the data's own sign, or back."""
        return 0.0 - values if self.minima else values

    def signed_band(self, band: Floats) -> Floats:
        """`signed`, where the last axis holds a value and the two ends of its interval."""
        return self.signed(band[..., [0, 2, 1]]) if self.minima else band

    @functools.cached_property
    def shared_digits(self) -> int:
        """That a site's values have in common, and that must be shown besides the usual ones."""
        return digits.shared(np.nanmax(abs(self.values), axis=0), np.nanstd(self.values, axis=0))

    @functools.cached_property
    def _least_above_zero(self) -> Floats:
        """Each site's least positive value, if it also has zeros; otherwise 0."""
        values = self.signed(self.values)
        least_positive = np.where(values > 0, values, np.inf).min(axis=0)
        return np.where((values == 0).any(axis=0), least_positive, 0.0)

    @property
    def dry_bounds(self) -> Floats:
        """What a dry year lies below: its site's least value above zero. 0 at a site with none.

        A river may run dry without ever coming near zero, so zero itself would be too low a bound.
        """
        return self._least_above_zero * bool(self.zeros_are_dry)

    @property
    def with_dry_years(self) -> list[str]:
        return [name for name, bound in zip(self.names, self.dry_bounds, strict=True) if bound]

    @functools.cached_property
    def modelled(self) -> Floats:
        """The values on the scale of the margins."""
        return self.as_modelled(self.values) if self.support is Support.LOGGED else self.values

    @functools.cached_property
    def observed(self) -> Observations:
        """`modelled`, with dry years censored."""
        data = Observations.uncensored(self.modelled)
        return data.censored_below(self.dry_bounds) if self.zeros_are_dry else data

    def as_modelled(self, levels: Floats, sites: _Sites = slice(None)) -> Floats:
        """From the scale of `values` to that of the margins. The last axis is the sites.

        Any wet year passes a level between zero and the least wet one. In logs, a zero stands at
        half of its site's least positive value.
        """
        if self.support is Support.ANY:
            return levels
        modelled = levels
        if self.support is Support.LOGGED:
            with np.errstate(divide="ignore"):
                modelled = -np.log(np.maximum(-levels, self._least_above_zero[sites] / 2))
        elif self.zeros_are_dry:
            modelled = np.maximum(levels, self.dry_bounds[sites])
        return np.where(self.signed(levels) < 0, self.signed(-np.inf), modelled)

    def as_recorded(self, modelled: Floats, sites: _Sites | None = slice(None)) -> Floats:
        """The way back from `as_modelled`. With None for the sites, it is at other places."""
        if self.support is Support.ANY:
            return modelled
        if self.support is Support.LOGGED:
            with np.errstate(over="ignore"):
                values = np.exp(-modelled)
            bounds = self._least_above_zero / 2 * (1 + _ROUNDING)
        else:
            values = self.signed(modelled)
            bounds = self.dry_bounds
        is_zero = values < (0.0 if sites is None else bounds[sites])
        return np.asarray(self.signed(np.where(is_zero, 0.0, values)))


def may_hold_dry_years(values: Floats) -> bool:
    """Zero is an ordinary value, such as 0 °C, among data that also lie below it."""
    return bool(np.nanmin(values) == 0)

"""A function for each public network, under its name: from its files, its maxima and its sites."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
import xarray

Network = tuple[pd.DataFrame, pd.DataFrame]  # a row a year and a column a site; a row a site

_LONG_RECORD = 30  # years
_FIRST_IN_NORTHERN_IRELAND = 200_000  # a station's number; their coordinates are on another grid


def _by_year(values: Any, first_year: int) -> pd.DataFrame:
    return pd.DataFrame(np.asarray(values, float), first_year + np.arange(len(values)))


def _dates(days: pd.Series) -> Any:
    """As R counts them."""
    return pd.to_datetime(days.astype(float), unit="D").dt


def _with_long_records(maxima: pd.DataFrame, sites: pd.DataFrame) -> Network:
    kept = maxima.columns[(maxima.count() >= _LONG_RECORD) & maxima.columns.isin(sites.index)]
    return maxima[kept].dropna(how="all"), sites.loc[kept]


def ecearth_rain(path: Path) -> Network:
    """In mm. The last nine years are not whole."""
    rain = xarray.load_dataset(path)["MaxRain"][:-9].stack(site=["lat", "lon"])
    sites = pd.DataFrame({"lon": rain["lon"].to_numpy(), "lat": rain["lat"].to_numpy()})
    return _by_year(1000 * rain.astype(float), 1).round(2), sites


def swiss_rainfall(path: Path) -> Network:
    """The source heads its kilometres lon and lat."""
    data = rdata.read_rda(path)
    sites = pd.DataFrame(np.asarray(data["coord"]), columns=["x", "y", "elevation"])
    return _by_year(data["rain"], 1962), sites


def us_heat(path: Path) -> Network:
    """In the Midwest."""
    data = rdata.read_rda(path)
    sites = data["metadata"][["lon", "lat", "elevation"]]
    is_kept = (sites["lon"].between(-97, -82) & (sites["lat"] > 36)).to_numpy()
    return _by_year(data["maxima.summer"], 1911).loc[:, is_kept], sites[is_kept]


def colorado_rain(path: Path) -> Network:
    """Of April to October, in the years with 190 of those days."""
    data = rdata.read_rda(path)
    days = data["COprcp"]
    rain = days.groupby([_dates(days["date"]).year, "meta_row"])["prcp"]
    sites = data["COprcp_meta"][["lon", "lat", "elev"]].rename(columns={"elev": "elevation"})
    return rain.max().where(rain.count() >= 190).unstack(), sites


def melbourne_heat(path: Path) -> Network:
    data = rdata.read_rda(path)["heatdata"]
    sites = pd.DataFrame(np.asarray(data["sitesLLO"]), columns=["lon", "lat"])
    return _by_year(data["vals"], 1961), sites


def europe_heat(path: Path) -> Network:
    data = rdata.read_rda(path)
    sites = data["data.info"][["LON", "LAT"]].rename(columns=str.lower)
    return _by_year(data["data"] / 10, 1918), sites


def canada_flow(path: Path) -> Network:
    data = rdata.read_rda(path)["flowAtlantic"]
    peaks = data["ams"]
    maxima = peaks.groupby([_dates(peaks["date"]).year, peaks["id"].astype(str)])["ams"].max()
    sites = data["info"].set_index(data["info"]["id"].astype(str))[["lon", "lat", "area"]]
    return _with_long_records(maxima.unstack(), sites)


def uk_flow(of_peaks: Path, of_catchments: Path) -> Network:
    """Of water years, which start in October, at the catchments' centroids."""
    peaks = rdata.read_rda(of_peaks)["AMPF"]
    peaks = peaks[peaks["id"] < _FIRST_IN_NORTHERN_IRELAND]
    dates = _dates(peaks["Date"])
    maxima = peaks.groupby([dates.year - (dates.month < 10), peaks["id"].astype(int)])["Flow"].max()

    catchments = rdata.read_rda(of_catchments)["PeakFlowData"].rename(index=int)
    kilometres = {"x": catchments["CEast"] / 1000, "y": catchments["CNorth"] / 1000}
    return _with_long_records(
        maxima.unstack(), pd.DataFrame(kilometres | {"area": catchments["AREA"]})
    )

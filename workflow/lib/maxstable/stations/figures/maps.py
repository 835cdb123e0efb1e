"""Maps: of the stations, of a year's field, and of return levels."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from maxstable.limits import MANY_SITES
from maxstable.numerics.arrays import Floats
from maxstable.presentation.style import BLACK, new_figure
from maxstable.stations.figures.labels import site_label
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import return_period

_LONGEST_ON_A_MAP = 10, 1000  # years: the limits of the top of a colour scale
_MOST_LABELS = 30
_AREA = 80_000  # of a map, in square points
_PROPORTIONS = (0.45, 1.1)  # of a map: the least and the greatest height over width
_COLOURS = colormaps["viridis"].with_extremes(bad="white")

# A label takes this much room above its dot, as a share of the map's extent.
_LABEL_WIDTH = 0.1
_LABEL_HEIGHT = 0.08


class _Frame(NamedTuple):
    settings: dict[str, Any]  # of the axes
    proportion: float  # their height over their width


class _Panels(NamedTuple):
    figure: Figure
    axes: Any
    colours: Any  # what a colour bar explains


def _station_coords(findings: Findings) -> Floats:
    assert findings.stations.coords is not None
    return findings.stations.coords


def _frame(findings: Findings) -> _Frame:
    coords = _station_coords(findings)
    settings: dict[str, Any] = {"xlabel": "x", "ylabel": "y", "aspect": 1.0}
    if findings.stations.coordinates == "lonlat":
        aspect = 1 / max(math.cos(math.radians(coords[:, 1].mean())), 0.1)
        settings = {"xlabel": "Longitude (°)", "ylabel": "Latitude (°)", "aspect": aspect}
    width, height = np.ptp(coords, axis=0) + 1e-300
    return _Frame(settings, float(np.clip(height * settings["aspect"] / width, *_PROPORTIONS)))


def _set_frame(axes: Any, findings: Findings, frame: _Frame) -> None:
    """With longitudes labelled as the user writes them."""
    axes.set(**frame.settings)

    def label(lon: float, _: int) -> str:
        written = findings.stations.in_its_convention(np.array(lon).round(8)) + 0.0
        return f"{written:.8g}".replace("-", "−")

    if findings.stations.coordinates == "lonlat":
        axes.xaxis.set_major_formatter(label)


def _draw_dots(axes: Any, coords: Floats, values: Floats, **looks: Any) -> Any:
    """One without a value is white."""
    if len(coords) <= MANY_SITES:
        size = float(np.clip(4000 / len(coords), 10, 70))
        looks |= {"edgecolors": BLACK, "linewidths": 0.4}
    else:  # they fill the map, as cells
        size = _AREA / len(coords)
        looks |= {"marker": "s", "linewidths": 0}
    looks |= {"plotnonfinite": True, "zorder": 3}
    return axes.scatter(*coords.T, size, values, cmap=_COLOURS, **looks)


def _name_dots(axes: Any, coords: Floats, labels: list[str]) -> None:
    """Above each dot, or below it if a neighbour is close above."""
    across, up = np.moveaxis(coords - coords[:, None], -1, 0) / np.ptp(coords, axis=0).max()
    is_crowded = ((abs(across) < _LABEL_WIDTH) & (up > 0) & (up < _LABEL_HEIGHT)).any(axis=1)
    for label, point, goes_below in zip(labels, coords, is_crowded, strict=True):
        offset = (0, -12) if goes_below else (0, 6)
        axes.annotate(label, point, offset, textcoords="offset points", size=7, ha="center")


def station_map(findings: Findings, levels: Floats, label: str, norm: Any = None) -> Figure:
    frame = _frame(findings)
    coords = _station_coords(findings)
    is_labelled = len(coords) <= _MOST_LABELS
    width = 4.4 if is_labelled else 5.6
    figure = new_figure(width, 0.5 + 0.72 * width * frame.proportion)
    axes = figure.subplots()

    dots = _draw_dots(axes, coords, levels, norm=norm)
    if len(np.unique(levels)) > 1:
        bar = figure.colorbar(dots, label=label)
        if norm:
            bar.ax.yaxis.set_major_formatter("{x:g}")
            bar.ax.yaxis.set_minor_formatter("")
    if is_labelled:
        _name_dots(
            axes, coords, [site_label(findings.stations.names, j) for j in range(len(coords))]
        )
    axes.margins(0.12 if is_labelled else 0.04)
    _set_frame(axes, findings, frame)
    axes.set(adjustable="datalim")
    return figure


def period_map(findings: Findings, periods: Floats, year: int) -> Figure:
    longest = np.clip(np.fmax.reduce(periods, initial=1.0), *_LONGEST_ON_A_MAP)
    label = f"Return period of {year} (years)"
    return station_map(findings, np.minimum(periods, longest), label, LogNorm(1, longest))


def _panels(
    findings: Findings, table: pd.DataFrame, titles: dict[str, str], side: int | None, norm: Any
) -> _Panels:
    """A map of each column in `titles`, on one colour scale. `side` is that of a grid."""
    frame = _frame(findings)
    coords = table.iloc[:, :2].to_numpy(float)
    figure = new_figure(12, 0.9 + 3.3 * frame.proportion)
    panels = figure.subplots(1, len(titles), sharex=True, sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        values = table[column].to_numpy()
        if side:
            mesh = (part.reshape(side, side) for part in (*coords.T, values))
            colours = axes.pcolormesh(*mesh, norm=norm, cmap=_COLOURS)
        else:
            colours = _draw_dots(axes, coords, values, norm=norm, marker="s")
        _set_frame(axes, findings, frame)
        axes.set(title=title)
        axes.label_outer()
    return _Panels(figure, panels, colours)


def prediction_maps(findings: Findings, table: pd.DataFrame, year: int, side: int | None) -> Figure:
    row = findings.stations.years.index(year)
    lowest = np.quantile(table["q025"], 0.02)
    highest = np.quantile(table["q975"], 0.98)
    if findings.marginal.is_surface:
        label = "Minimum" if findings.stations.minima else "Maximum"
        observed = findings.stations.signed(findings.stations.values[row])
        norm = Normalize(lowest, highest)
    else:
        label = "Return period (years)"
        z = findings.marginal.to_frechet()[row]
        observed = np.where(z.is_censored, 1.0, return_period(z.values))
        norm = LogNorm(1, max(highest, 2))

    titles = {"q025": "2.5% quantile", "median": f"Median for {year}", "q975": "97.5% quantile"}
    figure, panels, colours = _panels(findings, table, titles, side, norm)
    is_known = ~np.isnan(observed)
    for axes in panels:
        _draw_dots(axes, _station_coords(findings)[is_known], observed[is_known], norm=norm)

    bar = figure.colorbar(colours, ax=panels, label=f"{label}; circles are stations", extend="max")
    if isinstance(norm, LogNorm):
        bar.ax.yaxis.set_major_formatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter("{x:g}" if highest < 10 else "")
    return figure


def level_maps(findings: Findings, table: pd.DataFrame, side: int | None) -> Figure:
    name = f"{table['period'].iloc[0]:g}-year level"
    if findings.has_trend:
        name += f" in {table['year'].iloc[0]}"
    titles = {"low": "Lower end of the 95% interval", "level": name, "high": "Upper end"}
    norm = Normalize(table["low"].min(), table["high"].max())

    figure, panels, colours = _panels(findings, table, titles, side, norm)
    for axes in panels:
        axes.plot(*_station_coords(findings).T, ".", color=BLACK, markersize=3)
    figure.colorbar(colours, ax=panels, label="Level; dots are stations")
    return figure

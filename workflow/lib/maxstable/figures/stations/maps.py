"""Maps: of the stations, of a year's field, and of return levels."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from maxstable.analysis.findings import Findings
from maxstable.figures.stations.labels import site_labels
from maxstable.figures.style import BLACK, new_figure
from maxstable.numerics.arrays import Floats

_MOST_LABELS = 30


def _frame(found: Findings) -> tuple[dict[str, Any], float]:
    """The axes' settings, and their height over their width."""
    coords = found.stations.places.to_numpy()[:, :2]
    looks: dict[str, Any] = {"xlabel": "x", "ylabel": "y", "aspect": 1.0}
    if found.stations.coordinates == "lonlat":
        aspect = 1 / max(math.cos(math.radians(coords[:, 1].mean())), 0.1)
        looks = {"xlabel": "Longitude (°)", "ylabel": "Latitude (°)", "aspect": aspect}
    width, height = np.ptp(coords, axis=0) + 1e-300
    return looks, float(np.clip(height * looks["aspect"] / width, 0.45, 1.1))


def _dots(axes: Any, coords: Floats, values: Floats, **looks: Any) -> Any:
    size = float(np.clip(4000 / len(coords), 10, 70))
    looks |= {"edgecolors": BLACK, "linewidths": 0.4, "plotnonfinite": True, "zorder": 3}
    return axes.scatter(*coords.T, size, values, **looks)


def _name_dots(axes: Any, coords: Floats, labels: list[str]) -> None:
    """Above each dot, or below it if a neighbour is close above."""
    steps = (coords - coords[:, None]) / np.ptp(coords, axis=0).max()
    is_crowded = ((abs(steps[..., 0]) < 0.1) & (steps[..., 1] > 0) & (steps[..., 1] < 0.08)).any(1)
    for label, point, below in zip(labels, coords, is_crowded, strict=True):
        offset = 0, -12 if below else 6
        axes.annotate(label, point, offset, textcoords="offset points", size=7, ha="center")


def station_map(found: Findings, levels: Floats, label: str) -> Figure:
    (looks, height), coords = _frame(found), found.stations.places.to_numpy()[:, :2]
    width = 4.4 if len(coords) <= _MOST_LABELS else 5.6
    figure = new_figure(width, 0.5 + 0.72 * width * height)
    axes = figure.subplots()
    dots = _dots(axes, coords, levels)
    if len(np.unique(levels)) > 1:
        figure.colorbar(dots, label=label)
    if len(coords) <= _MOST_LABELS:
        _name_dots(axes, coords, site_labels(found.stations.names))
    axes.margins(0.12 if len(coords) <= _MOST_LABELS else 0.04)
    axes.set(**looks, adjustable="datalim")
    return figure


def _panels(
    found: Findings, table: pd.DataFrame, titles: dict[str, str], side: int | None, norm: Normalize
) -> tuple[Figure, Any, Any]:
    """The estimate between the ends of its interval, on one colour scale."""
    (looks, height), coords = _frame(found), table.iloc[:, :2].to_numpy(float)
    figure = new_figure(12, 0.9 + 3.3 * height)
    panels = figure.subplots(1, len(titles), sharex=True, sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        values = table[column].to_numpy()
        if side:
            mesh = (part.reshape(side, side) for part in (*coords.T, values))
            drawn = axes.pcolormesh(*mesh, norm=norm)
        else:
            drawn = _dots(axes, coords, values, norm=norm, marker="s")
        axes.set(**looks, title=title)
        axes.label_outer()
    return figure, panels, drawn


def prediction_maps(found: Findings, table: pd.DataFrame, year: int, side: int | None) -> Figure:
    titles = {"q025": "2.5% quantile", "median": f"Median for {year}", "q975": "97.5% quantile"}
    stations, row = found.stations, found.stations.years.index(year)
    ends = np.quantile(table["q025"], 0.02), np.quantile(table["q975"], 0.98)
    observed, norm, label = stations.values[row], Normalize(*ends), "Maximum"
    if not found.marginal.is_surface:
        observed = -1 / np.expm1(-1 / found.marginal.to_frechet()[row])
        norm, label = LogNorm(1, max(ends[1], 2)), "Return period (years)"
    figure, panels, drawn = _panels(found, table, titles, side, norm)
    known = ~np.isnan(observed)
    for axes in panels:
        _dots(axes, stations.places.to_numpy()[known, :2], observed[known], norm=norm)
    bar = figure.colorbar(drawn, ax=panels, label=f"{label}; circles are stations", extend="max")
    bar.ax.yaxis.set_major_formatter("{x:g}")
    bar.ax.yaxis.set_minor_formatter("{x:g}" if ends[1] < 10 else "")
    return figure


def level_maps(found: Findings, table: pd.DataFrame, side: int | None) -> Figure:
    name = f"{table['period'].iloc[0]:g}-year level"
    name += f" in {table['year'].iloc[0]}" if found.has_trend else ""
    titles = {"low": "Lower end of the 95% interval", "level": name, "high": "Upper end"}
    norm = Normalize(table["low"].min(), table["high"].max())
    figure, panels, drawn = _panels(found, table, titles, side, norm)
    for axes in panels:
        axes.plot(*found.stations.places.to_numpy()[:, :2].T, ".", color=BLACK, markersize=3)
    figure.colorbar(drawn, ax=panels, label="Level; dots are stations")
    return figure

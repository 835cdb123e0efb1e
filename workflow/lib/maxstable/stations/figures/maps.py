"""Maps: of the stations, of a year's field, and of return levels."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from maxstable.limits import MANY_SITES
from maxstable.numerics.arrays import Floats
from maxstable.presentation.style import BLACK, log_scale, new_figure
from maxstable.stations.answers.places import coords_of, grid
from maxstable.stations.data import Stations
from maxstable.stations.figures.labels import site_label
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import return_period

_LONGEST_ON_A_MAP = 10, 1000  # years: the limits of the top of a colour scale
_MOST_LABELS = 30
_MOST_PERIODS = 4
_SIDE = 36  # of the page's grid
_LOGGED_BEYOND = 20  # the ratio of the greatest value to the least
_DECADES_ALONE_BEYOND = 1000  # that ratio; beyond it, only powers of ten are labelled
_AREA = 80_000  # of a map, in square points
_PROPORTIONS = (0.45, 1.1)  # of a map: the least and the greatest height over width
_PADDING = 0.12  # inches: a fixed aspect moves the labels after the layout has made room for them
_COLOURS = colormaps["viridis"].with_extremes(bad="white")

# A label takes this much room above its dot, as a share of the map's extent.
_LABEL_WIDTH = 0.1
_LABEL_HEIGHT = 0.08


class _Frame(NamedTuple):
    settings: dict[str, Any]  # of the axes
    proportion: float  # their height over their width


class _Panels(NamedTuple):
    axes: Any
    colours: Any  # what a colour bar explains


def _station_coords(findings: Findings) -> Floats:
    assert findings.stations.coords is not None
    return findings.stations.coords


def _new_map(width: float, height: float) -> Figure:
    figure = new_figure(width, height)
    figure.set_layout_engine("constrained", w_pad=_PADDING, h_pad=_PADDING)
    return figure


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


def _add_colour_bar(figure: Any, colours: Any, **looks: Any) -> None:
    bar = figure.colorbar(colours, **looks)
    if isinstance(bar.norm, LogNorm):
        log_scale(bar.ax.yaxis)
        spans_many_decades = bar.vmax > _DECADES_ALONE_BEYOND * bar.vmin
        leading_digits = [1] if spans_many_decades else [1, 2, 5]
        bar.ax.yaxis.set_major_locator(LogLocator(subs=leading_digits))


def _name_dots(axes: Any, coords: Floats, labels: list[str]) -> None:
    """Above each dot, or below it if a neighbour is close above."""
    extent = np.ptp(coords, axis=0).max() or 1.0
    across, up = np.moveaxis(coords - coords[:, None], -1, 0) / extent
    is_crowded = ((abs(across) < _LABEL_WIDTH) & (up > 0) & (up < _LABEL_HEIGHT)).any(axis=1)
    for label, point, goes_below in zip(labels, coords, is_crowded, strict=True):
        offset = (0, -12) if goes_below else (0, 6)
        axes.annotate(label, point, offset, textcoords="offset points", size=7, ha="center")


def station_map(
    findings: Findings, levels: Floats, label: str, norm: Any = None, places: Stations | None = None
) -> Figure:
    """Or of other places."""
    frame = _frame(findings)
    places = places or findings.stations
    coords = coords_of(places)
    is_labelled = len(coords) <= _MOST_LABELS
    width = 4.4 if is_labelled else 5.6
    figure = _new_map(width, 0.5 + 0.72 * width * frame.proportion)
    axes = figure.subplots()

    dots = _draw_dots(axes, coords, levels, norm=norm)
    if len(np.unique(levels)) > 1:
        _add_colour_bar(figure, dots, label=label)
    if is_labelled:
        _name_dots(axes, coords, [site_label(places.names, j) for j in range(len(coords))])
    axes.margins(0.12 if is_labelled else 0.04)
    _set_frame(axes, findings, frame)
    axes.set(adjustable="datalim")
    return figure


def period_map(findings: Findings, periods: Floats, year: int) -> Figure:
    longest = np.clip(np.fmax.reduce(periods, initial=1.0), *_LONGEST_ON_A_MAP)
    label = f"Return period of {year} (years)"
    return station_map(findings, np.minimum(periods, longest), label, LogNorm(1, longest))


def share_map(findings: Findings, places: Stations, shares: Floats, label: str) -> Figure:
    norm = Normalize(min(shares.min(), 0), max(shares.max(), 1e-9))
    return station_map(findings, shares, label, norm, places)


def _row_of_maps(findings: Findings, rows: int = 1) -> Figure:
    return _new_map(12, rows * (0.9 + 3.3 * _frame(findings).proportion))


def _draw_field(axes: Any, table: pd.DataFrame, values: Floats, side: int | None, norm: Any) -> Any:
    """At the table's places. `side` is that of their grid, if they are one."""
    coords = table.iloc[:, :2].to_numpy(float)
    if not side:
        return _draw_dots(axes, coords, values, norm=norm, marker="s")
    mesh = (part.reshape(side, side) for part in (*coords.T, values))
    return axes.pcolormesh(*mesh, norm=norm, cmap=_COLOURS)


def _panels(
    findings: Findings,
    figure: Any,
    table: pd.DataFrame,
    titles: dict[str, str],
    side: int | None,
    norm: Any,
) -> _Panels:
    """A map of each column in `titles`, on one colour scale."""
    frame = _frame(findings)
    panels = figure.subplots(1, len(titles), sharex=True, sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        colours = _draw_field(axes, table, table[column].to_numpy(), side, norm)
        _set_frame(axes, findings, frame)
        axes.set(title=title)
        axes.label_outer()
    return _Panels(panels, colours)


def prediction_maps(findings: Findings, table: pd.DataFrame, year: int, side: int | None) -> Figure:
    row = findings.stations.years.index(year)
    lowest = np.quantile(table["q025"], 0.02)
    highest = np.quantile(table["q975"], 0.98)
    if findings.marginal.reaches_other_places:
        label = "Minimum" if findings.stations.minima else "Maximum"
        observed = findings.stations.signed(findings.stations.values[row])
        norm = Normalize(lowest, highest)
    else:
        label = "Return period (years)"
        z = findings.marginal.to_frechet()[row]
        observed = np.where(z.is_censored, 1.0, return_period(z.values))
        norm = LogNorm(1, max(highest, 2))

    titles = {"q025": "2.5% quantile", "median": f"Median for {year}", "q975": "97.5% quantile"}
    figure = _row_of_maps(findings)
    panels, colours = _panels(findings, figure, table, titles, side, norm)
    is_known = ~np.isnan(observed)
    for axes in panels:
        _draw_dots(axes, _station_coords(findings)[is_known], observed[is_known], norm=norm)

    label += "; circles are stations"
    _add_colour_bar(figure, colours, ax=panels, label=label, extend="max")
    return figure


def _norm_for(values: Floats) -> Normalize:
    """In logs if they span orders of magnitude, as rivers do."""
    low, high = np.nanmin(values), np.nanmax(values)
    return LogNorm(low, high) if 0 < _LOGGED_BEYOND * low < high else Normalize(low, high)


def level_maps(
    findings: Findings, table: pd.DataFrame, side: int | None, confidence: float
) -> Figure:
    """A row for each of the longest periods. The table starts with the places' coordinates."""
    periods = np.unique(table["period"])[-_MOST_PERIODS:]
    figure = _row_of_maps(findings, len(periods))
    rows = figure.subfigures(len(periods), squeeze=False)[:, 0]
    for row, period in zip(rows, periods, strict=True):
        levels = table[table["period"] == period]
        name = f"{period:g}-year level"
        if findings.has_trend:
            name += f" in {levels['year'].iloc[0]}"
        lower_end = f"Lower end of the {100 * confidence:g}% interval"
        titles = {"low": lower_end, "level": name, "high": "Upper end"}

        norm = _norm_for(levels[list(titles)].to_numpy())
        panels, colours = _panels(findings, row, levels, titles, side, norm)
        for axes in panels if not findings.has_many_sites else ():
            axes.plot(*_station_coords(findings).T, ".", color=BLACK, markersize=3)
        label = "Level" if findings.has_many_sites else "Level; dots are stations"
        _add_colour_bar(row, colours, ax=panels, label=label)
    return figure


def level_and_its_uncertainty(findings: Findings, label: str) -> Figure:
    """The headline level between the stations, and the width of its interval."""
    at_stations = findings.headline_levels
    on_a_grid = None
    if not findings.has_many_sites:
        climate = findings.climate()
        cells = grid(findings, _SIDE).places
        levels = findings.levels([findings.headline_period], climate, cells)
        on_a_grid = cells.join(levels.set_index("site"))

    frame = _frame(findings)
    coords = _station_coords(findings)
    figure = _new_map(10, 0.8 + 3.7 * frame.proportion)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    shown = {label: "level", "Width of its 95% interval": "high - low"}
    for axes, (title, quantity) in zip(panels, shown.items(), strict=True):
        values = at_stations.eval(quantity).to_numpy()
        field = values if on_a_grid is None else on_a_grid.eval(quantity).to_numpy()
        norm = _norm_for(np.append(values, field))
        if quantity != "level" and not isinstance(norm, LogNorm):
            norm.vmin = 0  # or the draws' own noise would make a pattern
        if on_a_grid is not None:
            _draw_field(axes, on_a_grid, field, _SIDE, norm)
        dots = _draw_dots(axes, coords, values, norm=norm, clip_on=False)
        _add_colour_bar(figure, dots, shrink=0.85)
        _set_frame(axes, findings, frame)
        axes.set(title=title)
        axes.label_outer()
    return figure

"""The figures of a station fit's margins."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.presentation.style import BLACK, BLUE, GREY, RED, Panel, log_scale
from maxstable.stations.figures import order_statistics
from maxstable.stations.figures.labels import site_label
from maxstable.stations.findings import USUAL_PERIODS, Findings

_MOST_QUANTILE_PLOTS = 60
_PANELS_IN_A_ROW = 5  # of an inch each
_LEVEL_PLOTS = 6
_LONG_RECORD = 200  # years, whose axis has no room for more ticks
_PERIODS = (1.2, 2, 5, 10, 20, 50, 100)


class _QuantilePlot(NamedTuple):
    """A quantile plot within the unit square. Each part has a row a point."""

    dots: Floats
    band: Floats
    line: Floats


def _panel(record: Observations) -> _QuantilePlot:
    observed = order_statistics.in_order(record)
    centre, low, high = order_statistics.expected(len(observed))
    across = np.interp(centre, (centre[0], centre[-1]), (0.08, 0.92))

    def points(values: Floats) -> Floats:
        return np.column_stack([across, np.interp(values, (low[0], high[-1]), (0.05, 0.85))])

    return _QuantilePlot(
        points(observed), np.vstack([points(low), points(high)[::-1]]), points(centre)
    )


def quantile_plots(findings: Findings) -> Figure:
    """Guarded sites first. The panels share one pair of axes: a pair each takes seconds."""
    margins = findings.marginal
    residuals = margins.residuals()
    guarded_first = sorted(
        np.flatnonzero(margins.has_level).tolist(), key=lambda j: not margins.guards[j]
    )
    shown = guarded_first[:_MOST_QUANTILE_PLOTS]

    columns = min(len(shown), _PANELS_IN_A_ROW)
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(columns, rows))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(-rows, 0), frameon=False)
    axes.set(xticks=[], yticks=[])

    panels = []
    colours = []
    for place, site in enumerate(shown):
        corner = np.array([place % columns, -1 - place // columns])
        panel = _QuantilePlot(*(corner + part for part in _panel(residuals[:, site])))
        panels.append(panel)
        colours += [RED if margins.guards[site] else BLUE] * len(panel.dots)
        axes.text(
            corner[0] + 0.08,
            corner[1] + 0.75,
            site_label(findings.stations.names, site, 12),
            size=7,
        )

    axes.add_collection(PolyCollection([p.band for p in panels], facecolors=GREY, alpha=0.25))
    axes.add_collection(LineCollection([p.line for p in panels], colors=BLACK, linewidths=0.6))
    across, up = np.vstack([panel.dots for panel in panels]).T
    axes.scatter(across, up, s=3, c=colours, linewidths=0, zorder=3)
    return figure


def _record_as_in(findings: Findings, year: int, site: int) -> Floats:
    """Moved along any trend to that year; the most extreme first."""
    stations = findings.stations
    values = stations.values[:, site]
    if findings.has_trend:
        residuals = findings.marginal.residuals()[:, [site]]
        moved = findings.marginal.from_frechet(np.exp(residuals.values), year, [site])
        values = np.where(residuals.is_censored[:, 0], values, stations.signed(moved[:, 0]))
    return np.sort(values[~np.isnan(values)])[::-1]


def _draw_levels(findings: Findings, site: int, axes: Any) -> None:
    stations = findings.stations
    signed = stations.signed
    year = stations.years[-1]
    periods = USUAL_PERIODS if findings.has_many_sites else _PERIODS
    level, low, high = findings.level_bands(periods, year)[site].T
    record = _record_as_in(findings, year, site)

    axes.fill_between(periods, signed(low), signed(high), color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(periods, signed(level), color=BLUE)
    axes.plot((len(record) + 1) / np.arange(1, len(record) + 1), signed(record), ".", color=BLACK)
    is_long = len(record) > _LONG_RECORD
    log_scale(axes.xaxis, (1, 10, 100, 1000) if is_long else (1, 2, 5, 10, 20, 50, 100))

    # An interval may run far beyond all else.
    mildest = min(low[0], record[-1])
    severest = max(level[-1], record[0])
    span = severest - mildest
    limits = mildest - 0.05 * span, min(max(high[-1], severest) + 0.05 * span, severest + 2 * span)
    axes.set_ylim(sorted(map(signed, limits)))
    axes.set(title=site_label(stations.names, site), xlabel="Return period (years)", ylabel="Level")


def level_panels(findings: Findings) -> list[Panel]:
    """At sites that run from the most extreme 100-year level to the least."""
    margins = findings.marginal
    if not margins.parameters() or not margins.has_level.any():
        return []
    in_order = np.argsort(-findings.level_bands([100], findings.stations.years[-1])[:, 0, 0])
    in_order = in_order[margins.has_level[in_order]]
    count = min(len(in_order), _LEVEL_PLOTS)
    sites = in_order[np.linspace(0, len(in_order) - 1, count).round().astype(int)]
    names = findings.stations.names
    return [
        Panel(f"Return levels at {names[site]}", functools.partial(_draw_levels, findings, site))
        for site in sites
    ]

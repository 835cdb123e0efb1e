"""The figures of a station fit's margins."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.special import betaincinv

from maxstable.analysis.findings import Findings
from maxstable.figures.stations.labels import site_labels
from maxstable.figures.style import BLACK, BLUE, GREY, RED, log_scale, new_figure
from maxstable.numerics.arrays import Floats

_MOST_QQ_PLOTS, _LEVEL_PLOTS = 60, 6
_PERIODS = (1.2, 2, 5, 10, 20, 50, 100)


def order_statistics(count: int) -> Floats:
    """Each order statistic's plotting position and its 95% limits, as unit Fréchet quantiles."""
    ranks = np.arange(1, count + 1)
    limits = [betaincinv(ranks, count + 1 - ranks, p) for p in (0.025, 0.975)]
    return -1 / np.log([ranks / (count + 1), *limits])


def quantile_plots(found: Findings) -> Figure:
    """Guarded sites first. The panels share one pair of axes: a pair each takes seconds."""
    margins, z = found.marginal, found.marginal.to_frechet(guarded=False)
    shown = sorted(range(z.shape[1]), key=lambda j: not margins.guards[j])[:_MOST_QQ_PLOTS]
    columns, labels = min(len(shown), 5), site_labels(found.stations.names, 12)
    rows, side = math.ceil(len(shown) / columns), 1.0
    figure = Figure(figsize=(side * columns, side * rows))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(-rows, 0), frameon=False)
    points, shades, bands, lines = [], [], [], []
    for place, j in enumerate(shown):
        observed = np.log(np.sort(z[~np.isnan(z[:, j]), j]))
        centre, low, high = np.log(order_statistics(len(observed)))
        corner, ends = np.array([place % columns, -1 - place // columns]), (low[0], high[-1])

        def placed(across: Floats, up: Floats, corner: Any = corner, ends: Any = ends) -> Floats:
            return corner + np.column_stack(
                [
                    np.interp(across, across[[across.argmin(), across.argmax()]], (0.08, 0.92)),
                    np.interp(up, ends, (0.05, 0.85)),
                ]
            )

        points.append(placed(centre, observed))
        shades += [RED if margins.guards[j] else BLUE] * len(observed)
        bands.append(placed(np.r_[centre, centre[::-1]], np.r_[low, high[::-1]]))
        lines.append(placed(centre, centre))
        axes.text(corner[0] + 0.08, corner[1] + 0.75, labels[j], size=7)
    axes.add_collection(PolyCollection(bands, facecolors=GREY, alpha=0.25))
    axes.add_collection(LineCollection(lines, colors=BLACK, linewidths=0.6))
    across, up = np.vstack(points).T
    axes.scatter(across, up, s=3, c=shades, linewidths=0, zorder=3)
    axes.set(xticks=[], yticks=[])
    return figure


def level_plots(found: Findings) -> Iterator[tuple[str, Figure]]:
    """At sites that run from the highest 100-year level to the lowest."""
    year, names, margins = found.stations.years[-1], found.stations.names, found.marginal
    table = found.levels(_PERIODS, year)[["level", "low", "high"]].to_numpy()
    curves, labels = table.reshape(len(names), -1, 3), site_labels(names)
    values = margins.from_frechet(margins.to_frechet(guarded=False), year)
    values = values if found.has_trend else found.stations.values
    places = np.linspace(0, len(names) - 1, min(len(names), _LEVEL_PLOTS)).round().astype(int)
    for j in np.argsort(-curves[:, -1, 0])[places]:
        figure, (level, low, high) = new_figure(3.2, 2.3), curves[j].T
        axes, record = figure.subplots(), np.sort(values[~np.isnan(values[:, j]), j])[::-1]
        axes.fill_between(_PERIODS, low, high, color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(_PERIODS, level, color=BLUE)
        axes.plot((len(record) + 1) / np.arange(1, len(record) + 1), record, ".", color=BLACK)
        log_scale(axes.xaxis, (1, 2, 5, 10, 20, 50, 100))
        bottom, top = min(low[0], record[-1]), max(level[-1], record[0])
        axes.set_ylim(
            bottom - 0.05 * (top - bottom), min(axes.get_ylim()[1], top + 2 * (top - bottom))
        )
        axes.set(title=labels[j], xlabel="Return period (years)", ylabel="Level")
        yield f"Return levels at {names[j]}", figure

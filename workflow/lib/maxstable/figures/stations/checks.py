"""The figures that check a station fit: stations left out, groups of sites, and the search."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maxstable.analysis.findings import Findings
from maxstable.analysis.validation import DRAWS, LeftOut
from maxstable.figures.stations.labels import site_labels
from maxstable.figures.stations.margins import order_statistics
from maxstable.figures.style import BLACK, BLUE, GREY, colour, new_figure
from maxstable.inference.result import Fit
from maxstable.models.groups import coefficients
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Ints

_DRAWS = 4000


def left_out_plots(left_out: LeftOut) -> Iterator[tuple[str, Figure]]:
    figure, ranks = new_figure(3.2, 2.6), np.arange(DRAWS + 1)
    axes, shares = figure.subplots(), 100 * (left_out.ranks[:, None] == ranks).mean(axis=0)
    axes.bar(ranks + 1, shares, color=BLUE, alpha=0.7)
    axes.axhline(100 / len(ranks), color=BLACK, linewidth=0.8)
    axes.set(xticks=ranks + 1, xlabel="Rank among the draws", ylabel="Share of values (%)")
    yield "Ranks of the values that were left out", figure
    figure = new_figure(3.2, 2.6)
    axes = figure.subplots()
    axes.axline((0, 0), slope=1, color=BLACK, linewidth=0.6)
    axes.plot(np.median(left_out.draws, axis=1), left_out.observed, ".", color=BLUE, markersize=2)
    axes.set(xlabel="Predicted median (Gumbel)", ylabel="Observed")
    yield "Observed against predicted values", figure


def _groups(found: Findings) -> Iterator[tuple[str, Ints]]:
    """The whole network, and the neighbourhoods of two sites that lie far from one another."""
    apart, labels = distances(*[found.stations.positions] * 2), site_labels(found.stations.names)
    yield f"All {len(apart)} sites", np.arange(len(apart))
    centre = int(apart.sum(axis=0).argmin())
    for size in [max(len(apart) // share, 2) for share in (3, 8)][: len(apart) - 2]:
        yield f"{size} sites around {labels[centre]}", np.argsort(apart[centre])[:size]
        centre = int(apart[centre].argmax())


def group_plots(found: Findings) -> Iterator[tuple[str, Figure]]:
    """A group's largest z, divided by its extremal coefficient, is unit Fréchet under the model."""
    z = found.marginal.to_frechet()
    for title, members in _groups(found):
        own = np.where(np.isin(np.arange(z.shape[1]), members), z, np.nan)
        own = own[~np.isnan(own).all(axis=1)]
        if not len(own):
            continue
        patterns, which = np.unique(np.isnan(own), axis=0, return_inverse=True)
        fitted = coefficients(found.fit.model, ~patterns, _DRAWS)[which]
        centre, low, high = np.log(order_statistics(len(own)))
        figure = new_figure(3.2, 2.6)
        axes = figure.subplots()
        axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
        axes.plot(centre, centre, color=BLACK, linewidth=0.6)
        axes.plot(centre, np.sort(np.log(np.nanmax(own, axis=1) / fitted)), ".", color=BLUE)
        axes.set(title=title, xlabel="Model quantile (Gumbel)", ylabel="Observed")
        yield title, figure


def search_path(fit: Fit) -> Figure:
    names = [name for name in fit.params if name not in fit.fixed]
    figure = new_figure(4.4, 1.3 * (len(names) + 1))
    *panels, traces = figure.subplots(len(names) + 1)
    for axes, name in zip(panels, names, strict=True):
        if not math.isnan(error := fit.std_errors[name]):
            axes.axhspan(
                fit.params[name] - error, fit.params[name] + error, color=BLUE, alpha=0.1, lw=0
            )
        axes.axhline(fit.params[name], color=BLACK, linewidth=0.6)
        axes.plot(fit.path[name], ".-", color=BLUE)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set(ylabel=name)
    panels[-1].set(xlabel="Iteration")
    if fit.block_counts is not None:
        by_mean = np.argsort(fit.block_counts.mean(axis=1))
        for index, row in enumerate(by_mean[np.linspace(0, len(by_mean) - 1, 4).astype(int)]):
            traces.plot(fit.block_counts[row], color=colour(index), linewidth=0.8)
    traces.yaxis.set_major_locator(MaxNLocator(3))
    steps = "Draw in the last E-step" if fit.method == "sem" else "Iteration"
    traces.set(xlabel=steps, ylabel="Storms a year")
    return figure

"""The figures that check a station fit: stations left out, groups of sites, and the search."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maxstable.inference.result import Fit
from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Ints
from maxstable.numerics.intervals import band
from maxstable.presentation.style import BLACK, BLUE, GREY, Panel, colour, new_figure
from maxstable.stations.checks.left_out import DRAWS, LeftOut
from maxstable.stations.checks.together import HIT_PERIOD, Hits, Together
from maxstable.stations.figures import order_statistics
from maxstable.stations.figures.labels import site_label
from maxstable.stations.findings import Findings

_GROUP_DIVISORS = (3, 8)  # a neighbourhood holds a third, or an eighth, of the sites
_TRACES = 4


def _rank_histogram(left_out: LeftOut, axes: Any) -> None:
    ranks = np.arange(DRAWS + 1)
    percentages = 100 * (left_out.ranks[:, None] == ranks).mean(axis=0)
    axes.bar(ranks + 1, percentages, color=BLUE, alpha=0.7)
    axes.axhline(100 / len(ranks), color=BLACK, linewidth=0.8)
    axes.set(xticks=ranks + 1, xlabel="Rank among the draws", ylabel="Share of values (%)")


def _against_predictions(left_out: LeftOut, axes: Any) -> None:
    axes.axline((0, 0), slope=1, color=BLACK, linewidth=0.6)
    axes.plot(np.median(left_out.draws, axis=1), left_out.observed, ".", color=BLUE, markersize=2)
    axes.set(xlabel="Predicted median (Gumbel)", ylabel="Observed")


def left_out_panels(left_out: LeftOut | None) -> list[Panel]:
    if left_out is None:
        return []
    return [
        Panel(
            "Ranks of the values that were left out", functools.partial(_rank_histogram, left_out)
        ),
        Panel(
            "Observed against predicted values", functools.partial(_against_predictions, left_out)
        ),
    ]


def _groups(findings: Findings, sites: Ints) -> Iterator[tuple[str, Ints]]:
    """As places among the sites: all of them, and two neighbourhoods that lie far apart."""
    positions = findings.stations.positions[sites]
    count = len(sites)
    is_all = count == findings.marginal.is_used.sum()
    yield f"All {count} sites" if is_all else f"The {count} central sites", np.arange(count)

    centre = int(nearest_to(positions.mean(axis=0), positions, 1)[0])
    for divisor in _GROUP_DIVISORS[: count - 2]:
        size = max(count // divisor, 2)
        by_distance = nearest_to(positions[centre], positions, count)
        label = site_label(findings.stations.names, sites[centre])
        yield f"{size} sites around {label}", by_distance[:size]
        centre = int(by_distance[-1])


def _draw_group(title: str, together: Together, members: Ints, axes: Any) -> None:
    observed = order_statistics.in_order(together.standard_maxima(members))
    centre, low, high = order_statistics.expected(len(observed))
    axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
    axes.plot(centre, centre, color=BLACK, linewidth=0.6)
    axes.plot(centre, observed, ".", color=BLUE)
    axes.set(title=title, xlabel="Model quantile (Gumbel)", ylabel="Observed")


def group_panels(findings: Findings, together: Together) -> list[Panel]:
    return [
        Panel(title, functools.partial(_draw_group, title, together, members))
        for title, members in _groups(findings, together.sites)
    ]


def sites_hit(hits: Hits | None) -> Figure | None:
    if hits is None:
        return None
    figure = new_figure(4.4, 3.3)
    axes = figure.subplots()
    counts = np.arange(1, len(hits.observed) + 1)
    centre, low, high = 100 * band(hits.simulated.mean(axis=0), hits.simulated)
    axes.fill_between(counts, low, high, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(counts, centre, color=BLUE, label="Records simulated from the fit")
    axes.plot(counts, 100 * hits.observed, "o", color=BLACK, markersize=3, label="The data")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=f"Sites past their {HIT_PERIOD}-year levels, of {len(counts)}")
    axes.set(ylabel="Years with at least so many (%)", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _draw_iterates(axes: Any, fit: Fit, name: str) -> None:
    estimate = fit.model.params[name]
    error = fit.std_errors[name]
    if not math.isnan(error):
        axes.axhspan(estimate - error, estimate + error, color=BLUE, alpha=0.1, linewidth=0)
    axes.axhline(estimate, color=BLACK, linewidth=0.6)
    axes.plot(fit.path[name], ".-", color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(ylabel=name)


def _draw_traces(axes: Any, fit: Fit) -> None:
    if fit.block_counts is not None:
        by_mean = np.argsort(fit.block_counts.mean(axis=1))
        shown = by_mean[np.unique(np.linspace(0, len(by_mean) - 1, _TRACES).astype(int))]
        for index, trace in enumerate(fit.block_counts[shown]):
            axes.plot(trace, color=colour(index), linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(3))
    steps = fit.estimator.trace_label
    axes.set(xlabel=steps, ylabel="Storms a year")


def search_path(fit: Fit) -> Figure:
    names = [name for name in fit.params if name not in fit.fixed]
    figure = new_figure(4.4, 1.3 * (len(names) + 1))
    *panels, last_panel = figure.subplots(len(names) + 1)
    for axes, name in zip(panels, names, strict=True):
        _draw_iterates(axes, fit, name)
    panels[-1].set(xlabel="Iteration")
    _draw_traces(last_panel, fit)
    return figure

"""The figures that check a station fit: stations left out, groups of sites, and the search."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maxstable.inference.result import Fit
from maxstable.limits import MANY_SITES
from maxstable.models import Model
from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Ints
from maxstable.numerics.censoring import Observations
from maxstable.presentation.style import BLACK, BLUE, GREY, Panel, colour, new_figure
from maxstable.stations.checks.left_out import DRAWS, LeftOut
from maxstable.stations.figures import order_statistics
from maxstable.stations.figures.labels import site_label
from maxstable.stations.findings import Findings

_DRAWS_FOR_A_GROUP = 4000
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


def _groups(findings: Findings) -> Iterator[tuple[str, Ints]]:
    """The whole network unless it is large, and two neighbourhoods that lie far apart."""
    positions = findings.stations.positions
    count = len(positions)
    if not findings.has_many_sites:
        yield f"All {count} sites", np.arange(count)

    centre = int(nearest_to(positions.mean(axis=0), positions, 1)[0])
    for divisor in _GROUP_DIVISORS[: count - 2]:
        size = max(min(count, MANY_SITES) // divisor, 2)
        by_distance = nearest_to(positions[centre], positions, count)
        label = site_label(findings.stations.names, centre)
        yield f"{size} sites around {label}", by_distance[:size]
        centre = int(by_distance[-1])


def _standard_maxima(model: Model, data: Observations) -> Observations:
    """Each year's largest log z, less the log of its sites' extremal coefficient."""
    patterns, pattern_of_year = np.unique(data.is_present, axis=0, return_inverse=True)
    fitted = model.coefficients(patterns, _DRAWS_FOR_A_GROUP)[pattern_of_year]
    largest = data[np.arange(len(data)), np.nanargmax(data.values, axis=1)]
    return largest.with_values(largest.values - np.log(fitted))


def _draw_group(title: str, model: Model, group: Observations, axes: Any) -> None:
    observed = order_statistics.in_order(_standard_maxima(model, group))
    centre, low, high = order_statistics.expected(len(observed))
    axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
    axes.plot(centre, centre, color=BLACK, linewidth=0.6)
    axes.plot(centre, observed, ".", color=BLUE)
    axes.set(title=title, xlabel="Model quantile (Gumbel)", ylabel="Observed")


def group_panels(findings: Findings) -> list[Panel]:
    """Under the model, a group's standardised maxima are standard Gumbel."""
    data = findings.marginal.for_dependence()
    panels = []
    for title, members in _groups(findings):
        group = data[:, members]
        group = group[group.is_present.any(axis=1)]
        if len(group):
            model = findings.fit.model.among(members.tolist())
            panels.append(Panel(title, functools.partial(_draw_group, title, model, group)))
    return panels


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

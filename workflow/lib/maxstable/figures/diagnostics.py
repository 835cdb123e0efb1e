"""The figures that check a fit to station data."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import betaincinv

from maxstable.analysis.station_fit import StationFit
from maxstable.figures.style import (
    BLACK,
    BLUE,
    GREY,
    RED,
    colour,
    new_figure,
    render,
    styled,
    symbol,
)
from maxstable.inference.result import Fit
from maxstable.models.groups import coefficients
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats, Ints

_MOST_LABELS, _MOST_QQ_PLOTS, _MOST_PAIRS = 120, 120, 5000
_LEAST_SHARED_YEARS = 5
_DRAWS = 4000
_DISTANCE = {"lonlat": "Distance (km)", "planar": "Distance", None: "Columns apart"}


def _short(name: str, most: int = 18) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def _site_map(result: StationFit, coords: Floats) -> Figure:
    figure = new_figure(7.5, 5.5)
    axes, guarded = figure.subplots(), (result.margins["guard"] != "").to_numpy()
    axes.plot(*coords[~guarded].T, "o", color=BLUE)
    if guarded.any():
        axes.plot(*coords[guarded].T, "^", color=RED, markersize=5, label="Guarded margin")
        axes.legend()
    for name, point in (
        zip(result.sites, coords, strict=True) if len(coords) <= _MOST_LABELS else ()
    ):
        axes.annotate(_short(name), point, xytext=(3, 2), textcoords="offset points", fontsize=7)
    if result.stations.coordinates == "lonlat":
        aspect = 1 / max(math.cos(math.radians(coords[:, 1].mean())), 0.1)
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=aspect, adjustable="datalim")
    else:
        axes.set(xlabel="x", ylabel="y", aspect="equal", adjustable="datalim")
    return figure


def _levels(count: int) -> Floats:
    """Each order statistic's plotting position and its 95% limits, as unit Fréchet quantiles."""
    ranks = np.arange(1, count + 1)
    limits = [betaincinv(ranks, count + 1 - ranks, p) for p in (0.025, 0.975)]
    return -1 / np.log([ranks / (count + 1), *limits])


def _marginal_qq(result: StationFit) -> Figure:
    """Guarded sites first. The panels share one pair of axes: a pair each takes seconds."""
    margins, z = result.marginal, result.marginal.to_frechet(guarded=False)
    shown = sorted(range(len(result.sites)), key=lambda j: not margins.guards[j])[:_MOST_QQ_PLOTS]
    columns = min(len(shown), 10 if len(shown) > 30 else 5)
    rows, side = math.ceil(len(shown) / columns), 9 / max(columns, 5)
    figure = Figure(figsize=(side * columns, side * rows))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(-rows, 0), frameon=False)
    points, shades, bands, lines = [], [], [], []
    for place, j in enumerate(shown):
        observed = np.log(np.sort(z[~np.isnan(z[:, j]), j]))
        centre, low, high = np.log(_levels(len(observed)))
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
        axes.text(corner[0] + 0.08, corner[1] + 0.75, _short(result.sites[j], 12), size=7)
    axes.add_collection(PolyCollection(bands, facecolors=GREY, alpha=0.25))
    axes.add_collection(LineCollection(lines, colors=BLACK, linewidths=0.6))
    across, up = np.vstack(points).T
    axes.scatter(across, up, s=2 * side, c=shades, linewidths=0, zorder=3)
    axes.set(xticks=[], yticks=[])
    return figure


def empirical_coefficients(values: Floats, pairs: Ints) -> Floats:
    """By the F-madogram, with ranks taken over the years that a pair shares."""
    a, b = values[:, pairs[:, 0]], values[:, pairs[:, 1]]
    shared = ~np.isnan(a + b)
    counts = np.where(shared.sum(axis=0) >= _LEAST_SHARED_YEARS, shared.sum(axis=0), np.nan)
    u, v = (
        pd.DataFrame(np.where(shared, y, np.nan)).rank().to_numpy() / (counts + 1) for y in (a, b)
    )
    madogram = np.nansum(abs(u - v), axis=0) / counts / 2
    return np.asarray((1 + 2 * madogram) / (1 - 2 * madogram))


def _fitted_coefficients(fit: Fit, pairs: Ints) -> Floats:
    groups = np.zeros((len(pairs), fit.model.dim), bool)
    np.put_along_axis(groups, pairs, True, axis=1)
    return coefficients(fit.model, groups, _DRAWS)


def _coefficients(result: StationFit) -> Figure:
    stations, figure = result.stations, new_figure(7.5, 4.2)
    axes, pairs = figure.subplots(), np.transpose(np.triu_indices(len(result.sites), 1))
    pairs = pairs[np.random.default_rng(0).permutation(len(pairs))[:_MOST_PAIRS]]
    apart = distances(stations.positions, stations.positions)[tuple(pairs.T)]
    pairs, apart = pairs[np.argsort(apart)], np.sort(apart)

    empirical, size = empirical_coefficients(stations.values, pairs), 2 if len(pairs) > 300 else 4
    axes.plot(apart, empirical, ".", color=GREY, markersize=size, label="Pairs of sites")
    bins = np.arange(len(apart)) * min(15, len(apart) // 8) // len(apart)
    means = pd.DataFrame({"h": apart, "value": empirical}).groupby(bins).mean()
    axes.plot(means["h"], means["value"], "o", color=BLACK, label="Their binned means", zorder=3)

    fits = {fit.method: fit for fit in (result.pairwise, result.fit)}
    for (method, fit), shade, dashes in zip(fits.items(), (RED, BLUE), ("--", "-"), strict=False):
        fitted = _fitted_coefficients(fit, pairs)
        # Where the coefficient is not a function of the distance alone, a line would zigzag.
        looks = dashes if (np.diff(fitted) > -1e-6).all() and len(pairs) > 1 else "."
        axes.plot(apart, fitted, looks, color=shade, lw=1.8, label=f"Fitted: {symbol(method)}")
    axes.set(xlabel=_DISTANCE[stations.coordinates], ylabel="Extremal coefficient", xlim=(0, None))
    axes.legend(loc="lower right")
    return figure


def _path(fit: Fit) -> Figure:
    names = [name for name in fit.params if name not in fit.fixed]
    figure = new_figure(3.3 * (len(names) + 1), 3.0)
    *panels, traces = figure.subplots(1, len(names) + 1)
    for axes, name in zip(panels, names, strict=True):
        if not math.isnan(error := fit.std_errors[name]):
            axes.axhspan(
                fit.params[name] - error, fit.params[name] + error, color=BLUE, alpha=0.1, lw=0
            )
        axes.axhline(fit.params[name], color=BLACK, linewidth=0.6)
        axes.plot(fit.path[name], ".-", color=BLUE)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set(xlabel="Iteration", ylabel=name)
    if fit.block_counts is not None:
        by_mean = np.argsort(fit.block_counts.mean(axis=1))
        for index, row in enumerate(by_mean[np.linspace(0, len(by_mean) - 1, 4).astype(int)]):
            traces.plot(fit.block_counts[row], color=colour(index), linewidth=0.8)
    traces.yaxis.set_major_locator(MaxNLocator(6))
    steps = "Draw in the last E-step" if fit.method == "sem" else "Iteration"
    traces.set(xlabel=steps, ylabel="Storms in a year")
    return figure


def _groups(result: StationFit) -> Iterator[tuple[str, Ints]]:
    """The whole network, and the neighbourhoods of five sites that lie far from one another."""
    apart = distances(result.stations.positions, result.stations.positions)
    yield f"All {len(apart)} sites", np.arange(len(apart))
    centres = [int(apart.sum(axis=0).argmin())]
    for size in [max(len(apart) // share, 2) for share in (2, 3, 4, 6, 10)][: len(apart) - 2]:
        yield (
            f"{size} sites around {_short(result.sites[centres[-1]])}",
            np.argsort(apart[centres[-1]])[:size],
        )
        centres.append(int(apart[centres].min(axis=0).argmax()))


def _group_maxima(result: StationFit) -> Figure:
    """A group's largest z, divided by its extremal coefficient, is unit Fréchet under the model."""
    z, groups = result.marginal.to_frechet(), list(_groups(result))
    rows, columns = math.ceil(len(groups) / 3), min(len(groups), 3)
    figure = new_figure(3.1 * columns, 2.8 * rows)
    for place, (title, members) in enumerate(groups, start=1):
        own = np.where(np.isin(np.arange(z.shape[1]), members), z, np.nan)
        own = own[~np.isnan(own).all(axis=1)]
        if not len(own):
            continue
        patterns, which = np.unique(np.isnan(own), axis=0, return_inverse=True)
        fitted = coefficients(result.model, ~patterns, _DRAWS)[which]
        centre, low, high = np.log(_levels(len(own)))
        axes = figure.add_subplot(rows, columns, place)
        axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
        axes.plot(centre, centre, color=BLACK, linewidth=0.6)
        axes.plot(centre, np.sort(np.log(np.nanmax(own, axis=1) / fitted)), ".", color=BLUE)
        axes.set(title=title, xlabel="Model quantile (Gumbel)", ylabel="Observed")
    return figure


def diagnostics(result: StationFit) -> dict[str, bytes]:
    """The figures that apply to this fit, as PNG."""
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's table has the full names
        figures = {"coefficients": _coefficients(result), "groups": _group_maxima(result)}
        if result.stations.coords is not None:
            figures["map"] = _site_map(result, result.stations.coords)
        if result.marginal.kind != "rank":
            figures["margins"] = _marginal_qq(result)
        if not math.isnan(result.fit.monte_carlo_error):
            figures["path"] = _path(result.fit)
        return {name: render(figure, "png") for name, figure in figures.items()}

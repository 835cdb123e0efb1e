"""The figures that check a fit to station data."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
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
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats, Ints

_MOST_LABELS, _MOST_QQ_PLOTS, _MOST_PAIRS = 120, 120, 5000
_LEAST_SHARED_YEARS = 5
_DISTANCE = {"lonlat": "Distance (km)", "planar": "Distance", None: "Columns apart"}


def _short(name: str) -> str:
    return name if len(name) <= 18 else f"{name[:17]}…"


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
    """Guarded sites first, so that they are shown however large the network."""
    margins = result.marginal
    shown = sorted(range(len(result.sites)), key=lambda j: not margins.guards[j])[:_MOST_QQ_PLOTS]
    columns = min(len(shown), 8 if len(shown) > 24 else 4)
    rows, side = math.ceil(len(shown) / columns), 10 / max(columns, 5)
    figure = Figure(figsize=(side * columns + 0.4, side * rows + 0.7))
    edges = {"left": 0.7 / figure.get_figwidth(), "bottom": 0.55 / figure.get_figheight()}
    grid = figure.add_gridspec(
        rows, columns, **edges, right=0.99, top=1 - edges["bottom"] / 2, wspace=0.4, hspace=0.55
    )
    for place, j in enumerate(shown):
        axes, data = figure.add_subplot(grid[place]), margins.values[:, j]
        observed, z = np.sort(data[~np.isnan(data)]), _levels(int((~np.isnan(data)).sum()))
        fitted = margins.from_frechet(np.repeat(z.reshape(-1, 1), len(result.sites), axis=1))
        centre, low, high = fitted[:, j].reshape(3, -1)
        shade = RED if margins.guards[j] else BLUE
        axes.plot(centre, observed, ".", color=shade, markersize=2.5)
        axes.plot(centre, centre, color=BLACK, linewidth=0.6)
        if margins.kind == "frechet":
            axes.set(xscale="log", yscale="log", xticks=[], yticks=[])
            axes.minorticks_off()
        else:
            axes.locator_params(nbins=3)
        axes.set_ylim(axes.get_ylim())
        axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
        axes.set_title(_short(result.sites[j]), fontsize=8, pad=2)
        axes.tick_params(labelsize=7, pad=1)
    figure.supxlabel("Fitted quantile", size=9)
    figure.supylabel("Observed", size=9)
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
    """V at 1 for the two sites, with the others missing; in parts, to bound the memory."""
    ones = np.full((len(pairs), fit.model.dim), np.nan)
    np.put_along_axis(ones, pairs, 1.0, axis=1)
    parts = np.array_split(ones, math.ceil(len(ones) / 200))
    return np.concatenate([fit.model.exponent(part) for part in parts])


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


def _sem_path(fit: Fit) -> Figure:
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
    traces.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    traces.set(xlabel="Draw in the last E-step", ylabel="Number of blocks")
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
        coefficients = result.model.exponent(np.where(patterns, np.nan, 1.0))[which]
        centre, low, high = np.log(_levels(len(own)))
        axes = figure.add_subplot(rows, columns, place)
        axes.fill_between(centre, low, high, color=GREY, alpha=0.25, linewidth=0)
        axes.plot(centre, centre, color=BLACK, linewidth=0.6)
        axes.plot(centre, np.sort(np.log(np.nanmax(own, axis=1) / coefficients)), ".", color=BLUE)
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
        if result.fit.method == "sem":
            figures["path"] = _sem_path(result.fit)
        return {name: render(figure, "png") for name, figure in figures.items()}

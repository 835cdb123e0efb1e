"""Extremal coefficients against distance and direction, observed and fitted."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from maxstable.analysis.findings import Findings
from maxstable.analysis.validation import empirical_coefficients
from maxstable.figures.style import BLACK, BLUE, GREY, RED, colour, marker, new_figure
from maxstable.inference.result import Fit
from maxstable.models.groups import pair_coefficients
from maxstable.numerics.arrays import Floats

_MOST_PAIRS = 5000
_DISTANCE = {"lonlat": "Distance (km)", "planar": "Distance", None: "Columns apart"}
_DIRECTIONS = {0: "E–W", 45: "NE–SW", 90: "N–S", 135: "NW–SE"}


def observed_pairs(found: Findings) -> pd.DataFrame:
    """A sample of pairs, by distance, each with the nearest of four directions."""
    positions, used = found.stations.positions, np.flatnonzero(found.marginal.is_used)
    pairs = used[np.transpose(np.triu_indices(len(used), 1))]
    pairs = pairs[np.random.default_rng(0).permutation(len(pairs))[:_MOST_PAIRS]]
    steps = np.pad(positions[pairs[:, 0]] - positions[pairs[:, 1]], [(0, 0), (0, 1)])
    columns = {
        "distance": np.linalg.norm(steps, axis=1),
        "direction": np.round(np.degrees(np.arctan2(steps[:, 1], steps[:, 0])) / 45) % 4 * 45,
        "value": empirical_coefficients(found.marginal.to_frechet(), pairs),
    }
    return pd.DataFrame(columns).sort_values("distance")


def _binned(pairs: pd.DataFrame, most: int) -> tuple[Floats, Floats]:
    bins = np.arange(len(pairs)) * min(most, max(len(pairs) // 6, 2)) // max(len(pairs), 1)
    means = pairs.groupby(bins).mean()
    return means["distance"].to_numpy(), means["value"].to_numpy()


def _curve(axes: Any, fit: Fit, reach: float, angle: float, band: bool, **looks: Any) -> None:
    apart = reach * np.linspace(0.03, 1, 50) ** 2
    line = pair_coefficients(fit.model, apart, angle)
    axes.plot(apart, line, **looks)
    if band and fit.ends:
        ends = [pair_coefficients(fit.model.with_params(end), apart, angle) for end in fit.ends]
        gaps = (np.array(ends) - line).reshape(-1, 2, len(apart))
        down, up = (np.linalg.norm((s * gaps).max(axis=1).clip(min=0), axis=0) for s in (-1, 1))
        low, high = (line - down).clip(1, 2), (line + up).clip(1, 2)
        axes.fill_between(apart, low, high, color=looks["color"], alpha=0.15, linewidth=0)


def _axes(found: Findings, pairs: pd.DataFrame) -> tuple[Figure, Any, float]:
    figure, reach = new_figure(4.4, 3.3), 1.04 * pairs["distance"].max()
    axes = figure.subplots()
    axes.axhline(2, color=GREY, linewidth=0.6)
    axes.set(xlabel=_DISTANCE[found.stations.coordinates], ylabel="Extremal coefficient")
    axes.set(xlim=(0, reach), ylim=(1, np.fmin(np.fmax(pairs["value"].max(), 2), 2.4) + 0.05))
    return figure, axes, reach or 1.0


def by_distance(found: Findings, pairs: pd.DataFrame) -> Figure:
    (figure, axes, reach), is_many = _axes(found, pairs), len(pairs) > 300
    dots = {"color": GREY, "markersize": 1.5 if is_many else 4, "zorder": 0}
    axes.plot(pairs["distance"], pairs["value"], ".", label="Pairs of sites", **dots)
    if len(pairs) > 20:
        axes.plot(*_binned(pairs, 15), "o", color=BLACK, label="Their binned means", zorder=3)
    angle = found.fit.params.get("angle", 0.0)
    if "angle" in found.fit.params:
        _curve(axes, found.fit, reach, angle, True, color=BLUE, label="Fitted, along the long axis")
        _curve(axes, found.fit, reach, angle + 90, True, color=RED, label="Fitted, across it")
    else:
        _curve(axes, found.fit, reach, angle, True, color=BLUE, label="Fitted")
        if found.fit.method != "pairwise":
            _curve(axes, found.pairwise, reach, 0, False, color=RED, ls="--", label="Pairwise fit")
    axes.legend(loc="lower right")
    return figure


def by_direction(found: Findings, pairs: pd.DataFrame) -> Figure:
    figure, axes, reach = _axes(found, pairs)
    is_directed = "angle" in found.fit.params
    for index, (angle, name) in enumerate(_DIRECTIONS.items(), start=1):
        means = _binned(pairs[pairs["direction"] == angle], 8)
        axes.plot(*means, marker(index), color=colour(index), label=name, markersize=4.5)
        if is_directed:
            _curve(axes, found.fit, reach, angle, True, color=colour(index))
    if not is_directed:
        _curve(axes, found.fit, reach, 0.0, True, color=BLACK, label="Fitted")
    axes.legend(loc="lower right", ncols=2)
    return figure

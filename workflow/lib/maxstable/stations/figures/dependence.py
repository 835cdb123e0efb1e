"""Extremal coefficients against distance, direction and level, observed and fitted."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from maxstable.inference.result import Fit
from maxstable.limits import MANY_SITES
from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.intervals import NORMAL_975, band
from maxstable.presentation.style import (
    BLACK,
    BLUE,
    GREY,
    RED,
    colour,
    log_scale,
    marker,
    new_figure,
)
from maxstable.stations.checks.left_out import empirical_coefficients
from maxstable.stations.checks.max_stability import Curves, chi
from maxstable.stations.findings import Findings

_MOST_PAIRS = 5000
_CENTRES = 250  # of those pairs, on a large network
_HALF_DEPENDENT = 1.5  # an extremal coefficient
_MOST_LARGE_DOTS = 300
_FEWEST_TO_BIN = 21  # pairs
_LEAST_IN_A_BIN = 6
_DRAWS_IN_A_BAND = 79
_DISTANCES_TO_A_STEP = 7  # of a band; the last of the curve's 50 is among them
_HIGHEST_SHOWN = 2.4  # an estimate can exceed 2 by chance
_DISTANCE = {"lonlat": "Distance (km)", "planar": "Distance", None: "Columns apart"}
_DIRECTIONS = {0: "E–W", 45: "NE–SW", 90: "N–S", 135: "NW–SE"}


def _some_pairs(positions: Floats) -> Ints:
    """At random; on a large network, within a thousand sites of each other."""
    rng = np.random.default_rng(0)
    if len(positions) <= MANY_SITES:
        pairs = np.transpose(np.triu_indices(len(positions), 1))
        return np.asarray(pairs[rng.permutation(len(pairs))[:_MOST_PAIRS]])

    around_each = []
    for centre in rng.choice(len(positions), _CENTRES, replace=False):
        near = nearest_to(positions[centre], positions, MANY_SITES)
        partners = rng.choice(near[near != centre], _MOST_PAIRS // _CENTRES, replace=False)
        around_each += [(centre, partner) for partner in partners]
    return np.array(around_each)


@functools.lru_cache(maxsize=1)
def _observed_pairs(findings: Findings) -> pd.DataFrame:
    """A sample of pairs, by distance, each with the nearest of four directions."""
    used = np.flatnonzero(findings.marginal.is_used)
    pairs = used[_some_pairs(findings.stations.positions[used])]

    positions = np.pad(findings.stations.positions, [(0, 0), (0, 1)])  # so that there is a y
    steps = positions[pairs[:, 0]] - positions[pairs[:, 1]]
    degrees = np.degrees(np.arctan2(steps[:, 1], steps[:, 0]))
    columns = {
        "distance": np.linalg.norm(steps, axis=1),
        "direction": np.round(degrees / 45) % len(_DIRECTIONS) * 45,
        "value": empirical_coefficients(findings.marginal.for_dependence(), pairs),
    }
    return pd.DataFrame(columns).sort_values("distance")


def _binned(pairs: pd.DataFrame, most: int) -> tuple[Floats, Floats]:
    """The mean distances and values in up to `most` bins of equal size."""
    count = min(most, max(len(pairs) // _LEAST_IN_A_BIN, 2))
    means = pairs.groupby(np.arange(len(pairs)) * count // max(len(pairs), 1)).mean()
    return means["distance"].to_numpy(), means["value"].to_numpy()


def _distances(axes: Any) -> Floats:
    """Across the axes, closest together where the curve bends."""
    return np.asarray(axes.get_xlim()[1] * np.linspace(0.03, 1, 50) ** 2)


def _draw_curve(axes: Any, fit: Fit, angle: float, **looks: Any) -> None:
    apart = _distances(axes)
    axes.plot(apart, fit.model.pair_coefficients(apart, angle), **looks)


def _draw_curve_with_band(
    axes: Any, findings: Findings, angle: float, color: str, **looks: Any
) -> None:
    fit = findings.fit
    _draw_curve(axes, fit, angle, color=color, **looks)
    models = findings.draws.models(fit.model)[:_DRAWS_IN_A_BAND]
    if not models:
        return
    apart = _distances(axes)[::_DISTANCES_TO_A_STEP]
    curves = np.array([model.pair_coefficients(apart, angle) for model in models])
    _, low, high = band(fit.model.pair_coefficients(apart, angle), curves)
    axes.fill_between(apart, low, high, color=color, alpha=0.15, linewidth=0)


def _frame(findings: Findings, pairs: pd.DataFrame) -> tuple[Figure, Any]:
    figure = new_figure(4.4, 3.3)
    axes = figure.subplots()
    axes.axhline(2, color=GREY, linewidth=0.6)
    top = np.fmin(np.fmax(pairs["value"].max(), 2), _HIGHEST_SHOWN)
    axes.set(xlabel=_DISTANCE[findings.stations.coordinates], ylabel="Extremal coefficient")
    axes.set(xlim=(0, 1.04 * pairs["distance"].max() or 1.0), ylim=(1, top + 0.05))
    return figure, axes


def _free_corner(pairs: pd.DataFrame) -> dict[str, Any]:
    """For the legend."""
    is_far = pairs["distance"] >= pairs["distance"].median()
    if pairs["value"][is_far].median() > _HALF_DEPENDENT:
        return {"loc": "lower right"}
    return {"loc": "upper left", "bbox_to_anchor": (0, 0.95)}  # under the line of independence


def _has_an_axis(fit: Fit) -> bool:
    return "angle" in fit.params and fit.model.params["ratio"] < 1


def by_distance(findings: Findings) -> Figure:
    pairs = _observed_pairs(findings)
    figure, axes = _frame(findings, pairs)
    size = 1.5 if len(pairs) > _MOST_LARGE_DOTS else 4
    dots = {"color": GREY, "markersize": size, "zorder": 0}
    axes.plot(pairs["distance"], pairs["value"], ".", label="Pairs of sites", **dots)
    if len(pairs) >= _FEWEST_TO_BIN:
        axes.plot(*_binned(pairs, 15), "o", color=BLACK, label="Their binned means", zorder=3)

    fit = findings.fit
    if _has_an_axis(fit):
        angle = fit.model.params["angle"]
        _draw_curve_with_band(axes, findings, angle, BLUE, label="Fitted, along the long axis")
        _draw_curve_with_band(axes, findings, angle + 90, RED, label="Fitted, across it")
    else:
        _draw_curve_with_band(axes, findings, 0.0, BLUE, label="Fitted")
        if fit.method != findings.pairwise.method:
            _draw_curve(axes, findings.pairwise, 0.0, color=RED, ls="--", label="Pairwise fit")
    axes.legend(**_free_corner(pairs))
    return figure


def by_direction(findings: Findings) -> Figure:
    pairs = _observed_pairs(findings)
    figure, axes = _frame(findings, pairs)
    is_anisotropic = _has_an_axis(findings.fit)
    for index, (angle, name) in enumerate(_DIRECTIONS.items(), start=1):
        means = _binned(pairs[pairs["direction"] == angle], 8)
        axes.plot(*means, marker(index), color=colour(index), label=name, markersize=4.5)
        if is_anisotropic:
            _draw_curve_with_band(axes, findings, angle, colour(index))
    if not is_anisotropic:
        _draw_curve_with_band(axes, findings, 0.0, BLACK, label="Fitted")
    axes.legend(ncols=2, **_free_corner(pairs))
    return figure


def by_level(curves: Curves | None) -> Figure | None:
    if curves is None:
        return None
    figure = new_figure(4.4, 3.3)
    axes = figure.subplots()
    simulated = chi(curves.simulated, curves.periods)
    centre = simulated.mean(axis=0)
    arm = NORMAL_975 * simulated.std(axis=0, ddof=1)
    axes.fill_between(
        curves.periods, centre - arm, centre + arm, color=BLUE, alpha=0.15, linewidth=0
    )
    axes.plot(curves.periods, centre, color=BLUE, label="Records simulated from the fit")
    axes.plot(
        curves.periods, chi(curves.observed, curves.periods), "o", color=BLACK, label="The data"
    )
    log_scale(axes.xaxis, [tick for tick in (1, 2, 5, 10, 20, 50) if tick <= curves.periods[-1]])
    axes.set(
        xlabel="Return period of the level (years)", ylabel="χ: chance that a neighbour passes too"
    )
    figure.legend(loc="outside upper center", ncols=2)
    return figure

"""Figures 3 (left) and 9: time against the dimension. And the time that each route takes."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    RED,
    colour,
    log_scale,
    symbol,
)
from maxstable.studies.kinds.timing.summary import ACCURACY
from maxstable.studies.panels import Z_95, Drawing, StudyTables, error_lines, legend, split

_FARTHEST_PROJECTION = 30  # as in the paper


def _errors(rows: pd.DataFrame) -> pd.Series:
    return Z_95 * rows["seconds_se"].fillna(0)


def timing(tables: StudyTables) -> Drawing:
    x = tables.x("dim")

    def draw(grid: Any) -> None:
        axes = grid[0, 0]
        keys = tables.varying(x) + tables.estimator_key
        lines = split(tables.summary.sort_values(x, kind="stable"), keys)
        for index, (label, rows) in enumerate(lines):
            width = min(0.7 + 0.7 * index, 3)
            looks = {"color": colour(index), "linewidth": width, "elinewidth": 0.7}
            axes.errorbar(rows[x], rows["seconds"], _errors(rows), label=label, **looks)
        axes.set(xlabel=symbol(x), ylabel="CPU time (s)", ylim=(0, None))
        legend(axes)

    return Drawing(1, 1, draw, tables.note, panel=(2.8, 2.8))


def _paper(axes: Any, points: list[list[float]]) -> None:
    dims, seconds = np.array(points).T
    axes.plot(dims, seconds, "s", color=RED, label="The paper")
    if len(dims) > 1:
        ends = np.array([dims.min(), _FARTHEST_PROJECTION])
        line = np.polyfit(dims, np.log(seconds), 1)
        axes.plot(ends, np.exp(np.polyval(line, ends)), "--", color=RED, label="Its projection")


def scaling(tables: StudyTables) -> Drawing:
    """An exponential is a straight line on the left, and a power law on the right."""

    def draw(grid: Any) -> None:
        keys = tables.varying("dim") + tables.estimator_key
        left, right = grid[0]
        if points := tables.study.entry.get("paper_seconds"):
            _paper(left, points)
        for label, rows in split(tables.summary.sort_values("dim", kind="stable"), keys):
            dims = rows["dim"]
            dots = {"fmt": "o", "color": BLACK, "label": label or "Ours"}
            for axes in (left, right):
                axes.errorbar(dims, rows["seconds"], _errors(rows), **dots)
            left.plot(dims, rows["seconds"], color=GREY, linewidth=0.7)

            power_law = f"Power law, exponent {rows['power_slope'].iloc[0]:.1f}"
            right.plot(dims, rows["power_fit"], color=BLUE, label=power_law)
            right.plot(dims, rows["exponential_fit"], ":", color=GREEN, label="Exponential")

        log_scale(right.xaxis, sorted(tables.summary["dim"].unique()))
        for axes in grid.flat:
            log_scale(axes.yaxis)
            axes.set(xlabel="D", ylabel="CPU time (s)")
            legend(axes)

    # One iteration is not meant to converge.
    single = all(settings.get("iterations") == 1 for _, settings in tables.study.estimators)
    return Drawing(1, 2, draw, "" if single else tables.note, panel=(3.7, 3.1))


def cost(tables: StudyTables) -> Drawing:
    x = tables.x("dim")
    summary = tables.summary
    lines = [*tables.varying(x), "estimator"]

    def draw(grid: Any) -> None:
        times, distances = grid[0]
        error_lines(times, summary, x, "seconds_needed", lines)
        log_scale(times.yaxis)
        times.set_ylabel(f"CPU time to an error of {ACCURACY} s.e. (s)")
        if "distance" in summary:
            error_lines(distances, summary, x, "distance", lines)
        first = symbol(summary["estimator"].iloc[0])
        distances.set(ylabel=f"Distance from {first} (s.e.)", ylim=(0, None))
        legend(times)

    return Drawing(1, 2, draw, tables.note, panel=(3.7, 3.1))
